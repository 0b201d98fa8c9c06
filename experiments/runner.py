"""Carry out a plan, instance by instance, saving each result as it comes.

All solvers meet one instance before any meets the next, so they share the machine's drift and an
unfinished run is still a fair comparison.
"""

import math
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from experiments.console import say, shout
from experiments.errors import ExperimentError
from experiments.hardware import describe_hardware
from experiments.instances import Instance, unpack
from experiments.measure import measure
from experiments.plan import Plan, Solver
from experiments.programs import MissingProgramError, Program, locate
from experiments.results import RESULTS_FILE, Result, appending_to, load_results
from experiments.verdicts import judge


def run_plan(
    plan: Plan,
    folder: Path,
    *,
    file_name: str = RESULTS_FILE,
    retry_errors: bool = False,
    budget_seconds: float = math.inf,
) -> list[Result]:
    """Make the runs that `folder` lacks; return the plan's results, old and new."""
    folder = folder.absolute()
    folder.mkdir(parents=True, exist_ok=True)
    load_results(folder)  # refuse a foreign file before appending changes it
    with appending_to(folder / file_name) as save:
        return Runner(plan, folder, save, retry_errors).run(budget_seconds)


class Runner:
    def __init__(
        self, plan: Plan, folder: Path, save: Callable[[Result], None], retry_errors: bool
    ) -> None:
        self.plan = plan
        self.folder = folder
        self.save = save
        self.hardware = describe_hardware()
        self.results = {result.key: result for result in load_results(folder)}
        self.statuses_to_redo = ("MISSING", "ERROR") if retry_errors else ("MISSING",)
        self._refuse_other_settings()
        self.programs: dict[str, Program] = {}
        for solver in plan.solvers:
            try:
                self.programs[solver.label] = locate(solver)
            except MissingProgramError as error:
                self._note_missing(solver, str(error))
        if not self.programs:
            raise ExperimentError("none of the solvers is installed")
        self.versions = {label: program.version() for label, program in self.programs.items()}
        self.runs_made = 0
        self.runs_due = sum(len(self._pending(instance)) for instance in plan.instances)

    def run(self, budget_seconds: float) -> list[Result]:
        deadline = time.monotonic() + budget_seconds
        say(f"{self.runs_due} runs to make, of at most {self.plan.time_limit:g} s each")
        for instance in self.plan.instances:
            pending = self._pending(instance)
            if not pending:
                continue
            if self.runs_made and time.monotonic() + len(pending) * self.plan.time_limit > deadline:
                say(f"out of time, with {self.runs_due - self.runs_made} runs left to resume")
                break
            self._run_instance(instance, pending)
        labels = {solver.label for solver in self.plan.solvers}
        names = {instance.name: instance for instance in self.plan.instances}
        results = [
            # Today's expected answers also apply to runs made before they were known.
            replace(result, expected=names[result.instance].expected or result.expected)
            for result in self.results.values()
            if result.solver in labels and result.instance in names
        ]
        counts = Counter(result.status for result in results)
        say(", ".join(f"{count} {status}" for status, count in counts.items()))
        return results

    def _pending(self, instance: Instance) -> list[tuple[Solver, int]]:
        """Each solver's first seed, then each one's second, and so on."""
        turns = [
            (turn, solver, seed)
            for solver in self.plan.solvers
            if solver.label in self.programs
            for turn, seed in enumerate(solver.seeds)
            if (done := self.results.get((solver.label, instance.name, seed))) is None
            or done.status in self.statuses_to_redo
        ]
        return [(solver, seed) for _, solver, seed in sorted(turns, key=lambda turn: turn[0])]

    def _run_instance(self, instance: Instance, pending: list[tuple[Solver, int]]) -> None:
        # Not under /tmp: the ranks on other nodes have to see the formula too.
        with tempfile.TemporaryDirectory(prefix="scratch-", dir=self.folder) as scratch:
            formula = unpack(instance, Path(scratch))
            for solver, seed in pending:
                blank = replace(
                    self._blank(solver, instance, seed), solver_version=self.versions[solver.label]
                )
                result = measure(blank, self.programs[solver.label], formula, self.folder / "logs")
                self._record(result)
                self.runs_made += 1
                say(
                    f"[{self.runs_made}/{self.runs_due}] {instance.name}  {solver.label}"
                    f"  seed {seed}  {result.status}  {result.wall_seconds:.2f} s"
                    f"  {result.peak_memory_mb:.0f} MB  {result.detail}".rstrip()
                )
        shout(judge(r for r in self.results.values() if r.instance == instance.name).problems)

    def _record(self, result: Result) -> None:
        self.save(result)
        self.results[result.key] = result

    def _blank(self, solver: Solver, instance: Instance, seed: int) -> Result:
        return Result(
            solver=solver.label,
            instance=instance.name,
            seed=seed,
            status="MISSING",
            time_limit=self.plan.time_limit,
            memory_limit=self.plan.memory_limit,
            expected=instance.expected,
            setup=_setup(solver),
            hardware=self.hardware,
        )

    def _note_missing(self, solver: Solver, reason: str) -> None:
        say(f"MISSING {solver.label}: {reason}")
        blank = self._blank(solver, self.plan.instances[0], solver.seeds[0])
        if blank.key not in self.results:
            self._record(replace(blank, detail=reason))

    def _refuse_other_settings(self) -> None:
        """Resuming must not mix runs that cannot be compared."""
        setups = {solver.label: _setup(solver) for solver in self.plan.solvers}
        limits = (self.plan.time_limit, self.plan.memory_limit)
        for old in self.results.values():
            if old.status in self.statuses_to_redo:
                continue
            if (old.time_limit, old.memory_limit) != limits:
                raise ExperimentError(f"{self.folder} has runs with other limits; use a new --out")
            for key, value in setups.get(old.solver, {}).items():
                if old.setup.get(key) != value:
                    raise ExperimentError(
                        f"{self.folder} has runs of {old.solver!r} with other {key!r};"
                        " use a new label or a new --out"
                    )


def _setup(solver: Solver) -> dict[str, Any]:
    return {
        "adapter": solver.adapter,
        "binary": solver.binary,
        "ranks": solver.ranks,
        "threads": solver.threads,
        "args": list(solver.args),
        "launcher": list(solver.launcher),
        "env": solver.env,
    }
