from dsyrup._core import Worker

class LocalSearch:
    """Of a worker that has not searched, and will not."""

    clauses: int
    literals: int
    def __init__(self, worker: Worker) -> None: ...
    def attempt(self, way: int, method: int, patience: int, best: bytes) -> tuple[int, int] | None:
        """One try: the clauses that were falsified after the fill, and at best. None if stopped.

        It ends after `patience` ticks without a new best, which is then the worker's model.
        """

def use_sathys(worker: Worker) -> None:
    """For every later `run` of a worker that has not searched, without assumptions."""

def use_cdls(worker: Worker) -> None:
    """Likewise."""
