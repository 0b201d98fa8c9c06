"""Formulas as lists of clauses of signed literals, and their DIMACS text."""

from collections.abc import Iterable, Sequence
from itertools import chain

Clauses = list[list[int]]
ClauseView = Sequence[Sequence[int]]


def largest_variable(clauses: ClauseView) -> int:
    return max(map(abs, chain.from_iterable(clauses)), default=0)


def variables_of(clauses: ClauseView) -> list[int]:
    return sorted(set(map(abs, chain.from_iterable(clauses))))


def rename(clauses: ClauseView, images: Iterable[tuple[int, int]]) -> Clauses:
    """Replace each variable by the literal that it is paired with."""
    table = dict(images)
    table.update({-variable: -image for variable, image in table.items()})
    return [[table[literal] for literal in clause] for clause in clauses]


def renumber_densely(clauses: ClauseView) -> Clauses:
    return rename(clauses, ((old, new) for new, old in enumerate(variables_of(clauses), 1)))


def to_dimacs(clauses: ClauseView) -> str:
    header = f"p cnf {largest_variable(clauses)} {len(clauses)}\n"
    return header + "".join(" ".join([*map(str, clause), "0\n"]) for clause in clauses)
