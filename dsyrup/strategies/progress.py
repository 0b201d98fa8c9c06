"""A line every few seconds about rank 0's threads."""

from __future__ import annotations

from dsyrup.cluster.resources import MB, used_memory

TYPE_CHECKING = False
if TYPE_CHECKING:
    from dsyrup._core import Worker
    from dsyrup.cluster.team import Exchange
    from dsyrup.sharing.node import NodeBuffer
    from dsyrup.strategies.session import Session

COLUMNS = (
    *("seconds", "conflicts/s", "variables"),
    *("exported", "sent", "received", "imported", "promoted", "MB"),
)
LINES_PER_HEADING = 20


def _row(cells: tuple[object, ...]) -> str:
    return " ".join(
        f"{cell:>{max(len(title), 7)}}" for cell, title in zip(cells, COLUMNS, strict=True)
    )


class Progress:
    def __init__(
        self, session: Session, workers: list[Worker], node: NodeBuffer, exchange: Exchange
    ) -> None:
        self._node = node
        self._exchange = exchange
        self._session = session
        self._workers = workers
        self._interval = 1 if session.report.verbosity > 1 else 2
        self._last_time = session.stopper.elapsed()
        self._last_conflicts = 0
        self._lines = 0

    def report_if_due(self) -> None:
        now = self._session.stopper.elapsed()
        if now < self._last_time + self._interval:
            return
        threads = [worker.progress() for worker in self._workers]
        total = {name: sum(thread[name] for thread in threads) for name in threads[0]}
        rate = (total["conflicts"] - self._last_conflicts) / (now - self._last_time)
        variables = min((t["variables"] for t in threads if t["variables"]), default="-")
        if self._lines % LINES_PER_HEADING == 0:
            self._session.report.comment(_row(COLUMNS))
        shared = (
            total["exported"],
            self._exchange.sent,
            self._node.received,
            total["imported"],
            total["promoted"],
        )
        self._session.report.comment(
            _row((f"{now:.1f}", round(rate), variables, *shared, used_memory() // MB))
        )
        self._lines += 1
        self._last_time, self._last_conflicts = now, total["conflicts"]
        if self._lines == 15 and self._session.report.verbosity < 2:
            self._interval = 5
