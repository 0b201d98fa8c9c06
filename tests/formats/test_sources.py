"""Where input comes from, how reading is stopped, and what it costs the process."""

import gzip
import itertools
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import dsyrup
from dsyrup.errors import InputError
from dsyrup.formats.dimacs import read_formula

TEXT = b"p cnf 2 1\n1 -2 0\n"


def run_python(program: str, standard_input: bytes) -> str:
    return subprocess.run(
        [sys.executable, "-c", "from dsyrup.formats.dimacs import read_formula\n" + program],
        input=standard_input,
        stdout=subprocess.PIPE,
        cwd=Path(dsyrup.__file__).parent.parent,
        check=True,
        timeout=60,
    ).stdout.decode()


def test_reads_an_archive_from_standard_input() -> None:
    program = "f = read_formula(None); print(f.literals.tolist(), *f.warnings)"
    output = run_python(program, gzip.compress(b"1 -2 0"))
    assert output.startswith("[1, -2, 0] <stdin>: line 1: no header")


def test_plain_input_imports_nothing_heavy() -> None:
    program = "import sys, dsyrup.formats.clauses; read_formula(None); print(*sys.modules)"
    assert not {"numpy", "zstandard", "lzma", "bz2"} & set(run_python(program, TEXT).split())


@pytest.mark.unsanitized
@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and an enforced RLIMIT_AS")
def test_failed_allocation_is_a_memory_error() -> None:
    program = """
import resource
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (16 << 20),) * 2)
try:
    read_formula(None)
except MemoryError:
    print("refused")
"""
    assert run_python(program, b"1 0\n" * 4_000_000) == "refused\n"


def test_waits_for_the_writer_of_a_fifo(tmp_path: Path) -> None:
    fifo = tmp_path / "fifo"
    os.mkfifo(fifo)
    writer = threading.Timer(0.05, fifo.write_bytes, [gzip.compress(TEXT)])
    writer.start()
    formula = read_formula(fifo)
    writer.join()
    assert formula is not None and formula.literals.tolist() == [1, -2, 0]


def test_stops_while_a_fifo_is_silent(tmp_path: Path) -> None:
    os.mkfifo(tmp_path / "fifo")
    polls = itertools.count()
    assert read_formula(tmp_path / "fifo", should_stop=lambda: next(polls) > 2) is None


def test_stops_within_a_bomb_of_comments(tmp_path: Path) -> None:
    (tmp_path / "bomb").write_bytes(gzip.compress(TEXT + b"c" * (8 << 20), 1))
    polls = itertools.count()
    assert read_formula(tmp_path / "bomb", should_stop=lambda: next(polls) > 20) is None


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("new\nline", r"new\\nline: cannot read: No such file"),
        (".", "cannot read: Is a directory"),
        ("nul\0", "not a valid file name"),
    ],
)
def test_names_a_path_that_cannot_be_read(tmp_path: Path, name: str, message: str) -> None:
    with pytest.raises(InputError, match=message):
        read_formula(tmp_path / name)


@pytest.mark.skipif(os.geteuid() == 0, reason="root may read anything")
def test_names_a_missing_permission(tmp_path: Path) -> None:
    (tmp_path / "secret").touch(mode=0)
    with pytest.raises(InputError, match="secret: cannot read: Permission denied"):
        read_formula(tmp_path / "secret")
