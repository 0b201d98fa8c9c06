"""`models`, on a fake dsyrup whose statistics are known."""

from experiments.cli import main
from experiments.models import EXCHANGES, grid

FAKE_DSYRUP = """
if "--version" in sys.argv:
    sys.exit()
flag = lambda name: sys.argv[sys.argv.index(name) + 1]
sharing = flag("--exchange") != "none"
easy = sharing and "easy" in open(sys.argv[-1]).read()
statistics = dict(
    search_seconds=0.5 if easy else 5, ranks=int(os.environ["RANKS"]), total_threads=4,
    propagations=18000 if sharing else 20000, conflicts=400, received=2000 * sharing,
    kept=1500 * sharing, promoted=50 * sharing, useful=200 * sharing, send_seconds=0.3 * sharing,
    messages_received=600 * sharing, imported_literals=8000 * sharing,
    median_delay_ms=2.5 if sharing else None,
)
json.dump(statistics, open(flag("--stats-json"), "w"))
print("s UNSATISFIABLE" if easy else "s UNKNOWN")
"""


def test_cycles_only_multiply_the_cyclic_models():
    assert len(grid(EXCHANGES, [20, 100, 200], [0.5, 5, 10])) == 1 + 3 + 9 + 9


def test_tables_and_resumption(lab, capsys):
    (lab.folder / "cnf" / "easy.cnf").write_text("c easy\n")
    binary = lab.python_solver("fake", FAKE_DSYRUP)["binary"]
    launcher = lab.shell_solver("launch", 'export RANKS=$2; shift 2; exec "$@"')["binary"]
    command = ["models", str(lab.folder / "cnf"), "--out", str(lab.out), "--binary", binary]
    command += ["--launcher", launcher, "--ranks", "2", "--threads", "2"]
    command += ["--exchanges", "full", "pure", "--buffer-sizes", "20", "--cycles", "0.5"]
    assert main(command) == 0
    tables = capsys.readouterr().out
    for line in (
        "| none | - | - | 0 | - | 0.0 | 0.0 | 1,000 | 20 |",
        "| full | 20 | - | 100 | 75.0% | 2.5 | 10.0 | 900 | 20 |",
        "| none | - | - | 100.0% | 0.00% | - | 0.0 | 0 |",
        "| full | 20 | - | 90.0% | 1.50% | 2.50 | 60.0 | 400 |",
        "| pure | 20 | 0.5 | 90.0% | 1.50% | 2.50 | 30.0 | 400 |",
        "Skipped: easy (pure 20MB 0.5s solved it in under a second).",
    ):
        assert line in tables.splitlines()
    assert "--threads 1 " in " ".join(lab.results()[-1].command)
    assert main(command) == 0
    again = capsys.readouterr()
    assert again.out == tables and "0 runs to make" in again.err
