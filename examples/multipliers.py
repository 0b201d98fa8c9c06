"""Print, as DIMACS, the question whether a * b can differ from b * a in a multiplier circuit.

It cannot, so the formula is unsatisfiable. Each further bit makes it several times harder.

    python examples/multipliers.py [BITS] > multipliers.cnf
"""

import sys


class Circuit:
    def __init__(self) -> None:
        self.variables = 0
        self.clauses: list[list[int]] = []

    def wire(self) -> int:
        self.variables += 1
        return self.variables

    def both(self, a: int, b: int) -> int:
        output = self.wire()
        self.clauses += [[-output, a], [-output, b], [output, -a, -b]]
        return output

    def differ(self, a: int, b: int) -> int:
        output = self.wire()
        self.clauses += [[-output, a, b], [-output, -a, -b], [output, -a, b], [output, a, -b]]
        return output

    def add(self, bits: list[int]) -> tuple[int, int]:
        """The sum and the carry of two or three bits."""
        total, carry = self.differ(*bits[:2]), self.both(*bits[:2])
        if len(bits) == 2:
            return total, carry
        return self.differ(total, bits[2]), -self.both(-carry, -self.both(total, bits[2]))

    def multiply(self, a: list[int], b: list[int]) -> list[int]:
        """The low bits of the product."""
        product: list[int] = []
        carries: list[int] = []
        for place in range(len(a)):
            column = [self.both(a[i], b[place - i]) for i in range(place + 1)] + carries
            carries = []
            while len(column) > 1:
                total, carry = self.add(column[:3])
                column = [*column[3:], total]
                carries.append(carry)
            product += column
        return product


def main() -> None:
    bits = int(sys.argv[1]) if len(sys.argv) > 1 else 8
    circuit = Circuit()
    a, b = ([circuit.wire() for _ in range(bits)] for _ in range(2))
    pairs = zip(circuit.multiply(a, b), circuit.multiply(b, a), strict=True)
    circuit.clauses.append([circuit.differ(*pair) for pair in pairs])
    print(f"p cnf {circuit.variables} {len(circuit.clauses)}")
    for clause in circuit.clauses:
        print(*clause, 0)


if __name__ == "__main__":
    main()
