"""`bench`, with fakes in place of the installed solvers."""

from experiments import bench
from experiments.cli import main
from experiments.plan import Solver


def test_generated_instances_are_the_same_each_time(tmp_path, monkeypatch):
    recipes = [("graph", "kcolor 3 gnd 12 4", None), ("random", "randkcnf 3 20 60", None)]
    monkeypatch.setattr(bench, "RECIPES", recipes)
    first, second = (
        [instance.path.read_text() for instance in bench.generate_instances(tmp_path / name)]
        for name in "ab"
    )
    assert first == second and all("p cnf" in text for text in first)


def test_budget_resume_and_fresh_start(lab, monkeypatch):
    lab.instance("b")
    solver = Solver("fake", "generic", lab.shell_solver("fake")["binary"])
    monkeypatch.setattr(bench, "installed_solvers", lambda threads: (solver,))
    command = ["bench", "--instances", str(lab.folder / "cnf"), "--out", str(lab.out)]
    for flags, instances in (([], ["a"]), (["--resume"], ["a", "b"]), ([], ["a"])):
        assert main([*command, "--minutes", "0.01", *flags]) == 0
        assert [result.instance for result in lab.results()] == instances
    assert (lab.out / "report.html").exists() and (lab.out / "previous.jsonl").exists()
