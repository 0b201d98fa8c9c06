"""Shuffle a formula, and at times give it the oddities that real inputs have."""

from random import Random

from fuzz.clauses import Clauses, rename, variables_of


def disguise(rng: Random, clauses: Clauses) -> Clauses:
    variables = variables_of(clauses)
    if not variables or rng.random() < 0.002:
        degenerate: list[Clauses] = [[], [[]], [[1]], [[1, -1]], [[1], [-1]]]
        return rng.choice(degenerate)
    clauses = [list(clause) for clause in clauses]
    _add_oddities(rng, clauses, variables)
    if rng.random() < 0.15:
        return clauses  # An encoder's own order is a case too.
    clauses = rename(clauses, zip(variables, _new_names(rng, len(variables)), strict=True))
    rng.shuffle(clauses)
    for clause in clauses:
        rng.shuffle(clause)
    return clauses


def _new_names(rng: Random, count: int) -> list[int]:
    # Variables from 8,192 on take three bytes in a binary proof.
    unused = rng.choice((1, count, 20_000)) if rng.random() < 0.12 else 0
    names = rng.sample(range(1, count + unused + 1), count)
    return [rng.choice((name, -name)) for name in names] if rng.random() < 0.7 else names


def _add_oddities(rng: Random, clauses: Clauses, variables: list[int]) -> None:
    def literal() -> int:
        return rng.choice(variables) * rng.choice((1, -1))

    def sometimes(chance: float, most: int) -> range:
        return range(rng.randint(1, most) if rng.random() < chance else 0)

    for _ in sometimes(0.12, 3):  # units
        clauses.append([literal()])
    for _ in sometimes(0.12, 3):  # equivalences
        first, second = literal(), literal()
        clauses += [[first, -second], [-first, second]]
    for _ in sometimes(0.12, 8):  # copies of clauses, and subsumed ones
        clauses.append(rng.choice(clauses) + [literal() for _ in sometimes(0.5, 2)])
    for _ in sometimes(0.12, 8):  # repeated literals
        clause = rng.choice(clauses)
        clause += rng.sample(clause, min(1, len(clause)))
    for _ in sometimes(0.12, 4):  # opposite literals
        both_ways = literal()
        clauses.append([both_ways, *(literal() for _ in sometimes(0.7, 3)), -both_ways])
    for _ in sometimes(0.005, 2):
        clauses.append([])
