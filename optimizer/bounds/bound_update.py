"""What a step of a proof passes to the search."""

from dataclasses import dataclass

from dueline.optimizer.schedule import Sequences


@dataclass(frozen=True)
class BoundUpdate:
    """A cost that no schedule beats, and promising or optimal sequences where there are new ones."""

    bound: float
    sequences: Sequences | None = None
