"""Random Boolean circuits and their Tseitin encoding."""

from dataclasses import dataclass
from itertools import product
from math import prod
from random import Random
from typing import Literal

from fuzz.clauses import Clauses

Operator = Literal["and", "xor", "ite", "equal"]


@dataclass(frozen=True)
class Gate:
    output: int
    operator: Operator
    inputs: tuple[int, ...]


class Encoder:
    """Collects the clauses of gates. Variables 1..inputs are the circuit's inputs."""

    def __init__(self, inputs: int) -> None:
        self.variables = inputs
        self.clauses: Clauses = []

    def gate(self, operator: Operator, *inputs: int) -> int:
        """Define a new variable as `operator` of the literals `inputs`."""
        self.variables += 1
        self.clauses += _definition(self.variables, operator, inputs)
        return self.variables

    def any_of(self, *inputs: int) -> int:
        return -self.gate("and", *(-literal for literal in inputs))


def _definition(output: int, operator: Operator, inputs: tuple[int, ...]) -> Clauses:
    if operator == "ite":
        condition, then, otherwise = inputs
        return [
            [-condition, -then, output],
            [-condition, then, -output],
            [condition, -otherwise, output],
            [condition, otherwise, -output],
        ]
    if operator == "xor":
        literals = (output, *inputs)
        return [
            [sign * literal for sign, literal in zip(signs, literals, strict=True)]
            for signs in product((1, -1), repeat=len(literals))
            if prod(signs) < 0
        ]
    # An equivalence is the conjunction of one input.
    return [[output, *(-literal for literal in inputs)], *([-output, x] for x in inputs)]


def random_circuit(rng: Random, inputs: int, gates: int) -> list[Gate]:
    """Gates in topological order, over at least four inputs."""
    operators: list[Operator] = ["and", "xor", "ite", "equal"]
    weights = [rng.uniform(1, 5), rng.uniform(0.5, 3), rng.uniform(0, 3), rng.uniform(0, 1)]
    # Reading only recent signals makes a circuit deep.
    window = rng.choice((inputs, 2 * inputs, inputs + gates))
    circuit = []
    for output, operator in enumerate(rng.choices(operators, weights, k=gates), inputs + 1):
        arity = {"ite": 3, "equal": 1}.get(operator) or rng.choice((2, 2, 2, 2, 3, 3, 4))
        sources = rng.sample(range(max(1, output - window), output), arity)
        circuit.append(Gate(output, operator, tuple(rng.choice((x, -x)) for x in sources)))
    return circuit


def outputs_of(circuit: list[Gate]) -> list[int]:
    """The signals that no gate reads."""
    read = {abs(literal) for gate in circuit for literal in gate.inputs}
    return [gate.output for gate in circuit if gate.output not in read]


def encode(
    rng: Random, encoder: Encoder, circuit: list[Gate], rewrite_chance: float = 0.0
) -> list[int]:
    """Add a copy of the circuit over the encoder's inputs; return each gate's literal."""
    image: dict[int, int] = {}
    for gate in circuit:
        inputs = [image.get(literal, literal) for literal in gate.inputs]
        if rng.random() < rewrite_chance:
            output = _rewritten(rng, encoder, gate.operator, inputs)
        else:
            output = encoder.gate(gate.operator, *inputs)
        image[gate.output], image[-gate.output] = output, -output
    return [image[gate.output] for gate in circuit]


def _rewritten(rng: Random, encoder: Encoder, operator: Operator, inputs: list[int]) -> int:
    """The same function from other gates, so that structural hashing alone cannot match it."""
    if operator == "equal":
        return inputs[0]
    if operator == "ite":
        condition, then, otherwise = inputs
        if rng.random() < 0.5:
            return -encoder.gate("ite", -condition, -otherwise, -then)
        return encoder.any_of(
            encoder.gate("and", condition, then), encoder.gate("and", -condition, otherwise)
        )
    first, second, *rest = rng.sample(inputs, len(inputs))
    if rest:
        return encoder.gate(operator, encoder.gate(operator, first, second), *rest)
    if operator == "and":
        return encoder.gate("ite", first, second, first)
    if rng.random() < 0.5:
        return encoder.gate("ite", first, -second, second)
    return encoder.gate("and", encoder.any_of(first, second), -encoder.gate("and", first, second))
