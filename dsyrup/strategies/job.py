"""A run, as one straight line on every rank:

read -> simplify -> broadcast -> search -> agree on the winner -> rebuild and check -> report
"""

from __future__ import annotations

from dsyrup.errors import InternalError
from dsyrup.formats.output_file import OutputFile, refuse_overlap
from dsyrup.result import Result, Status
from dsyrup.strategies.catalogue import strategy_named
from dsyrup.strategies.preparation import Preparation
from dsyrup.strategies.proofs import Proof
from dsyrup.strategies.race import Race
from dsyrup.strategies.statistics import job_statistics, write_statistics

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from dsyrup.strategies.preparation import Reader
    from dsyrup.strategies.session import Session


class Job:
    def __init__(self, session: Session, read: Reader, input_path: str | None) -> None:
        self._session = session
        self._input_path = input_path
        self._proof = Proof(session)
        self._preparation = Preparation(session, read, self._proof)
        kind = strategy_named(session.options.strategy)
        self._strategy = kind(session, self._proof, self._preparation)
        self._race = Race(session, self._proof, self._strategy)
        self._statistics_file: OutputFile | None = None
        self._status = Status.UNKNOWN
        self._model = b""
        self._result: Result | None = None

    def run(self) -> Result | None:
        """Collective. Rank 0 gets the result; an Error is raised on every rank."""
        try:
            if self._on_rank_0(self._open_outputs):
                self._preparation.run()
                if self._session.agree():
                    self._find_answer()
            if self._status is Status.UNSAT and not self._proof.write(self._proof_names):
                self._status = Status.UNKNOWN
        finally:
            self._proof.close()
        self._ranks = self._session.team.gather(self._race.statistics.finished())
        self._on_rank_0(self._conclude)
        return self._result

    def _on_rank_0(self, step: Callable[[], None]) -> bool:
        try:
            if self._session.team.rank == 0:
                step()
        except Exception as problem:
            self._session.note(problem)
        return self._session.agree()

    def _open_outputs(self) -> None:
        options = self._session.options
        outputs = {
            "proof": options.proof,
            "statistics": options.stats_json,
            "cubes": options.write_cubes,
        }
        refuse_overlap(input=self._input_path, **outputs, checkpoint=options.checkpoint)
        refuse_overlap(input=options.resume or options.cubes, **outputs)
        if options.stats_json is not None:
            self._statistics_file = OutputFile(options.stats_json, "statistics")
        self._proof.open()
        self._strategy.open()
        if self._preparation.keeper:
            self._preparation.keeper.open()

    def _find_answer(self) -> None:
        simplified = self._preparation.simplified
        header = (simplified.status, simplified.variables) if simplified else (Status.UNKNOWN, 0)
        self._status, variables = self._session.team.broadcast(header)
        if self._status is Status.UNKNOWN and not variables:
            self._status = Status.SAT
        if self._status is Status.UNKNOWN and self._distribute(variables):
            self._race.run()
            self._session.agree()
            self._choose_winner()

    def _distribute(self, variables: int) -> bool:
        session, simplified = self._session, self._preparation.simplified
        try:
            clauses = session.team.broadcast_bytes(
                simplified.clauses if simplified else b"",
                session.options.tuned("chunk_bytes"),
                session.stopper.due,
            )
            if simplified:
                simplified.clauses = b""  # freed once the threads have loaded it
            if clauses is not None:
                self._race.take_formula(clauses, variables)
        except MemoryError as problem:
            session.note(problem)
        if session.agree() and self._preparation.keeper:  # collective only when all resume
            self._preparation.keeper.distribute(simplified)
        return session.agree()

    def _choose_winner(self) -> None:
        """Of several answers, the one that took the fewest ticks."""
        team, answers = self._session.team, self._race.answers
        mine = [(answer.precedence, team.rank, answer.status) for answer in answers]
        claims = [claim for claims in team.all_gather(mine) for claim in claims]
        if len({status for _, _, status in claims}) > 1:
            raise InternalError("internal error: two threads gave opposite answers")
        if claims:
            precedence, winner, self._status = min(claims)
            models = [answer.model for answer in answers if answer.precedence == precedence]
            self._model = team.broadcast(b"".join(models), root=winner)

    def _proof_names(self) -> tuple[memoryview, memoryview]:
        formula, simplified = self._preparation.formula, self._preparation.simplified
        assert formula and simplified
        return simplified.proof_names(formula)

    def _conclude(self) -> None:
        formula, simplified = self._preparation.formula, self._preparation.simplified
        true_variables = b""
        if self._status is Status.SAT:
            assert formula and simplified
            try:
                true_variables = simplified.true_variables(self._model, formula)
            except MemoryError as problem:
                self._session.note(problem)
                self._status = Status.UNKNOWN
        if self._status is Status.UNKNOWN and self._preparation.keeper:
            self._preparation.keeper.save_at_stop()
        self._strategy.conclude(self._status)
        stats = job_statistics(self._session, self._status, self._preparation, self._ranks)
        if self._statistics_file:
            write_statistics(self._session, self._statistics_file, stats)
        variables = formula.variables if formula else 0
        self._result = Result(self._status, stats, variables, true_variables)
