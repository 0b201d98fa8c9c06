"""SatHYS and CDLS on every thread. They share what they learn as the portfolio does."""

from __future__ import annotations

from dsyrup.bindings import walking
from dsyrup.result import Status
from dsyrup.strategies.configurations import SHUFFLED, STABLE, thread_configuration
from dsyrup.strategies.strategy import Strategy

TYPE_CHECKING = False
if TYPE_CHECKING:
    from dsyrup.strategies.strategy import Seat


class Hybrid(Strategy):
    def configuration(self, number: int, total: int) -> dict[str, int]:
        own = {"mode": STABLE, "luby_unit": 100, "target": 0, "order": SHUFFLED}
        return thread_configuration(self.session.options, number, total, own)


class Sathys(Hybrid):
    def play(self, seat: Seat) -> Status:
        walking.use_sathys(seat.worker)
        return Status(seat.worker.run())


class Cdls(Hybrid):
    def play(self, seat: Seat) -> Status:
        walking.use_cdls(seat.worker)
        return Status(seat.worker.run())
