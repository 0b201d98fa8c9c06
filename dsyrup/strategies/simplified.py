"""The formula that the threads search, and the way back to the user's variables."""

from __future__ import annotations

from array import array

from dsyrup import _core
from dsyrup.errors import InternalError
from dsyrup.formats._answer import first_falsified
from dsyrup.result import Status

TYPE_CHECKING = False
if TYPE_CHECKING:
    from dsyrup.formats.formula import Formula


class Simplified:
    def __init__(
        self, status: int, clauses: bytes, kept: bytes, names: bytes, extension: bytes, fixed: bytes
    ) -> None:
        self.status = Status(status)
        self.clauses = clauses
        self.kept = kept  # the simplifier's number of each search variable
        self.names = names  # the user's number of each simplifier variable, but for added ones
        self.extension = extension
        self.fixed = fixed  # the value of each simplifier variable, where it has one
        self.variables = len(kept) // 4

    def true_variables(self, model: bytes, formula: Formula) -> bytes:
        """Rebuild the user's model from a thread's, and check it against the input."""
        chosen = _core.true_variables(model, self.kept, self.names, self.extension, self.fixed)
        falsified = first_falsified(formula.literals, chosen)
        if falsified >= 0:
            raise InternalError(f"internal error: the model found falsifies clause {falsified + 1}")
        return chosen.tobytes()

    def proof_names(self, formula: Formula) -> tuple[memoryview, memoryview]:
        """The number in the proof of each simplifier variable, and of each search variable."""
        names = array("I", self.names)
        first_free = formula.variables + 1
        names.extend(range(first_free, first_free + len(self.fixed) - len(names)))
        kept = array("I", map(names.__getitem__, memoryview(self.kept).cast("I")))
        return memoryview(names), memoryview(kept)
