"""Find the shortest run of a small machine into a bad state, one more step at each call.

The machine is a register that starts at 1. Each step either doubles it or triples it and adds one,
modulo 2**BITS. `python examples/bounded_model_checking.py 1000` asks how soon it can hold 1000.
"""

import sys

from multipliers import Circuit

import dsyrup

BITS = 16


def step(circuit: Circuit, register: list[int], triples: int, zero: int) -> list[int]:
    doubled = [zero, *register[:-1]]
    carry, result = triples, []
    for shifted, bit in zip(doubled, register, strict=True):
        added = circuit.both(bit, triples)
        half = circuit.differ(shifted, added)
        result.append(circuit.differ(half, carry))
        carry = -circuit.both(-circuit.both(shifted, added), -circuit.both(half, carry))
    return result


def shortest_run(bad: int, most_steps: int = 40) -> list[str] | None:
    circuit = Circuit()
    zero = circuit.wire()
    register, choices = [-zero] + [zero] * (BITS - 1), list[int]()
    with dsyrup.Solver([[-zero]]) as solver:
        for _ in range(most_steps + 1):
            if solver.solve([bit if bad >> i & 1 else -bit for i, bit in enumerate(register)]):
                true = set(solver.get_model() or ())
                return ["triple" if choice in true else "double" for choice in choices]
            choices.append(circuit.wire())
            register = step(circuit, register, choices[-1], zero)
            solver.append_formula(circuit.clauses)
            circuit.clauses.clear()
    return None


if __name__ == "__main__":
    run = shortest_run(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
    print("no short run" if run is None else f"{len(run)} steps: {' '.join(run)}")
