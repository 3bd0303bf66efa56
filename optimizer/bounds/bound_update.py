"""What a step of a proof passes to the search."""

from dataclasses import dataclass

from dueline.optimizer.schedule import Order


@dataclass(frozen=True)
class BoundUpdate:
    """A cost that no schedule beats, and promising or optimal sequences where there are new ones."""

    bound: float
    sequences: Order | None = None
