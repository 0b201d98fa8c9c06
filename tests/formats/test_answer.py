"""The `v` lines and the check of a model."""

from array import array

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsyrup.formats._answer import first_falsified, value_lines


def ints(*values: int) -> memoryview:
    return memoryview(array("i", values))


def test_no_variables() -> None:
    assert list(value_lines(ints(), 0)) == [b"v 0\n"]


@pytest.mark.parametrize("sizes", [range(1, 120), [300_000]])
def test_lines_cover_every_variable(sizes: list[int]) -> None:
    for variables in sizes:
        chunks = list(value_lines(ints(*range(1, variables + 1, 3)), variables))
        assert all(chunk.endswith(b"\n") and len(chunk) < 1_100_000 for chunk in chunks)
        lines = b"".join(chunks).splitlines()
        assert all(line.startswith(b"v ") and len(line) <= 80 for line in lines)
        printed = [int(word) for line in lines for word in line.split()[1:]]
        assert printed == [v if v % 3 == 1 else -v for v in range(1, variables + 1)] + [0]


@pytest.mark.parametrize("true_variables", [[2, 1], [1, 1], [0], [-1], [4]])
def test_refuses_a_malformed_model(true_variables: list[int]) -> None:
    with pytest.raises(ValueError, match="true variable"):
        list(value_lines(ints(*true_variables), 3))


@settings(derandomize=True, database=None, deadline=None)
@given(
    st.lists(st.lists(st.integers(-20, 20).filter(bool), max_size=5)), st.sets(st.integers(1, 20))
)
def test_check_agrees_with_the_definition(clauses: list[list[int]], true: set[int]) -> None:
    holds = [any((abs(literal) in true) == (literal > 0) for literal in c) for c in clauses]
    literals = ints(*(literal for clause in clauses for literal in [*clause, 0]))
    expected = -1 if all(holds) else holds.index(False)
    assert first_falsified(literals, ints(*sorted(true))) == expected


def test_checks_huge_indices() -> None:
    literals = ints(250_000_000, 0, -250_000_001, 0, -250_000_000, 0)
    assert first_falsified(literals, ints(250_000_000)) == 2
    assert first_falsified(literals, ints()) == 0


def test_check_refuses_an_unfinished_clause() -> None:
    with pytest.raises(ValueError, match="end in 0"):
        first_falsified(ints(1, 0, 2), ints(1))
