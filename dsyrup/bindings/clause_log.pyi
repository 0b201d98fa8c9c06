from collections.abc import Iterable

class ClauseLog:
    """What is refused, with an InputError, leaves the log as it was."""

    clauses: int
    size: int  # in words
    variables: int  # that have occurred
    largest: int  # of the user's variables
    def add_clause(self, clause: Iterable[int]) -> None: ...
    def add_formula(self, literals: memoryview, variables: int) -> None:
        """The literals of a `Formula`."""
    def translate(self, literals: Iterable[int], role: str) -> bytes:
        """The user's literals as the engine's. `role` names them in an error."""
    def outer(self, lits: Iterable[int]) -> list[int]:
        """The engine's literals as the user's."""
    def between(self, start: int, end: int) -> bytes:
        """The clauses between two sizes of the log."""
    def is_model(self, model: bytes, end: int, assumptions: bytes) -> bool:
        """`model` is a worker's that had the log up to `end`."""
    def signed_model(self, model: bytes, largest: int) -> list[int]: ...
