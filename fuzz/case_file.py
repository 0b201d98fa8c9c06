"""Save a case as a DIMACS file whose first comment holds the options, and load it again."""

import json
from dataclasses import asdict
from pathlib import Path

from fuzz.cases import Case
from fuzz.clauses import to_dimacs

MARK = "c fuzz-case "


def save_case(case: Case, path: Path) -> None:
    settings = asdict(case)
    del settings["clauses"]
    path.write_text(f"{MARK}{json.dumps(settings)}\n{to_dimacs(case.clauses)}")


def load_case(path: Path) -> Case | None:
    """The case that `save_case` wrote, or None if the file is something else."""
    first_line, *lines = path.read_bytes().decode("latin-1").split("\n")
    if not first_line.startswith(MARK):
        return None
    clause_lines = (line for line in lines if line.strip() and not line.startswith(("c", "p")))
    clauses = [[int(token) for token in line.split()[:-1]] for line in clause_lines]
    return Case(clauses=clauses, **json.loads(first_line.removeprefix(MARK)))
