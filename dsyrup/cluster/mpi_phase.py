"""Ending a phase everywhere.

Every other rank sends rank 0 exactly one empty message, and gets exactly one back. Whoever ends
first, the news takes two hops, and both sides know when nothing is left to receive.
"""

from __future__ import annotations

import threading

from mpi4py import MPI

from dsyrup.cluster.team import Phase
from dsyrup.cluster.waiting import wait

END_TAG = 1


class MpiPhase(Phase):
    def __init__(self, comm: MPI.Intracomm, lock: threading.Lock) -> None:
        self._comm = comm
        self._lock = lock
        with lock:  # search threads may already be sending
            self._peers = range(1, comm.size) if comm.rank == 0 else range(1)
            # By name: on a lossy network, MPICH over UCX has left an ANY_SOURCE receive unmatched.
            self._receives = [comm.Irecv(bytearray(), peer, END_TAG) for peer in self._peers]
        self._sends: list[MPI.Request] = []

    def ended_elsewhere(self) -> bool:
        with self._lock:
            MPI.Request.Testany(self._receives)
        return not all(self._receives)  # a completed request is null

    def end(self) -> None:
        with self._lock:
            self._sends = [self._comm.Isend(b"", peer, END_TAG) for peer in self._peers]

    def close(self) -> None:
        wait(*self._receives, *self._sends)
