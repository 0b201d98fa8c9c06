"""Formulas given as Python objects."""

import numpy as np
import pytest
from pysat.formula import CNF, WCNF, CNFPlus

from dsyrup.errors import InputError
from dsyrup.formats.clauses import formula_from_clauses

CLAUSES = [[1, -2], [2, 3]]
FLAT = [1, -2, 0, 2, 3, 0]


@pytest.mark.parametrize(
    "source",
    [
        CLAUSES,
        (iter(clause) for clause in CLAUSES),
        [np.array(clause) for clause in CLAUSES],
        CNF(from_clauses=CLAUSES),
        np.array(FLAT, dtype=np.int8),
        np.array(FLAT, dtype=">i4"),
        np.repeat(np.array(FLAT, dtype=np.int32), 2)[::2],
        np.array(CLAUSES, order="F"),
        np.array(CLAUSES, dtype=object),
    ],
)
def test_every_form_gives_the_same_formula(source: object) -> None:
    formula = formula_from_clauses(source)
    assert formula.literals.format == "i" and formula.literals.c_contiguous
    assert formula.literals.tolist() == FLAT
    assert (formula.variables, formula.clauses, formula.warnings) == (3, 2, [])


@pytest.mark.parametrize(
    ("source", "clauses"),
    [
        ([], 0),
        ([[]], 1),
        (np.zeros(0, int), 0),
        (np.zeros((0, 3), int), 0),
        (np.zeros((2, 0), int), 2),
    ],
)
def test_empty_formulas_and_clauses(source: object, clauses: int) -> None:
    formula = formula_from_clauses(source)
    assert formula.literals.tolist() == [0] * clauses
    assert (formula.variables, formula.clauses) == (0, clauses)


def test_counts_the_variables_that_pysat_declares() -> None:
    source = CNF(from_clauses=CLAUSES)
    source.nv = 7
    assert formula_from_clauses(source).variables == 7
    source.nv = 2**28
    with pytest.raises(InputError, match="268,435,455"):
        formula_from_clauses(source)


def test_copies_an_array() -> None:
    source = np.array(FLAT, dtype=np.int32)
    formula = formula_from_clauses(source)
    source[0] = 9
    assert formula.literals.tolist() == FLAT


def test_refuses_cardinality_constraints() -> None:
    source = CNFPlus()
    source.append([[1, 2, 3], 1], is_atmost=True)
    with pytest.raises(InputError, match="atmosts"):
        formula_from_clauses(source)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([[1], [True]], "clause 1: True is a bool"),
        ([[1], [np.True_]], "clause 1: .* not an integer"),
        ([[1], [2.0]], "clause 1: 2.0 is a float"),
        ([[1], ["2"]], "clause 1: '2' is a str"),
        ([[1], b"2"], "clause 1: expected an iterable"),
        ([[1], ""], "clause 1: expected an iterable"),
        ([1, 2, 0], "clause 0: expected an iterable"),
        ([[1], [2, 0]], "clause 1: 0 is not a literal"),
        ([[1], [-(2**28)]], "clause 1: .*268,435,455"),
        ([[1], [10**5000]], "clause 1: .*268,435,455"),
        (None, "iterable of clauses"),
        (WCNF(), "WCNF"),
        (np.array([1, 0, 2]), "clause 1: unfinished"),
        (np.array([1, 0, 2**32 + 1, 0]), "clause 1: .*268,435,455"),
        (np.array([1, 0, -(2**63), 0]), "clause 1: .*268,435,455"),
        (np.array([[1], [2**64 - 1]], dtype=np.uint64), "clause 1: .*268,435,455"),
        (np.array([[1, 2], [3, 0]]), "clause 1: .*padding"),
        (np.ma.MaskedArray([[1, 2]], mask=[[False, True]]), "masked"),
        (np.array([1.0, 0.0]), "integers, not float64"),
        (np.array([True, False]), "integers, not bool"),
        (np.ones((1, 1, 1), int), "dimensions"),
    ],
)
def test_refuses(source: object, message: str) -> None:
    with pytest.raises(InputError, match=message):
        formula_from_clauses(source)
