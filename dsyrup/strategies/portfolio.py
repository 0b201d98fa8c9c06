"""The portfolio: differently configured threads race on the whole formula, and share clauses."""

from __future__ import annotations

from dsyrup.result import Status
from dsyrup.strategies.catalogue import strategy_named
from dsyrup.strategies.strategy import Strategy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from dsyrup.strategies.polarity import PolarityWatch
    from dsyrup.strategies.preparation import Preparation
    from dsyrup.strategies.proofs import Proof
    from dsyrup.strategies.relay import Relay
    from dsyrup.strategies.session import Session
    from dsyrup.strategies.strategy import Seat

GUESTS = (None, "local", "sathys", "cdls")
SLICE_TICKS = 2_000_000  # between a thread's looks at its tick limit and the checkpoint's clock


class Portfolio(Strategy):
    def __init__(self, session: Session, proof: Proof, preparation: Preparation) -> None:
        super().__init__(session, proof, preparation)
        self._polarity: PolarityWatch | None = None
        self._guest: Strategy | None = None
        if name := GUESTS[session.options.tuned("guest")]:
            self._guest = strategy_named(name)(session, proof, preparation)
        self.lends = self._guest is None

    def configuration(self, number: int, total: int) -> dict[str, int]:
        if self._guest and 0 < number == total - 1:
            return self._guest.configuration(number, total)
        return super().configuration(number, total)

    def prepare(self, seats: list[Seat], relay: Relay) -> None:
        if self._guest:
            self._guest.prepare(seats, relay)
        if self.session.options.invert_polarity:
            from dsyrup.strategies.polarity import PolarityWatch

            if len(seats) == 1:
                self.session.report.warn("a rank's only thread has none to invert its polarity for")
            self._polarity = PolarityWatch(self.session.options, len(seats))

    def play(self, seat: Seat) -> Status:
        worker, keeper, polarity = seat.worker, self.preparation.keeper, self._polarity
        if keeper:
            keeper.warm_up(seat)
            keeper = keeper if keeper.is_fed_by(seat) else None
        if self._guest and 0 < seat.number == seat.total - 1:
            return self._guest.play(seat)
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
