"""Waiting for MPI without spinning: its own blocking calls take a whole core."""

from __future__ import annotations

import time
from collections.abc import Callable

from mpi4py import MPI

BUSY_TRIES = 20
LONGEST_SLEEP = 0.001


def wait_until(done: Callable[[], object]) -> None:
    tries = 0
    while not done():
        tries += 1
        if tries > BUSY_TRIES:
            time.sleep(min(1e-5 * (tries - BUSY_TRIES), LONGEST_SLEEP))


def wait(*requests: MPI.Request) -> None:
    wait_until(lambda: MPI.Request.Testall(requests))
