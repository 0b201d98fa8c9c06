"""The report's figures, against values worked out on paper, and its handling of names."""

import csv
import re

import pytest

from experiments.cli import main
from experiments.plots import cactus_points
from experiments.results import Result
from experiments.scores import compare
from experiments.verdicts import judge


def run(solver, instance, status, seconds, seed=0, **fields):
    return Result(solver, instance, seed, status, time_limit=10, wall_seconds=seconds, **fields)


RUNS = [
    run("base", "s", "SAT", 8),
    run("base", "u", "UNSAT", 2),
    run("base", "v", "TIMEOUT", 10.3),
    run("base", "w", "TIMEOUT", 10.3),
    run("base", "unfinished", "SAT", 1),
    run("new", "s", "SAT", 1),
    run("new", "s", "SAT", 3, seed=1),
    run("new", "u", "UNSAT", 4),
    run("new", "v", "UNSAT", 6),
    run("new", "v", "ERROR", 1, seed=1),
    run("new", "w", "TIMEOUT", 10.1),
    run("gone", "s", "MISSING", 0, detail="no executable"),
]


def read_csv(path):
    return list(csv.reader(path.read_text().splitlines()))


def figures(path):
    return {row[0]: [float(cell) for cell in row[1:]] for row in read_csv(path)[1:]}


def test_figures(lab):
    lab.save(RUNS)
    assert main(["report", str(lab.out), "--baseline", "base"]) == 0
    # PAR-2 on s, u, v, w is 8, 2, 20, 20 for base and 2, 4, 13, 20 for new.
    assert figures(lab.out / "summary.csv") == {
        "base": [1, 1, 2, 12.5, 1],
        "new": [1, 1.5, 2.5, 9.75, 0.78],
        "virtual best": [1, 1.5, 2.5, 9.25, 0.74],
    }
    # Speed-ups on s, u, v are 8/2, 2/4 and 10/8.
    assert figures(lab.out / "speedups.csv")["new"] == pytest.approx(
        [4.5 / 2, 5.75 / 3, 4, 1.75 / 2, 2.5 ** (1 / 3)]
    )
    markdown = (lab.out / "report.md").read_text()
    assert "has run: unfinished." in markdown and "Missing: gone" in markdown
    sources = re.findall(r'(?:src|href)="(.{15})', (lab.out / "report.html").read_text())
    assert sources == ["data:image/png;"] * 2


def test_more_seeds_do_not_lengthen_the_cactus():
    scores = compare(RUNS[:-1], judge(RUNS)).scores["new"]
    assert cactus_points(scores) == ([0, 0.5, 1, 2, 2.5], [0, 1, 3, 4, 6])


@pytest.mark.parametrize(
    ("evidence", "credited"),
    [
        ({}, []),
        ({"expected": "UNSAT"}, ["no"]),
        ({"model_checked": True}, ["yes"]),
        ({"expected": "UNSAT", "model_checked": True}, ["yes"]),
    ],
)
def test_who_is_credited_in_a_disagreement(evidence, credited):
    runs = [run("yes", "f", "SAT", 1, **evidence), run("no", "f", "UNSAT", 1)]
    verdicts = judge(runs)
    assert len(verdicts.problems) == 1
    assert [r.solver for r in runs if verdicts.solved(r)] == credited


def test_names_stay_text_and_wrong_answers_fail_the_report(lab):
    solver, instance = "=$\\nosuch{$<b>", "@<script>|[x](y)*\n# z"
    lab.save([run(solver, instance, "WRONG", 1), run("_b", instance, "TIMEOUT", 10)])
    assert main(["report", str(lab.out)]) == 1
    page, markdown = ((lab.out / name).read_text() for name in ("report.html", "report.md"))
    for text in (page, markdown):
        assert "WRONG ANSWER" in text and "<script>" not in text and "<b>" not in text
    assert r"| @&lt;script&gt;\|\[x\](y)\*?\# z |" in markdown
    for path in lab.out.glob("*.csv"):
        assert not any(cell.startswith(("=", "@")) for row in read_csv(path) for cell in row)


def test_errors(lab, capsys):
    assert main(["report", str(lab.out)]) == 2
    lab.save(RUNS)
    assert main(["report", str(lab.out), "--baseline", "nope"]) == 2
    nothing, unknown = capsys.readouterr().err.splitlines()
    assert "no results" in nothing and "there are base, new" in unknown
