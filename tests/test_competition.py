"""The competition's five acceptance tests, through its entry file and a stand-in harness."""

import enum
import importlib.util
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests import commands, formulas

Code = enum.Enum("Code", "SAT UNSAT UNKNOWN INDETERMINATE")
ENTRY = Path(__file__).parent.parent / "competition" / "solver_cmd.py"
LOOPBACK = ["127.0.0.1", "localhost"]  # two names, so that the launcher counts two slots


@pytest.fixture
def entry(monkeypatch):
    harness = SimpleNamespace(SolverInput=object, SolverResultCode=Code)
    monkeypatch.setitem(sys.modules, "common", SimpleNamespace())
    monkeypatch.setitem(sys.modules, "common.solver_io", harness)
    specification = importlib.util.spec_from_file_location("solver_cmd", ENTRY)
    module = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    if "DSYRUP_COMMAND" not in commands.environment():
        module.DSYRUP = str(Path(sys.executable).with_name("dsyrup"))
    return module


@pytest.fixture(params=["parallel", "cloud"])
def judge(request, entry, tmp_path):
    if request.param == "cloud" and not (
        shutil.which("mpirun.openmpi") and "openmpi" in commands.LAUNCHERS
    ):
        pytest.skip("needs Open MPI")

    def run(formula, seconds=100, options=(), **more):
        job = SimpleNamespace(
            formula_file=formula,
            run_dir=tmp_path,
            timeout_seconds=seconds,
            solver_argument_list=list(options),
            node_ip=LOOPBACK[0],
            worker_node_ips=LOOPBACK[1:] if request.param == "cloud" else [],
        )
        with (
            open(tmp_path / "stdout.log", "w") as output,
            commands.started(entry.get_run_command(job), stdout=output, **more) as process,
        ):
            stderr = commands.finish(process).stderr
        text = (tmp_path / "stdout.log").read_text()
        assert f"ranks {2 if request.param == 'cloud' else 1}" in text, stderr
        return entry.get_solver_result(tmp_path / "stdout.log"), text

    return run


def test_sat(judge, cnf):
    assert judge(cnf(formulas.random_ksat(1, 100, ratio=3.5)))[0] is Code.SAT


def test_unsat(judge, cnf):
    assert judge(cnf(formulas.pigeonhole(6)))[0] is Code.UNSAT


def test_timeout(judge, cnf):
    assert judge(cnf(formulas.endless()), seconds=1)[0] is Code.UNKNOWN


def test_out_of_memory(judge, cnf):
    code, text = judge(cnf(formulas.endless()), options=["--memory-limit", "5"])
    assert code is Code.UNKNOWN
    assert "out of memory" in text


def test_a_malformed_header(judge, cnf):
    assert judge(cnf("p cnf two 1\n1 0\n"))[0] is Code.INDETERMINATE


def test_only_one_whole_answer_line_counts(entry, tmp_path):
    path = tmp_path / "stdout.log"
    assert entry.get_solver_result(path) is Code.INDETERMINATE
    for text in ("c s SATISFIABLE\n", "s SATISFIABLE\ns UNSATISFIABLE\n", "s SATIS"):
        path.write_text(text)
        assert entry.get_solver_result(path) is Code.INDETERMINATE
