"""Private: the `dsyrup` command. Flags become options, options a run, and the run a report."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
import time

from dsyrup import __version__
from dsyrup.cluster.launch import Launcher, abort_launch, find_launcher, join_job
from dsyrup.diagnosis import binding_warnings, diagnose
from dsyrup.errors import Error, InputError, OptionError
from dsyrup.flags import Command
from dsyrup.formats.dimacs import read_formula
from dsyrup.report import Report, complain
from dsyrup.strategies.job import Job
from dsyrup.strategies.session import OUT_OF_MEMORY, Session, Stopper

TYPE_CHECKING = False
if TYPE_CHECKING:
    from dsyrup.cluster.team import Team

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGXCPU, signal.SIGUSR1)
ERROR, WRONG_FLAG = 1, 2
RANK_0_FIRST = 5  # seconds: if it has the same error, it reports it and ends the job meanwhile


def _catch_signals(stopper: Stopper) -> None:
    for number in STOP_SIGNALS:
        signal.signal(number, lambda caught, _: stopper.interrupt(signal.Signals(caught).name))


def _check_input(command: Command, launcher: Launcher | None) -> None:
    in_slurm_shell = launcher and (launcher.name, launcher.size) == ("Slurm", 1)
    if command.file is None and launcher and not in_slurm_shell:
        raise InputError("name a file: launchers do not pass standard input on reliably")
    if command.file is None and os.isatty(0):
        raise InputError("name a DIMACS file, or pipe one in; --help shows how")


def _solve(command: Command, launcher: Launcher | None, team: Team, stopper: Stopper) -> int:
    options = command.options
    report = Report(team.rank, command.verbosity, lambda: stopper.stop("output closed"))
    session = Session(options, team, stopper, report)
    if command.check:
        return diagnose(session, launcher)
    _check_input(command, launcher)
    report.comment(f"dsyrup {__version__}: ranks {team.size}, threads here {session.threads}")
    for warning in binding_warnings(session, launcher):
        report.warn(warning)
    stopper.cpu_limit = command.cpu_limit
    result = Job(
        session,
        lambda should_stop: read_formula(
            command.file, strict=options.strict, should_stop=should_stop, cubes=options.cube_rule
        ),
        "/dev/stdin" if command.file is None else command.file,
    ).run()
    if result is None:
        return 0
    if result.stats["stop_reason"] == OUT_OF_MEMORY:
        report.warn(f"stopped: {OUT_OF_MEMORY}")
    report.summarize(result)
    report.answer(result, command.with_model)
    return 0 if command.exit_zero else result.status.value


def _fail_before_mpi(launcher: Launcher | None, error: Error, status: int) -> int:
    """The ranks cannot agree yet, and those without the error would wait for this one for ever."""
    if launcher is None or launcher.size == 1:
        return status
    if launcher.rank:
        time.sleep(RANK_0_FIRST)
        complain("error", f"rank {launcher.rank}: {error}")
    abort_launch(status)
    return status


def _run(stopper: Stopper) -> int:
    launcher = find_launcher()
    leads = launcher is None or launcher.rank == 0
    team = None
    try:
        command = Command(sys.argv[1:])
        if command.text is not None:
            with contextlib.suppress(BrokenPipeError):
                os.write(1, (command.text + "\n").encode() if leads else b"")
            return 0
        team = join_job(launcher)
        _catch_signals(stopper)  # again: MPI libraries install handlers of their own
        status = _solve(command, launcher, team, stopper)
    except Error as error:
        status = WRONG_FLAG if isinstance(error, OptionError) else ERROR
        if leads:
            complain("error", str(error))
        if team is None:
            return _fail_before_mpi(launcher, error, status)
    except Exception as fault:
        complain("error", f"internal error: {type(fault).__name__}: {fault}")
        if team:
            team.abort()
        return ERROR
    if team:
        team.close()
    return status if leads else 0


def main() -> int:
    stopper = Stopper()
    _catch_signals(stopper)
    status = _run(stopper)
    for number in STOP_SIGNALS:  # Python restores the defaults as it exits
        signal.signal(number, signal.SIG_IGN)
    return status
