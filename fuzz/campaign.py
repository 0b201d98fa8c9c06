"""The fuzzing loop: one case for each seed, and a parser input for some."""

import time
from collections.abc import Iterable

from fuzz.cases import CaseSpace, make_case
from fuzz.failure import Failure
from fuzz.findings import Findings
from fuzz.mutations import make_parser_input
from fuzz.report import Report
from fuzz.runner import Runner

SEEDS_PER_PARSER_INPUT = 3
PROGRESS_SECONDS = 30.0


class Campaign:
    def __init__(self, runner: Runner, space: CaseSpace, findings: Findings) -> None:
        self._runner = runner
        self._space = space
        self._findings = findings
        self.report = Report()

    def run(self, seeds: Iterable[int], seconds: float, max_findings: int) -> None:
        started = last_progress = time.monotonic()
        for seed in seeds:
            self._try_solver(seed)
            if seed % SEEDS_PER_PARSER_INPUT == 0:
                self._try_parser(seed)
            now = time.monotonic()
            if now - started >= seconds or len(self._findings.symptoms) >= max_findings:
                break
            if now - last_progress >= PROGRESS_SECONDS:
                last_progress = now
                print(f"{now - started:.0f} s: {self.report.cases} cases", flush=True)
        for ranks, job in self._runner.jobs.items():
            try:
                job.finish()
            except Failure as failure:
                self._findings.add(f"ranks-{ranks}", failure)

    def _try_solver(self, seed: int) -> None:
        case = make_case(seed, self._space)
        try:
            self.report.add_case(case, self._runner.solve(case))
        except Failure as failure:
            self.report.add_case(case, None)
            self._findings.add_case(case, failure)

    def _try_parser(self, seed: int) -> None:
        data = make_parser_input(seed)
        try:
            self.report.add_parser_input("accepted" if self._runner.parse(data) else "refused")
        except Failure as failure:
            self.report.add_parser_input("failed")
            self._findings.add_parser_input(seed, data, failure)
