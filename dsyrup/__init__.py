"""dsyrup: a parallel and distributed SAT solver that proves its answers.

The names below are the public API. Every submodule is private, and may change in any release.
"""

__version__ = "0.1.0"

from dsyrup.api import solve
from dsyrup.errors import Error, InputError, InternalError, LaunchError, OptionError, OutputError
from dsyrup.result import Result, Status

__all__ = [
    "Error",
    "InputError",
    "InternalError",
    "LaunchError",
    "OptionError",
    "OutputError",
    "Result",
    "Status",
    "solve",
]
