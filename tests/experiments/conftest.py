"""A workbench of fake solvers, plans and results for the harness's tests."""

import json
import sys
from dataclasses import asdict
from pathlib import Path

import pytest

from experiments.cli import main
from experiments.results import FORMAT_VERSION, Result, load_results

FORMULA = "c satisfied by -1 2 3\np cnf 3 2\n1 2 0\n-1 3 0\n"


class Lab:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.out = folder / "out"
        (folder / "cnf").mkdir()
        self.instance("a")

    def instance(self, name: str) -> None:
        (self.folder / "cnf" / f"{name}.cnf").write_text(FORMULA)

    def shell_solver(self, label: str, body: str = "echo 's SATISFIABLE\nv -1 2 3 0'", **keys):
        return self._solver(label, f"#!/bin/sh\n{body}\n", keys)

    def python_solver(self, label: str, body: str, **keys):
        header = f"#!{sys.executable} -S\nimport json, os, signal, sys, time\n"
        return self._solver(label, f"{header}{body}\n", keys)

    def _solver(self, label: str, script: str, keys: dict) -> dict:
        path = self.folder / label
        path.write_text(script)
        path.chmod(0o755)
        return {"label": label, "adapter": "generic", "binary": str(path), **keys}

    def plan(self, *solvers: dict, **keys) -> Path:
        lines = _toml({"instances": ["cnf"], "time_limit": 20, **keys})
        for solver in solvers:
            lines += ["[[solver]]", *_toml(solver)]
        path = self.folder / "plan.toml"
        path.write_text("\n".join(lines))
        return path

    def run(self, *solvers: dict, flags: tuple[str, ...] = (), **keys) -> int:
        return main(["run", str(self.plan(*solvers, **keys)), "--out", str(self.out), *flags])

    def results(self) -> list[Result]:
        return load_results(self.out)

    def save(self, results: list[Result]) -> None:
        self.out.mkdir(exist_ok=True)
        lines = (json.dumps({"version": FORMAT_VERSION, **asdict(r)}) + "\n" for r in results)
        (self.out / "results.jsonl").write_text("".join(lines))


def _toml(table: dict) -> list[str]:
    lines = []
    for key, value in table.items():
        if isinstance(value, dict):
            lines += [f"{key}.{line}" for line in _toml(value)]
        else:
            lines.append(f"{key} = {json.dumps(value)}")
    return lines


@pytest.fixture
def lab(tmp_path: Path) -> Lab:
    return Lab(tmp_path)
