from collections.abc import Iterable, Sequence

from dsyrup._core import Worker

class Splitter:
    """Made before the worker searches, so that the proof keeps what it may have to restore."""

    def __init__(self, worker: Worker, by_propagations: bool) -> None: ...
    @property
    def clock(self) -> int:
        """The proof's logical time. Whoever relies on this worker's lemmas must `hear` it."""
    @property
    def variables(self) -> int:
        """Neither fixed nor eliminated."""
    def hear(self, clock: int) -> None: ...
    def limit_imports(self, psm: int) -> None:
        """Longer imports with more literals true in the saved phases lie dormant."""
    def certify(self, clause: Iterable[int]) -> None:
        """Put in the proof, for good, a clause that follows by unit propagation."""
    def best_variable(self, cube: Sequence[int], passed_over: Iterable[int] = ()) -> int | None:
        """As a positive literal, by activity or by propagations. None if there is none."""
    def survey(self) -> None:
        """Take note of the worker's present clauses, for `examine`."""
    def examine(
        self, decisions: tuple[int, ...], forced: tuple[int, ...]
    ) -> tuple[bool, int | None, tuple[int, ...], int]:
        """Look ahead under decisions and what they force. All that it finds is certified.

        Returns whether they stand, a literal to split on, all forced literals, and the number of
        assigned variables.
        """

class Ledger:
    """The proof journal of one who derives clauses without being a worker."""

    clock: int
    def __init__(self, descriptor: int) -> None:
        """-1 for no proof."""
    def hear(self, clock: int) -> None: ...
    def add(self, clause: Iterable[int]) -> None: ...
    def flush(self) -> None: ...
