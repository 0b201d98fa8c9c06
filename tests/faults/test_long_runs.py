import time

import pytest

from tests import commands, formulas

MB = 1 << 20
SHARING_MUCH = formulas.random_ksat(1, 500, ratio=4.6)


def progress_rows(text):
    rows = [line.split()[1:] for line in text.splitlines() if line.startswith("c  ")]
    return [row for row in rows if len(row) == 9 and row[0][0].isdigit()]


def test_a_paused_rank_stalls_nobody(cnf, launcher, scale):
    command = [*commands.launch(3, launcher), *commands.DSYRUP, "-v", "-t1", cnf(SHARING_MUCH)]
    with commands.started(command) as process:
        commands.read_until(process, "conflicts/s")
        time.sleep(scale(0, 15))  # past the first growth of the clause databases
        ranks = commands.rank_processes(process)
        before = [ranks[rank].memory_info().rss for rank in (0, 1)]
        ranks[2].suspend()
        try:
            time.sleep(scale(3, 10))
            rows = progress_rows(commands.read_until(process, "\n"))[-scale(2, 9) :]
            growth = [ranks[rank].memory_info().rss - before[rank] for rank in (0, 1)]
        finally:
            ranks[2].resume()
        ranks[0].terminate()
        run = commands.finish(process)
    assert (run.status, run.answers, run.complaints) == (0, ["s UNKNOWN"], [])
    rates, received = ([int(row[column]) for row in rows] for column in (1, 5))
    assert min(rates) > 0
    assert received == sorted(set(received))
    assert max(growth) < 64 * MB
    print(f"\n{launcher}: conflicts/s {rates}, growth in MB {[size // MB for size in growth]}")


@pytest.mark.timeout(1500)
def test_memory_levels_off(cnf, scale):
    if scale(True, False):
        pytest.skip("only in the full campaign")
    flags = ["-t1", cnf(SHARING_MUCH)]
    with commands.started([*commands.launch(2), *commands.DSYRUP, *flags]) as process:
        commands.read_until(process, "conflicts/s")
        ranks, started, peaks = commands.rank_processes(process), time.monotonic(), [0] * 10
        while (period := int(time.monotonic() - started) // 120) < len(peaks):
            sizes = (rank.memory_info().rss // MB for rank in ranks.values())
            peaks[period] = max(peaks[period], *sizes)
            time.sleep(1)
        ranks[0].terminate()
        run = commands.finish(process)
    print(f"\nlargest rank in MB, every two minutes: {peaks}", *run.lines[-3:-1], sep="\n")
    assert run.answers == ["s UNKNOWN"]
    assert peaks[-1] < 1.3 * peaks[4]
