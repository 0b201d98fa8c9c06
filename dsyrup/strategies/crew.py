"""The working threads of one process, for the length of one phase.

The calling thread only supervises. So it is always free to take a signal, notice the time limit,
hear from other ranks, and be the receiver thread.
"""

from __future__ import annotations

import threading

from dsyrup.support.bell import Bell

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from dsyrup.strategies.session import Session

# A receiver that blocked in MPI would spin, and take a core from the search.
NETWORK_NAP = 0.002
LONE_NAP = 0.02


class Crew:
    def __init__(self, session: Session, halt: Callable[[], None]) -> None:
        """`halt` makes every task return soon."""
        self._session = session
        self._halt = halt
        self._threads: list[threading.Thread] = []
        self._endings = Bell()
        self._decided = False

    def start(self, task: Callable[[], bool]) -> bool:
        """The task returns whether it ends the phase. False if the system has no thread to give."""
        thread = threading.Thread(target=self._perform, args=(task,), name="dsyrup", daemon=True)
        try:
            thread.start()
        except RuntimeError:
            return False
        self._threads.append(thread)
        return True

    def _perform(self, task: Callable[[], bool]) -> None:
        decisive = True
        try:
            decisive = task()
        except Exception as problem:
            self._session.note(problem)
        if decisive:
            self._decided = True
        self._endings.ring()

    def supervise(
        self, chores: Callable[[], bool], is_over: Callable[[], bool] = lambda: False
    ) -> None:
        """Collective: until the phase ends on any rank. `chores` returns True to skip a nap."""
        session = self._session
        nap = LONE_NAP if session.team.size == 1 else NETWORK_NAP
        try:
            phase = session.team.begin_phase()
            while not (session.failure or session.stopper.due() or phase.ended_elsewhere()):
                busy = self._do(chores)
                if is_over() or self._decided_within(0 if busy else nap):
                    break
            phase.end()
        finally:
            self._halt()
            for thread in self._threads:
                thread.join()
        phase.close()

    def _do(self, chores: Callable[[], bool]) -> bool:
        try:
            return chores()
        except MemoryError as problem:
            self._session.note(problem)
            return True

    def _decided_within(self, seconds: float) -> bool:
        self._endings.wait(seconds)
        return self._decided
