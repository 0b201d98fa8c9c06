"""Count the ways to place N queens: `python examples/enumerate_models.py 8`."""

import itertools
import sys

import dsyrup


def queens(size: int) -> list[list[int]]:
    squares = {
        (row, column): row * size + column + 1 for row in range(size) for column in range(size)
    }
    clauses = [[squares[row, column] for column in range(size)] for row in range(size)]
    for (a, b), (c, d) in itertools.combinations(squares, 2):
        if a == c or b == d or abs(a - c) == abs(b - d):
            clauses.append([-squares[a, b], -squares[c, d]])
    return clauses


if __name__ == "__main__":
    size = int(sys.argv[1]) if len(sys.argv) > 1 else 8
    with dsyrup.Solver(bootstrap_with=queens(size)) as solver:
        print(f"{sum(1 for _ in solver.enum_models())} ways to place {size} queens")
