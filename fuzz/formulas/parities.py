"""Random systems of parity constraints, with about as many equations as variables."""

import itertools
from random import Random

from fuzz.clauses import Clauses
from fuzz.formulas.size import Size


def linear_system(rng: Random, size: Size) -> Clauses:
    variables = rng.randint(7, 12 + 8 * size)
    clauses = []
    for _ in range(round(variables * rng.uniform(0.8, 1.15))):
        row = rng.sample(
            range(1, variables + 1), rng.choices((2, 3, 4, 5, 7), (2, 9, 4, 1, 0.1))[0]
        )
        parity = rng.randrange(2)
        clauses += [
            [variable * sign for variable, sign in zip(row, signs, strict=True)]
            for signs in itertools.product((1, -1), repeat=len(row))
            if signs.count(-1) % 2 == parity
        ]
    return clauses
