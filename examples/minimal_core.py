"""Shrink an unsatisfiable formula until every clause is needed: `python examples/minimal_core.py`.

Each clause gets a selector variable, and is switched on by assuming it.
"""

import random

import dsyrup


def minimal_core(clauses: list[list[int]]) -> list[list[int]]:
    first = 1 + max(abs(literal) for clause in clauses for literal in clause)
    selected = dict(enumerate(clauses, first))
    with dsyrup.Solver([[*clause, -selector] for selector, clause in selected.items()]) as solver:
        if solver.solve(selected):
            raise ValueError("the formula is satisfiable")
        needed, undecided = [], solver.get_core() or []
        while undecided:
            selector = undecided.pop()
            if solver.solve(needed + undecided):
                needed.append(selector)
            else:  # the new core may spare others too
                core = set(solver.get_core() or ())
                undecided = [other for other in undecided if other in core]
    return [selected[selector] for selector in sorted(needed)]


if __name__ == "__main__":
    rng = random.Random(1)
    formula = [[v * rng.choice((1, -1)) for v in rng.sample(range(1, 61), 3)] for _ in range(400)]
    print(f"{len(minimal_core(formula))} of {len(formula)} clauses form a minimal core")
