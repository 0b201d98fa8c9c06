"""Keeping a rank's threads apart (Guo and Lagniez, 2011).

Now and then a thread compares the phases that it would decide with those of the threads before it,
and inverts its own if they are nearly the same. Only the later one moves, so two never swap places.
"""

from __future__ import annotations

from dsyrup.bindings import steering

TYPE_CHECKING = False
if TYPE_CHECKING:
    from dsyrup.options import Options
    from dsyrup.strategies.strategy import Seat

INVERTED = bytes([1, 0]) + bytes(254)


class PolarityWatch:
    def __init__(self, options: Options, threads: int) -> None:
        self.interval = options.tuned("polarity_interval")
        self._percent = options.tuned("polarity_distance")
        self._intentions: list[int | None] = [None] * threads
        self._due = [self.interval] * threads
        self.inversions = [0] * threads

    def check_if_due(self, seat: Seat) -> None:
        conflicts = seat.worker.effort()[0]
        if conflicts < self._due[seat.index]:
            return
        self._due[seat.index] = conflicts + self.interval
        phases = steering.phases(seat.worker)
        mine = int.from_bytes(phases, "little")
        if any(
            theirs is not None and 100 * (mine ^ theirs).bit_count() <= self._percent * len(phases)
            for theirs in self._intentions[: seat.index]
        ):
            phases = phases.translate(INVERTED)
            steering.set_phases(seat.worker, phases)
            self.inversions[seat.index] += 1
        self._intentions[seat.index] = int.from_bytes(phases, "little")
