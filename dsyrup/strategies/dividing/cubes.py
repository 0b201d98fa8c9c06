"""Cube and conquer. The job's first thread makes the cubes, and then solves them with the others.

A thread without a cube searches the whole formula. One that cannot finish a cube splits it again,
and each generation gets more conflicts, so a formula that look-ahead does not suit is not shredded.
"""

from __future__ import annotations

import itertools
import time
from typing import TYPE_CHECKING

from dsyrup.bindings.dividing import Ledger, Splitter
from dsyrup.formats.icnf import write_icnf
from dsyrup.formats.output_file import OutputFile
from dsyrup.result import Status
from dsyrup.strategies.configurations import STABLE, thread_configuration
from dsyrup.strategies.dividing.conductor import Cube, Dividing, negation
from dsyrup.strategies.dividing.cube_queue import CubeQueue, News, Task
from dsyrup.strategies.dividing.scout import Scout
from dsyrup.strategies.dividing.uct import Uct
from dsyrup.strategies.session import OUT_OF_MEMORY

if TYPE_CHECKING:
    from dsyrup.strategies.relay import Relay
    from dsyrup.strategies.strategy import Seat

IDLE_CONFLICTS = 300  # on the whole formula, before a thread asks again
BATCH_SECONDS = 0.05  # of work, to hide the wait for rank 0
MOST_TASKS = 256
CUBES_WRITTEN = "the cubes are written"
NOT_COVERED = "the given cubes are refuted, but were not shown to cover the formula"


class Cubes(Dividing):
    _queue: CubeQueue | None = None
    _cubes_are_given = False
    _made: list[Cube] | None = None
    _file: OutputFile | None = None

    def open(self) -> None:
        if self.session.options.write_cubes is not None:
            self._file = OutputFile(self.session.options.write_cubes, "cubes")

    def configuration(self, number: int, total: int) -> dict[str, int]:
        own = {"mode": STABLE, "luby_unit": 128, "target": 0, "rephase": 0}
        # What is learnt in one cube is of little use in the next, so it is judged and cut harshly.
        own |= {"skip_selectors": 0, "reduce_interval": 150}
        return thread_configuration(self.session.options, number, total, own)

    def conduct(self, ledger: Ledger, total: int, relay: Relay) -> CubeQueue:
        formula, simplified = self.preparation.formula, self.preparation.simplified
        assert formula and simplified
        self._queue = CubeQueue(ledger, total, not self.session.options.only_cubes)
        if formula.cubes is not None:
            self._cubes_are_given = True
            cubes, stopper = simplified.inner_cubes(formula.cubes), self.session.stopper
            self._queue.give(itertools.takewhile(lambda _: not stopper.due(), cubes))
        return self._queue

    def poll(self) -> bool:
        if self._queue and self._queue.exhausted:
            self.session.stopper.stop(NOT_COVERED)
        return super().poll()

    def play(self, seat: Seat) -> Status:
        if self.session.options.write_cubes is not None and seat.number:
            return Status.UNKNOWN
        makes_cubes = seat.number == 0 and not self._cubes_are_given
        conqueror = Conqueror(self, seat)
        try:
            return self._work(conqueror, seat, makes_cubes)
        except MemoryError:
            seat.worker.stop()
            raise
        finally:
            if seat.worker.stopped:  # if the race goes on, then for want of memory
                conqueror.give_everything_back()
                if self._file:
                    self.session.stopper.stop(OUT_OF_MEMORY)

    def _work(self, conqueror: Conqueror, seat: Seat, makes_cubes: bool) -> Status:
        if makes_cubes:
            status = conqueror.warm_up() if self.session.options.cuber == "uct" else Status.UNKNOWN
            if status is not Status.UNKNOWN:
                return status
            if self._file:
                cubes = conqueror.list_cubes()
                if not seat.worker.stopped:
                    self._made = cubes
                    self.session.stopper.stop(CUBES_WRITTEN)
                return Status.UNKNOWN
            conqueror.make_cubes()
        return conqueror.conquer()

    def conclude(self, status: Status) -> None:
        formula, simplified = self.preparation.formula, self.preparation.simplified
        if formula and formula.cubes is not None and status is Status.UNSAT:
            self.session.report.comment("the answer covers the whole formula, not only the cubes")
        # A formula that was solved on the way needs no dividing.
        made: list[Cube] | None = self._made if status is Status.UNKNOWN else [()]
        if self._file and (made is None or formula is None or simplified is None):
            self.session.report.warn("no cubes were written: the run was stopped first")
        elif self._file and made is not None and formula and simplified:
            with self._file.writing() as write:
                write_icnf(formula, simplified.outer_cubes(made), write)


class Conqueror:
    """One thread's part."""

    def __init__(self, strategy: Cubes, seat: Seat) -> None:
        self._strategy = strategy
        self._options = strategy.session.options
        self._worker = seat.worker
        self._held: list[Task] = []
        self._splitter = Splitter(seat.worker, False)
        self._scout = Scout(self._splitter, *map(self._options.tuned, ("cut_off", "cut_drop")))
        self._seconds = 1.0 if self._options.cubing_time is None else self._options.cubing_time

    def _tell(self, method: str, *arguments: object) -> None:
        self._strategy.consult(self._splitter, method, *arguments)

    def give_everything_back(self) -> None:
        self._tell("exchange", News(given_back=self._held), len(self._held), 0)

    def warm_up(self) -> Status:
        """UCT chooses variables by their activity."""
        return Status(self._worker.run((), self._options.tuned("cube_conflicts")))

    def list_cubes(self) -> list[Cube]:
        """The scout's include those that it has refuted, so that they cover the formula."""
        if self._options.cuber == "uct":
            uct = Uct(self._worker, self._splitter)
            return uct.cubes(self._options.tuned("uct_rounds"), self._seconds)
        cubes: list[Cube] = []
        for news in self._scout.divide(Task(()), self._seconds):
            cubes += [task.cube for task in news.fresh + news.given_back]
            cubes += [cube for cube, _ in news.refuted]
        return cubes

    def make_cubes(self) -> None:
        self._held = [Task(())]
        if self._options.cuber == "uct":
            self._tell("give", self.list_cubes())
        else:
            self._divide(Task(()), self._seconds, self._options.cubing != "static")

    def _divide(self, task: Task, seconds: float, streaming: bool = True) -> None:
        batches = self._scout.divide(task, seconds)
        for news in batches if streaming else list(batches):
            self._tell("exchange", news, 0, 0)

    def conquer(self) -> Status:
        news, held, wanted = News(), 0, 1
        while not self._worker.stopped:
            tasks = self._strategy.consult(self._splitter, "exchange", news, held, wanted)
            if tasks is None or tasks is True:
                return Status.UNSAT if tasks else Status.UNKNOWN
            self._held = tasks
            news, held, started = News(), len(tasks), time.monotonic()
            if not tasks:
                idle = min(IDLE_CONFLICTS, self._options.tuned("cube_conflicts"))
                if status := self._worker.run((), idle):
                    return Status(status)
            for task in tasks:
                if time.monotonic() > started + 4 * BATCH_SECONDS:
                    news.fresh.append(task)
                elif (outcome := self._attack(task, news)) is not Status.UNKNOWN:
                    return outcome
            quick = time.monotonic() < started + BATCH_SECONDS
            wanted = min(2 * wanted, MOST_TASKS) if quick else max(wanted // 2, 1)
        return Status.UNKNOWN

    def _attack(self, task: Task, news: News) -> Status:
        """The status of the whole formula."""
        conflicts = self._options.tuned("cube_conflicts") + task.conflicts // 2
        started = time.monotonic()
        status = Status(self._worker.run(task.cube + task.forced, conflicts))
        if status is Status.UNSAT and (core := self._worker.core()):
            self._splitter.certify(negation(core))
            order = (*task.cube, *task.forced)
            news.refuted.append((task.cube, tuple(lit for lit in order if lit in core)))
        elif status is not Status.UNKNOWN:
            return status
        else:
            harder = Task(task.cube, task.forced, task.conflicts + conflicts)
            if self._seconds:
                self._divide(harder, min(4 * (time.monotonic() - started), self._seconds))
            else:
                news.given_back.append(harder)
        return Status.UNKNOWN
