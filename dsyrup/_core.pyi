from collections.abc import Sequence

from dsyrup.sharing.node import NodeBuffer

COUNTERS: tuple[str, ...]

class Engine:
    """Long calls release the GIL. They raise MemoryError, or OSError if the journal fails.

    Only `stop`, `economize` and `progress` may be called from another thread meanwhile.
    """

    def __init__(self, config: dict[str, int], journal: int, memory_limit: int = 0) -> None:
        """`journal` is a file descriptor, or -1 for no proof. The limit is in bytes."""
    def stop(self) -> None:
        """For good."""
    def economize(self) -> None:
        """Keep fewer learnt clauses from now on."""
    def close(self) -> None: ...
    def progress(self) -> dict[str, int]: ...
    def statistics(self) -> dict[str, int]: ...

class Simplifier(Engine):
    def run(self, literals: memoryview) -> tuple[int, bytes, bytes, bytes, bytes, bytes] | None:
        """The arguments of `Simplified`, or None if stopped."""

class Scout(Engine):
    def run(self, literals: memoryview) -> tuple[int, bytes, bytes, bytes, bytes, bytes] | None:
        """Search the formula as it was read. Like `Simplifier.run`, but always with an answer."""

class CommonClauses(Engine):
    def build(self, clauses: bytes | bytearray, variables: int) -> bool:
        """Take the short clauses, for workers to borrow. False if stopped."""

class Worker(Engine):
    def load(
        self, clauses: bytes | bytearray, variables: int, lender: CommonClauses | None = None
    ) -> bool:
        """False if stopped. The other calls need a loaded worker."""
    def join(self, node: NodeBuffer, index: int, export_rate: float, lease: int) -> None:
        """Share through the node buffer: literals a tick, and microseconds (0 for no proof)."""
    def run(self, assumptions: Sequence[int] = ()) -> int:
        """0, 10 or 20. A literal is twice its variable (from 0), plus one if negated."""
    def core(self) -> list[int]:
        """After 20: assumptions that cannot hold together."""
    def model(self) -> bytes:
        """A 0 or a 1 for each variable."""

def true_variables(
    model: bytes, kept: bytes, names: bytes, extension: bytes, fixed: bytes
) -> memoryview:
    """Turn a worker's model into the ascending numbers of the user's true variables."""
