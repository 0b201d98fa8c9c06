"""Jobs over TCP, on four hosts of which only the first has the input."""

import json
import os
import shutil
import subprocess

import pytest

from fuzz.proofs import check_proof
from tests import commands, formulas
from tests.faults.network import NAMESPACES, Network

OVER_TCP = {
    **{"UCX_TLS": "tcp,self", "UCX_NET_DEVICES": "eth0", "FI_PROVIDER": "tcp"},
    **{"OMPI_MCA_btl": "self,tcp", "OMPI_MCA_oob_tcp_if_include": "eth0"},
    "OMPI_MCA_plm_rsh_no_tree_spawn": "1",
}


@pytest.fixture(autouse=True)
def namespaces():
    tools = all(map(shutil.which, ("unshare", "nsenter", "ip"))) and os.path.exists("/dev/net/tun")
    if not tools or subprocess.run(["unshare", *NAMESPACES, "true"], timeout=30).returncode:
        pytest.skip("needs iproute2, and the right to make namespaces")


def launcher_flags(launcher, network, shell):
    hosts = ",".join(network.names)
    version = subprocess.run([launcher, "--version"], capture_output=True, text=True, timeout=30)
    if "HYDRA" in version.stdout:
        return ["-launcher", "ssh", "-launcher-exec", shell, "-iface", "eth0", "-hosts", hosts]
    return ["--mca", "plm_rsh_agent", shell, "--host", hosts]


@pytest.mark.unsanitized
@pytest.mark.parametrize(("delay", "loss"), [(0, 0), (0.02, 0), (0, 0.02), (0.02, 0.02)])
def test_four_hosts(tmp_path, launcher, scale, delay, loss):
    if scale(not (delay and loss), False):
        pytest.skip("only in the full campaign")
    clauses = formulas.random_ksat(4, scale(150, 260), ratio=4.8)
    private = tmp_path / "private"
    private.mkdir()
    (private / "f.cnf").write_text(formulas.dimacs(clauses))
    flags = ["-t1", "--exit-zero", "--stats-json", private / "stats", private / "f.cnf"]
    flags += scale(["--proof", private / "proof"], [])
    with Network(4, private, delay, loss) as network:
        assert subprocess.run([*network.enter("host2"), "ls", flags[4]], timeout=30).returncode
        start = commands.launch(4, launcher)
        start += launcher_flags(start[0], network, network.write_shell(tmp_path / "shell"))
        command = [*network.enter("host1"), *start, *commands.DSYRUP, *flags]
        with commands.started(command, env=commands.environment(**OVER_TCP)) as process:
            run = commands.finish(process)
    assert (run.status, run.answers, run.stderr) == (0, ["s UNSATISFIABLE"], "")
    stats = json.loads((private / "stats").read_text())
    assert [rank["host"] for rank in stats["per_rank"]] == network.names
    assert network.carried > 16 * stats["received"] > 0
    assert (network.dropped > 0) == (loss > 0)
    if "--proof" in flags:
        assert check_proof(clauses, private / "proof", binary=True) is None
    print(
        f"\n{launcher}, delay {delay}, loss {loss}: search {stats['search_seconds']:.1f} s of"
        f" {stats['wall_seconds']:.1f}, median delay {stats['median_delay_ms']} ms,"
        f" received {stats['received']}, dropped {stats['dropped']}"
    )
