"""Reading and simplifying, on rank 0, while the other ranks wait."""

from __future__ import annotations

from array import array

from dsyrup import _core
from dsyrup.cluster.resources import MB, used_memory
from dsyrup.errors import InternalError
from dsyrup.formats._answer import first_falsified
from dsyrup.result import Status
from dsyrup.strategies.configurations import base_configuration
from dsyrup.strategies.crew import Crew
from dsyrup.strategies.session import OUT_OF_MEMORY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from dsyrup.formats.formula import Formula
    from dsyrup.strategies.proofs import Proof
    from dsyrup.strategies.session import Session

    # Given a way to ask whether to stop, it returns the formula, or None if it stopped.
    Reader = Callable[[Callable[[], bool]], Formula | None]

REPORT_INTERVAL = 3  # seconds


class Simplified:
    """The formula that the threads search, and the way back to the user's variables."""

    def __init__(
        self, status: int, clauses: bytes, kept: bytes, names: bytes, extension: bytes, fixed: bytes
    ) -> None:
        self.status = Status(status)
        self.clauses = clauses
        self.kept = kept  # the simplifier's number of each search variable
        self.names = names  # the user's number of each simplifier variable, but for added ones
        self.extension = extension
        self.fixed = fixed  # the value of each simplifier variable, where it has one
        self.variables = len(kept) // 4

    def true_variables(self, model: bytes, formula: Formula) -> bytes:
        """Rebuild the user's model from a thread's, and check it against the input."""
        chosen = _core.true_variables(model, self.kept, self.names, self.extension, self.fixed)
        falsified = first_falsified(formula.literals, chosen)
        if falsified >= 0:
            raise InternalError(f"internal error: the model found falsifies clause {falsified + 1}")
        return chosen.tobytes()

    def proof_names(self, formula: Formula) -> tuple[memoryview, memoryview]:
        """The number in the proof of each simplifier variable, and of each search variable."""
        names = array("I", self.names)
        first_free = formula.variables + 1
        names.extend(range(first_free, first_free + len(self.fixed) - len(names)))
        kept = array("I", map(names.__getitem__, memoryview(self.kept).cast("I")))
        return memoryview(names), memoryview(kept)


class Preparation:
    def __init__(self, session: Session, read: Reader, proof: Proof) -> None:
        self._session = session
        self._read = read
        self._proof = proof
        self._halted = False
        self._next_report = REPORT_INTERVAL
        self._simplifier: _core.Simplifier | None = None
        self.formula: Formula | None = None
        self.simplified: Simplified | None = None
        self.counters: dict[str, int] = {}
        self.read_seconds = self.simplify_seconds = 0.0

    def run(self) -> None:
        crew = Crew(self._session, self._halt)
        if self._session.team.rank == 0 and not crew.start(self._work):
            self._session.stopper.stop(OUT_OF_MEMORY)
        crew.supervise(self._watch)

    def _halt(self) -> None:
        self._halted = True
        if self._simplifier:
            self._simplifier.stop()

    def _watch(self) -> bool:
        session = self._session
        if session.team.rank == 0 and used_memory() > session.memory:
            session.stopper.stop(OUT_OF_MEMORY)
        if session.stopper.elapsed() > self._next_report:
            doing = "reading" if self.formula is None else "simplifying"
            session.report.comment(
                f"{self._next_report} s: still {doing}, {used_memory() // MB} MB"
            )
            self._next_report += REPORT_INTERVAL
        return False

    def _work(self) -> bool:
        clock, report = self._session.stopper.elapsed, self._session.report
        start = clock()
        self.formula = formula = self._read(lambda: self._halted)
        self.read_seconds = clock() - start
        if formula is None:
            return True
        for warning in formula.warnings:
            report.warn(warning)
        report.comment(
            f"read {formula.variables} variables and {formula.clauses} clauses"
            f" in {self.read_seconds:.2f} s"
        )
        self.simplified = self._simplify(formula)
        self.simplify_seconds = clock() - start - self.read_seconds
        if self.simplified:
            left = self.simplified.variables
            report.comment(f"simplified to {left} variables in {self.simplify_seconds:.2f} s")
        return True

    def _simplify(self, formula: Formula) -> Simplified | None:
        config = base_configuration(self._session.options)
        self._simplifier = simplifier = _core.Simplifier(config, self._proof.simplifier_journal)
        try:
            with self._proof.reporting():
                parts = None if self._halted else simplifier.run(formula.literals)
        finally:
            self.counters = simplifier.statistics()
            simplifier.close()
        return Simplified(*parts) if parts else None
