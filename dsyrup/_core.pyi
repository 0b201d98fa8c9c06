from collections.abc import Callable, Sequence

from dsyrup.sharing.node import NodeBuffer

COUNTERS: tuple[str, ...]

class Engine:
    """Long calls release the GIL. They raise MemoryError, or OSError if the journal fails.

    Meanwhile, other threads may only stop, pause, economize, and ask for progress.
    A literal is twice its variable (from 0), plus one if negated.
    """

    def __init__(self, config: dict[str, int], journal: int, memory_limit: int = 0) -> None:
        """`journal` is a file descriptor, or -1 for no proof. The limit is in bytes."""
    def stop(self) -> None:
        """For good."""
    def pause(self) -> None:
        """Until `resume`. It can take longer than `stop`, since the solver stays usable."""
    def resume(self) -> None: ...
    @property
    def stopped(self) -> bool:
        """Or paused."""
    def economize(self) -> None:
        """Keep fewer learnt clauses from now on."""
    def close(self) -> None: ...
    def progress(self) -> dict[str, int]: ...
    def statistics(self) -> dict[str, int]: ...
    def effort(self) -> tuple[int, int, int, int]:
        """Conflicts, propagations, decisions and ticks, as of the last call's end."""

class Simplifier(Engine):
    def freeze(self, literals: memoryview) -> None:
        """Before `run`: keep these variables, unless they turn out to be fixed."""
    def run(self, literals: memoryview) -> tuple[int, bytes, bytes, bytes, bytes, bytes] | None:
        """The arguments of `Simplified`, or None if stopped."""

class Forerunner(Engine):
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
    def add(self, clauses: bytes, variables: int) -> bool:
        """Extend the formula. The worker leaves a node buffer that has fewer variables."""
    def add_lemmas(self, lemmas: bytes | bytearray) -> bool:
        """Learn implied clauses, each given as a size, a glue and literals."""
    def call_every(self, ticks: int, callback: Callable[[], None]) -> None:
        """From within the search, at the same points of every run."""
    def join(self, node: NodeBuffer, index: int, export_rate: float, lease: int) -> None:
        """Share through the node buffer: literals a tick, and microseconds (0 for no proof)."""
    def run(
        self,
        assumptions: Sequence[int] | bytes = b"",
        conflicts: int = 0,
        ticks: int = 0,
        propagations: int = 0,
        decisions: int = 0,
    ) -> int:
        """10 or 20; or 0 if stopped, or at the first conflict past an allowance that is not 0.

        The same call again then goes on exactly as if there had been no break.
        """
    def core(self) -> list[int]:
        """After 20: assumptions that cannot hold together."""
    def model(self) -> bytes:
        """A 0 or a 1 for each variable."""

def true_variables(
    model: bytes, kept: bytes, names: bytes, extension: bytes, fixed: bytes
) -> memoryview:
    """Turn a worker's model into the ascending numbers of the user's true variables."""
