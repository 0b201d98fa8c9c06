"""Cases depend on their seed alone, are valid, and are what their kind says."""

from itertools import product
from pathlib import Path
from random import Random

import pytest

from fuzz import formulas
from fuzz.case_file import load_case, save_case
from fuzz.cases import CaseSpace, make_case
from fuzz.checks import reference_status
from fuzz.formulas import Size, families, miters
from fuzz.formulas.circuits import Encoder, Operator
from fuzz.mutations import make_parser_input

SPACE = CaseSpace({"interval": (1, 5), "switch": (0,), "fixed": ()}, max_ranks=4)


@pytest.mark.parametrize("kind", formulas.KINDS)
def test_formulas_depend_only_on_the_seed(kind: str) -> None:
    for size in Size:
        first, again = (formulas.generate(Random(1), kind, size) for _ in range(2))
        assert first == again
        assert all(all(clause) for clause in first)
    assert first != formulas.generate(Random(2), kind, Size.LARGE)


def test_every_cnfgen_family_builds_at_every_size() -> None:
    for family, size in product(families.FAMILIES, Size):
        assert list(family(Random(0), size).clauses()) == list(family(Random(0), size).clauses())


def test_cases_and_parser_inputs_depend_only_on_the_seed() -> None:
    for seed in range(40):
        assert make_case(seed, SPACE) == make_case(seed, SPACE)
        assert make_case(seed, SPACE).clauses == make_case(seed, CaseSpace({}, max_ranks=4)).clauses
        assert make_parser_input(seed) == make_parser_input(seed)


def test_cases_are_valid_and_balanced() -> None:
    cases = [make_case(seed, SPACE) for seed in range(200)]
    for options in (case.options for case in cases):
        assert options.get("exchange") != "pure" or options["threads"] == 1
        assert "topology" not in options or options["exchange"] in ("full", "pure")
    assert {case.ranks for case in cases} == {1, 2, 3, 4}
    assert 60 < sum(reference_status(case.clauses) == "SAT" for case in cases) < 140
    assert 10 < sum("switch" in case.tuning for case in cases) < 50


def test_a_forced_tunable_is_in_every_case() -> None:
    space = CaseSpace(SPACE.stress_values, forced={"interval": 9})
    assert {make_case(seed, space).tuning["interval"] for seed in range(20)} == {9}


@pytest.mark.parametrize(
    ("operator", "arity", "table"),
    [
        ("and", 2, "0001"),
        ("xor", 2, "0110"),
        ("xor", 3, "01101001"),
        ("ite", 3, "01010011"),
        ("equal", 1, "01"),
    ],
)
def test_gates_follow_their_truth_tables(operator: Operator, arity: int, table: str) -> None:
    encoder = Encoder(arity)
    output = encoder.gate(operator, *range(1, arity + 1))
    for signs, bit in zip(product((-1, 1), repeat=arity), table, strict=True):
        fixed = encoder.clauses + [[sign * variable] for variable, sign in enumerate(signs, 1)]
        value = output if bit == "1" else -output
        assert reference_status([*fixed, [value]]) == "SAT"
        assert reference_status([*fixed, [-value]]) == "UNSAT"


def test_rewriting_keeps_a_circuits_function() -> None:
    for seed in range(30):
        assert reference_status(miters.rewritten_miter(Random(seed), Size.SMALL)) == "UNSAT"


def test_a_saved_case_loads_unchanged(tmp_path: Path) -> None:
    path = tmp_path / "case.cnf"
    for seed in range(10):
        case = make_case(seed, SPACE)
        case.clauses.append([])
        save_case(case, path)
        assert load_case(path) == case
    path.write_bytes(b"\xff\xfep cnf")
    assert load_case(path) is None
