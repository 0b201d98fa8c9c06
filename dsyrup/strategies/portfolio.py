"""The portfolio: differently configured threads race on the whole formula, and share clauses."""

from __future__ import annotations

import functools
import time

from dsyrup import _core
from dsyrup.cluster.resources import MB
from dsyrup.result import Status
from dsyrup.sharing.node import NodeBuffer
from dsyrup.strategies.configurations import thread_configuration
from dsyrup.strategies.crew import Crew
from dsyrup.strategies.lending import Library
from dsyrup.strategies.memory_guard import MemoryGuard, affordable_threads
from dsyrup.strategies.progress import Progress
from dsyrup.strategies.statistics import RankStatistics

TYPE_CHECKING = False
if TYPE_CHECKING:
    from dsyrup.strategies.proofs import Proof
    from dsyrup.strategies.session import Session

MAX_START_SKEW = 0.05  # seconds; a larger difference between ranks is their clocks', not a delay


class Portfolio:
    """One rank's part."""

    def __init__(self, session: Session, proof: Proof) -> None:
        self._session = session
        self._proof = proof
        self._workers: list[_core.Worker] = []
        self.answers: list[tuple[Status, bytes]] = []
        self.statistics = RankStatistics(session)

    def take_formula(self, clauses: bytes | bytearray, variables: int) -> None:
        session = self._session
        threads = affordable_threads(session, len(clauses), variables)
        self._variables = variables
        self._library = Library(session.options, clauses, variables, threads)
        self.statistics.threads = threads

    def run(self) -> None:
        """Collective."""
        session, team = self._session, self._session.team
        threads = self.statistics.threads
        starts = team.all_gather((threads, time.time()))
        first = sum(count for count, _ in starts[: team.rank])
        self._total = sum(count for count, _ in starts)
        late = min(max(time.time() - max(start for _, start in starts), 0), MAX_START_SKEW)
        try:
            size = int(session.options.buffer_size * MB)
            self._node = NodeBuffer(size, self._variables, threads, int(late * 1e6))
            for index in range(first, first + threads):
                config = thread_configuration(session.options, index, self._total)
                self._workers.append(_core.Worker(config, self._proof.new_journal()))
        except Exception as problem:
            session.note(problem)
        if session.agree():
            self._race()

    def _race(self) -> None:
        session = self._session
        started = time.monotonic()
        exchange = session.team.open_exchange(self._node, session.options)
        self._guard = guard = MemoryGuard(session, self._workers)
        progress = Progress(session, self._workers, self._node, exchange)
        crew = Crew(session, self._halt)
        for index in range(len(self._workers)):
            if not crew.start(functools.partial(self._search, index)):
                self._node.leave(index)
                guard.lose(index)

        def chores() -> bool:
            guard.check()
            progress.report_if_due()
            return exchange.poll()

        crew.supervise(chores)
        self.statistics.search_seconds = time.monotonic() - started
        exchange.close()
        self.statistics.record(self._workers, self._node, exchange)

    def _halt(self) -> None:
        self._library.stop()
        for worker in self._workers:
            worker.stop()

    def _search(self, index: int) -> bool:
        worker = self._workers[index]
        try:
            with self._proof.reporting():
                status = self._load_and_run(worker, index)
            if status is not Status.UNKNOWN:
                self.answers.append((status, worker.model() if status is Status.SAT else b""))
                self._halt()
                return True
        except MemoryError:
            self._guard.lose(index)
        finally:
            self._node.leave(index)
            worker.close()
        return False

    def _load_and_run(self, worker: _core.Worker, index: int) -> Status:
        options = self._session.options
        if not self._library.load(worker, index):
            return Status.UNKNOWN
        if self._total > 1 and options.exchange != "none":
            rate = options.tuned("import_volume") / 1e6 / (self._total - 1)
            worker.join(self._node, index, rate, self._proof.lease)
        return Status(worker.run())
