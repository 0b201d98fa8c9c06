"""The workload that `make pgo` profiles: each generated instance, and a circuit, for a moment."""

import subprocess
import sys
import tempfile
from pathlib import Path

from experiments.bench import generate_instances

SECONDS = 2
MULTIPLIERS = Path(__file__).parent.parent / "examples" / "multipliers.py"


def train(folder: Path) -> None:
    circuit = folder / "multipliers.cnf"
    with circuit.open("w") as file:
        subprocess.run([sys.executable, MULTIPLIERS], stdout=file, check=True, timeout=60)
    for path in (circuit, *(instance.path for instance in generate_instances(folder))):
        flags = ["-q", "--no-model", "--exit-zero", "-t2", f"--time-limit={SECONDS}"]
        subprocess.run([sys.executable, "-m", "dsyrup", *flags, path], check=True, timeout=60)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        train(Path(scratch))
