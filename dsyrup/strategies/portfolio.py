"""The portfolio: differently configured threads race on the whole formula, and share clauses."""

from __future__ import annotations

from dsyrup.result import Status
from dsyrup.strategies.strategy import Strategy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from dsyrup.strategies.strategy import Seat

SLICE_TICKS = 2_000_000  # between a thread's looks at the checkpoint's clock


class Portfolio(Strategy):
    lends = True

    def play(self, seat: Seat) -> Status:
        worker, keeper = seat.worker, self.preparation.keeper
        if keeper:
            keeper.warm_up(seat)
        if not keeper or not keeper.is_fed_by(seat):
            return Status(worker.run())
        while not (status := worker.run(ticks=SLICE_TICKS)) and not worker.stopped:
            keeper.save_if_due(worker)
        if not status:
            keeper.capture(worker)
        return Status(status)

    def halt(self, seats: list[Seat]) -> None:
        keeper = self.preparation.keeper
        for seat in seats:
            if keeper and keeper.is_fed_by(seat):
                seat.worker.pause()
            else:
                seat.worker.stop()
