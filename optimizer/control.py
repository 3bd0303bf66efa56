"""What every method is given besides its problem, and what it hands back."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from dueline.optimizer.schedule import Block, Order, Progress, Stop


@dataclass(kw_only=True)
class Control:
    """The limits of one search, and its line to the caller. The clock starts when it is made."""

    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    threads: int = 1
    warm_start: Order | None = None
    on_progress: Callable[[Progress], None] | None = None
    cancelled: Callable[[], bool] | None = None
    began: float = field(default_factory=time.monotonic)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    def should_stop(self, iterations: int = 0) -> bool:
        return (
            (self.iterations is not None and iterations >= self.iterations)
            or (self.time_limit is not None and self.seconds >= self.time_limit)
            or (self.cancelled is not None and self.cancelled())
        )

    def report(self, iterations: int, cost: float, lower_bound: float | None = None) -> None:
        if self.on_progress:
            self.on_progress(Progress(seconds=self.seconds, iterations=iterations, cost=cost, lower_bound=lower_bound))


@dataclass(frozen=True)
class Outcome:
    """A method's timed entries, which `solve` has yet to validate and price."""

    machines: Mapping[str, tuple[Block | Stop, ...]]
    lower_bound: float | None = None
    due: int | None = None
    iterations: int = 0
