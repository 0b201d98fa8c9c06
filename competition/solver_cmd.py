"""How the SAT Competition's harness runs dsyrup: on one node or, given workers, on all of them."""

import os
from pathlib import Path

from common.solver_io import SolverInput, SolverResultCode

DSYRUP = os.environ.get("DSYRUP_COMMAND", "/opt/dsyrup/bin/dsyrup")
ANSWERS = {
    b"s SATISFIABLE": SolverResultCode.SAT,
    b"s UNSATISFIABLE": SolverResultCode.UNSAT,
    b"s UNKNOWN": SolverResultCode.UNKNOWN,
}


def get_run_command(s_input: SolverInput) -> list[str]:
    # The harness's documentation and its code differ on this field's name.
    options = getattr(s_input, "solver_argument_list", None) or getattr(
        s_input, "solver_options", None
    )
    command = [
        *(DSYRUP, "--exit-zero", "--time-limit", str(s_input.timeout_seconds)),
        *(options or ()),
        *("--", str(s_input.formula_file)),
    ]
    hosts = list(dict.fromkeys([s_input.node_ip, *(s_input.worker_node_ips or ())]))
    if len(hosts) == 1:
        return command
    # One slot each, and the leader first: only rank 0 has the formula.
    launcher = ["mpirun.openmpi", "--allow-run-as-root", "--host", ",".join(hosts)]
    return [*launcher, "-n", str(len(hosts)), "--bind-to", "none", *command]


def get_solver_result(stdout_path: Path) -> SolverResultCode:
    try:
        with open(stdout_path, "rb") as output:
            answers = [line.rstrip() for line in output if line.startswith(b"s ")]
    except OSError:
        answers = []
    if len(answers) != 1:
        return SolverResultCode.INDETERMINATE
    return ANSWERS.get(answers[0], SolverResultCode.INDETERMINATE)


def get_cleanup_command() -> list[str]:
    """For each node's own container, after a job."""
    return ["pkill", "-KILL", "-x", "dsyrup"]
