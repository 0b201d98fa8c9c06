"""The portfolio: differently configured threads race on the whole formula, and share clauses."""

from __future__ import annotations

from dsyrup.result import Status
from dsyrup.strategies.strategy import Strategy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from dsyrup.strategies.polarity import PolarityWatch
    from dsyrup.strategies.relay import Relay
    from dsyrup.strategies.strategy import Seat

SLICE_TICKS = 2_000_000  # between a thread's looks at its tick limit and the checkpoint's clock


class Portfolio(Strategy):
    lends = True
    _polarity: PolarityWatch | None = None

    def prepare(self, seats: list[Seat], relay: Relay) -> None:
        if self.session.options.invert_polarity:
            from dsyrup.strategies.polarity import PolarityWatch

            self._polarity = PolarityWatch(self.session.options, len(seats))

    def play(self, seat: Seat) -> Status:
        worker, keeper, polarity = seat.worker, self.preparation.keeper, self._polarity
        if keeper:
            keeper.warm_up(seat)
            keeper = keeper if keeper.is_fed_by(seat) else None
        limit = 1000 * self.session.options.tuned("tick_limit")
        conflicts = polarity.interval if polarity else 0
        ticks = min(limit or SLICE_TICKS, SLICE_TICKS) if keeper or limit else 0
        while not (status := worker.run(b"", conflicts, ticks)) and not worker.stopped:
            if 0 < limit <= worker.effort()[3]:
                self.session.stopper.stop("tick limit")
                break
            if polarity:
                polarity.check_if_due(seat)
            if keeper:
                keeper.save_if_due(worker)
        if keeper and not status:
            keeper.capture(worker)
        return Status(status)

    def halt(self, seats: list[Seat]) -> None:
        keeper = self.preparation.keeper
        for seat in seats:
            if keeper and keeper.is_fed_by(seat):
                seat.worker.pause()
            else:
                seat.worker.stop()

    def statistics(self) -> dict[str, Any]:
        return {"inversions": sum(self._polarity.inversions)} if self._polarity else {}
