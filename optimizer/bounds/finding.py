"""What a step of a proof gives to the search."""

from dataclasses import dataclass

from dueline.optimizer.schedule import Order


@dataclass(frozen=True)
class Finding:
    """A cost that no schedule beats, and a promising or optimal order where there is a new one."""

    bound: float
    order: Order | None = None
