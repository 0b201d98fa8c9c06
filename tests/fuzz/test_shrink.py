"""The shrinker keeps a failure and little else."""

from dataclasses import replace
from itertools import count

from fuzz.cases import Case
from fuzz.shrink import shrink_bytes, shrink_case

CASE = Case(
    seed=0,
    kind="test",
    clauses=[[i, -(i + 1), i + 2] for i in range(1, 100)],
    ranks=4,
    from_file=True,
    proof_format="text",
    options={"threads": 3, "seed": 7, "simplify": False},
    tuning={"needed": 1, "idle": 2},
)


def has_fault(case: Case) -> bool:
    literals = {literal for clause in case.clauses for literal in clause}
    return {-20, -70} <= literals and case.ranks > 1 and "needed" in case.tuning


def test_clauses_literals_and_options_shrink() -> None:
    assert shrink_case(CASE, has_fault, seconds=5) == Case(
        0, "test", [[-20], [-70]], ranks=2, options={"threads": 1}, tuning={"needed": 1}
    )


def test_a_fault_that_shows_only_at_times_shrinks_too() -> None:
    runs = count()
    small = shrink_case(CASE, lambda case: next(runs) % 3 == 0 and has_fault(case), seconds=5)
    assert small.clauses == [[-20], [-70]]


def test_variables_are_renumbered() -> None:
    case = replace(CASE, clauses=[[500, -900]])
    small = shrink_case(case, lambda case: any(len(c) == 2 for c in case.clauses), seconds=5)
    assert small.clauses == [[1, -2]]


def test_nothing_runs_after_the_time_is_up() -> None:
    assert shrink_case(CASE, lambda case: True, seconds=0) == CASE


def test_bytes_shrink() -> None:
    assert shrink_bytes(b"p cnf 2 2\n1 --2 0\n2 0\n", lambda data: b"--" in data, 5) == b"--"
