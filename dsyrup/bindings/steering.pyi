from collections.abc import Iterable

from dsyrup._core import Worker

def consequences(worker: Worker, assumptions: Iterable[int]) -> tuple[bool, dict[int, int]]:
    """Whether propagation meets no conflict, and each literal that it sets above the root.

    They come in order, each with the number of assumptions that it took.
    """

def keep_all_variables(worker: Worker) -> None:
    """Restore those that were removed, and remove none from now on."""

def prefer(worker: Worker, literals: Iterable[int] | bytes) -> None:
    """Make these the next phases of their variables, which are never eliminated afterwards."""

def phases(worker: Worker) -> bytes:
    """The value, 0 or 1, that a decision would give each variable."""

def set_phases(worker: Worker, values: bytes) -> None: ...
