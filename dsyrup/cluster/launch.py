"""Finding out whether a launcher started this process, and joining the job if one did."""

from __future__ import annotations

import contextlib
import os
import stat
import time

from dsyrup.cluster.team import Team
from dsyrup.errors import LaunchError, printable

# A launcher's name, its variables for the job's size and this rank, and the library it goes with.
# The inner launcher comes first, since mpiexec inside a Slurm job inherits Slurm's variables.
LAUNCHERS = (
    ("Open MPI", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", "openmpi"),
    ("MPICH", "PMI_SIZE", "PMI_RANK", None),
    ("Slurm", "SLURM_STEP_NUM_TASKS", "SLURM_PROCID", None),
    ("PMIx", None, "PMIX_RANK", None),
    ("PALS", None, "PALS_RANKID", None),
)
STDERR = 2
LAST_WORDS_SECONDS = 2


class Launcher:
    def __init__(self, name: str, size: int | None, rank: int, abi: str | None) -> None:
        self.name = name
        self.size = size
        self.rank = rank
        self.abi = abi

    @property
    def binding_flag(self) -> str:
        return "--cpus-per-task" if self.name == "Slurm" else "--bind-to none"


def find_launcher() -> Launcher | None:
    for name, size_variable, rank_variable, abi in LAUNCHERS:
        rank = os.environ.get(rank_variable, "")
        size = os.environ.get(size_variable, "") if size_variable else None
        if rank.isdecimal() and (size is None or size.isdecimal()):
            if name == "MPICH" and "SLURM_STEP_NUM_TASKS" in os.environ:
                name = name if "MPI_LOCALNRANKS" in os.environ else "Slurm"  # srun --mpi=pmi2
            return Launcher(name, None if size is None else int(size), int(rank), abi)
    return None


def wait_until_errors_are_read() -> None:
    """A launcher that is told to abort drops what still lies in a rank's standard error."""
    import fcntl
    import termios

    deadline = time.monotonic() + LAST_WORDS_SECONDS
    with contextlib.suppress(OSError):
        while stat.S_ISFIFO(os.fstat(STDERR).st_mode) and time.monotonic() < deadline:
            if not any(fcntl.ioctl(STDERR, termios.FIONREAD, bytes(4))):
                return
            time.sleep(0.005)


def abort_launch(status: int) -> None:
    """End a job that this rank cannot join.

    Most launchers do that when a rank exits with an error. MPICH's must be asked, through the
    process-management socket that it gave this rank.
    """
    descriptor = os.environ.get("PMI_FD", "")
    if descriptor.isdecimal():
        wait_until_errors_are_read()
        with contextlib.suppress(OSError):
            os.write(int(descriptor), f"cmd=abort exitcode={status}\n".encode())


def load_mpi(launcher: Launcher | None) -> None:
    """Initialize MPI, with the launcher's own library if there are several."""
    import warnings

    if launcher and launcher.abi and "MPI4PY_LIBMPI" not in os.environ:
        os.environ.setdefault("MPI4PY_MPIABI", launcher.abi)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of a mismatch, which gets a clearer error from us
            import mpi4py

            # One lock covers all our calls, and the cheaper level is offered more widely.
            mpi4py.rc.thread_level = "serialized"
            from mpi4py import MPI  # noqa: F401
    except (ImportError, RuntimeError, OSError) as error:
        cause = printable(str(error).partition("\n")[0])
        raise LaunchError(
            f"no MPI library can be loaded ({cause}); load your cluster's MPI module,"
            " or install one with `pip install mpich`"
        ) from None


def join_job(launcher: Launcher | None) -> Team:
    if launcher is None or launcher.size == 1:
        return Team()
    load_mpi(launcher)
    from mpi4py import MPI

    from dsyrup.cluster.mpi_team import MpiTeam, library_name

    if launcher.size not in (None, MPI.COMM_WORLD.size):
        raise LaunchError(
            f"the {launcher.name} launcher started {launcher.size} processes, but the MPI library"
            f" ({library_name()}) sees {MPI.COMM_WORLD.size}: they do not match; use the mpiexec"
            " that came with the library"
        )
    return MpiTeam(MPI.COMM_WORLD, owns_mpi=True)
