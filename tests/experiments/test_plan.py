"""A bad plan gets one clear error."""

import shutil
from pathlib import Path

import pytest

from experiments.cli import main
from experiments.plan import load_plan

KISSAT = {"adapter": "kissat"}


@pytest.mark.parametrize(
    ("solvers", "keys", "message"),
    [
        ([], {}, "at least one [[solver]]"),
        ([KISSAT, KISSAT], {}, "two solvers have the label 'kissat'"),
        ([{"adapter": "nope"}], {}, "solver 1: 'adapter' must be one of"),
        ([{"adapter": "generic"}], {}, "needs 'binary'"),
        ([{**KISSAT, "thread": 2}], {}, "did you mean 'threads'?"),
        ([{**KISSAT, "threads": 2}], {}, "no flag for 'threads'"),
        ([{**KISSAT, "threads": True}], {}, "'threads' must be a whole number"),
        ([{**KISSAT, "ranks": 2}], {}, "does not use MPI"),
        ([{**KISSAT, "args": [1]}], {}, "'args' must be a list"),
        ([{**KISSAT, "env": {"A": 1}}], {}, "'env' must be a table of strings"),
        ([KISSAT], {"time_limit": 0}, "'time_limit' must be a positive number"),
        ([KISSAT], {"memory_limit": "4G"}, "'memory_limit' must be a positive number"),
        ([KISSAT], {"seeds": [1, 1]}, "'seeds' must be a list of different"),
        ([KISSAT], {"instances": ["nowhere/*"]}, "no instance found at 'nowhere/*'"),
        ([KISSAT], {"answers": "cnf/a.cnf"}, "columns 'name' and 'answer'"),
        ([KISSAT], {"answers": "gone.tsv"}, "gone.tsv"),
        ([KISSAT], {"slurm": {"options": ["a\nb"]}}, "one-line strings"),
        ([KISSAT], {"bad key": 1}, "line 3"),
    ],
)
def test_bad_plan(lab, capsys, solvers, keys, message):
    assert lab.run(*solvers, **keys) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("error: ") and message in line
    assert not lab.out.exists()


def test_no_such_plan(tmp_path, capsys):
    assert main(["run", str(tmp_path / "gone.toml"), "--out", str(tmp_path)]) == 2
    assert "gone.toml" in capsys.readouterr().err


def test_two_files_cannot_share_a_name(lab, capsys):
    assert len(load_plan(lab.plan(KISSAT, instances=["cnf", "**/*.cnf"])).instances) == 1
    (lab.folder / "cnf" / "a.cnf.gz").touch()
    assert lab.run(KISSAT) == 2
    assert "two instances are named 'a'" in capsys.readouterr().err


def test_the_example_loads(lab):
    shutil.copytree(lab.folder / "cnf", lab.folder / "bench-results" / "instances")
    example = Path(__file__).parents[2] / "experiments" / "example.toml"
    assert load_plan(Path(shutil.copy(example, lab.folder / "cnf"))).solvers
