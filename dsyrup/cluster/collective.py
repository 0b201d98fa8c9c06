"""The partially hybrid model: once a cycle, every rank's communicator gives all ranks its news.

A round is an Allgather of the lengths and an Allgatherv of the clauses, both without blocking. A
rank that is done offers the length CLOSING, round after round, until all do.
"""

from __future__ import annotations

import threading
import time
from array import array
from collections.abc import Iterator
from typing import TYPE_CHECKING

from mpi4py import MPI

from dsyrup.cluster.team import Exchange
from dsyrup.cluster.waiting import wait_until
from dsyrup.sharing import wire

if TYPE_CHECKING:
    from dsyrup.options import Options
    from dsyrup.sharing.node import NodeBuffer

CLOSING = -1
HORDESAT_LITERALS = 1500
MAX_ROUND_BYTES = 1 << 30  # from all ranks: counts are 32-bit


class CollectiveExchange(Exchange):
    def __init__(
        self, comm: MPI.Intracomm, lock: threading.Lock, node: NodeBuffer, options: Options
    ) -> None:
        super().__init__()
        self._comm, self._node = comm, node  # no lock: search threads never send here
        self._cycle = options.cycle
        # A literal takes at most 16 bytes, in a unit.
        fitting = MAX_ROUND_BYTES // 16 // comm.size
        self._literals = HORDESAT_LITERALS if options.fixed_buffer else fitting
        self._closing = False
        self._steps = self._run_rounds()

    def _take_news(self) -> bytes:
        news = self._node.collect(False)
        chosen = wire.shortest(news, self._literals)
        self.sent += wire.count_clauses(chosen)
        self.dropped += wire.count_clauses(news) - wire.count_clauses(chosen)
        return chosen

    def _run_rounds(self) -> Iterator[bool]:
        """Yields whenever it has to wait."""
        while True:
            due = time.monotonic() + self._cycle
            while time.monotonic() < due and not self._closing:
                yield True
            news = b"" if self._closing else self._take_news()
            offer = array("i", [CLOSING if self._closing else len(news)])
            offers = array("i", [0] * self._comm.size)
            request = self._comm.Iallgather(offer, offers)
            while not request.Test():
                yield True
            if max(offers) == CLOSING:
                return
            lengths = [max(length, 0) for length in offers]
            data = bytearray(sum(lengths))
            request = self._comm.Iallgatherv(news, [data, lengths])
            while not request.Test():
                yield True
            self._deliver(memoryview(data), lengths)

    def _deliver(self, data: memoryview, lengths: list[int]) -> None:
        start = 0
        for rank, length in enumerate(lengths):
            if rank == self._comm.rank:
                self.messages_sent += length > 0
            elif length:
                self._node.receive(data[start : start + length], rank)
                self.messages_received += 1
            start += length

    def poll(self) -> bool:
        next(self._steps)
        return False

    def close(self) -> None:
        self._closing = True
        wait_until(lambda: not next(self._steps, False))
