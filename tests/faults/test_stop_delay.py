"""A stop in each phase of a large formula. Its delay is printed, and not judged."""

import signal
import time

import numpy
import pytest

from tests import commands

# What the run has printed, and how many seconds later the signal comes.
PHASES = {
    "reading": ("c dsyrup", 0.1),
    "loading the simplifier": ("c read", 0.5),
    "simplifying": ("c read", 6),
    "broadcasting": ("c simplified", 0),
    "loading the threads": ("c simplified", 0.8),
    "searching": ("conflicts/s", 3),
}
SIGNALS = [signal.SIGINT, signal.SIGTERM, signal.SIGXCPU, signal.SIGUSR1]


@pytest.mark.timeout(900)
def test_a_signal_in_any_phase_gives_one_unknown(tmp_path, scale):
    clauses, path = scale(50_000, 10_000_000), tmp_path / "large.cnf"
    rng = numpy.random.default_rng(1)
    with path.open("w") as file:
        file.write(f"p cnf {clauses * 2 // 9} {clauses}\n")
        for _ in range(clauses // 50_000):
            rows = rng.integers(1, clauses * 2 // 9, (50_000, 3)) * rng.choice([-1, 1], (50_000, 3))
            file.write("".join(f"{a} {b} {c} 0\n" for a, b, c in rows.tolist()))
    for turn, (phase, (mark, wait)) in enumerate(PHASES.items()):
        with commands.started([*commands.launch(2), *commands.DSYRUP, "-v", path]) as process:
            commands.read_until(process, mark)
            rank = commands.rank_processes(process)[turn % 2]
            time.sleep(wait * scale(0.01, 1))
            sent = time.monotonic()
            rank.send_signal(SIGNALS[turn % len(SIGNALS)])
            run = commands.finish(process)
        assert (run.status, run.answers, run.stderr) == (0, ["s UNKNOWN"], "")
        assert any(line.startswith("c conflicts") for line in run.lines)
        print(f"\n{phase}: the job ended {time.monotonic() - sent:.2f} s after the signal", end="")
