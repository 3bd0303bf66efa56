"""The limits and callbacks that every method is given, and the result that it returns."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from dueline.optimizer.schedule import Block, Progress, Sequences, Stop


@dataclass(kw_only=True)
class Control:
    """The limits and callbacks of one search. The clock starts when it is made."""

    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    threads: int = 1
    warm_start: Sequences | None = None
    on_progress: Callable[[Progress], None] | None = None
    cancelled: Callable[[], bool] | None = None
    began: float = field(default_factory=time.monotonic)
    progress: float = 0  # the share of the limit that was used up when the current round began

    @property
    def seconds(self) -> float:
        """The time since the search began."""
        return time.monotonic() - self.began

    def should_stop(self, iterations: int = 0) -> bool:
        """Tells whether a limit is reached or the caller has cancelled."""
        return (
            (self.iterations is not None and iterations >= self.iterations)
            or (self.time_limit is not None and self.seconds >= self.time_limit)
            or (self.cancelled is not None and self.cancelled())
        )

    def report(self, iterations: int, cost: float, lower_bound: float | None = None) -> None:
        """Passes the search's progress to the caller."""
        if self.on_progress:
            self.on_progress(Progress(seconds=self.seconds, iterations=iterations, cost=cost, lower_bound=lower_bound))


@dataclass(frozen=True)
class MethodResult:
    """A method's timed entries, which `solve` has yet to validate and price."""

    machines: Mapping[str, tuple[Block | Stop, ...]]
    lower_bound: float | None = None
    due: int | None = None
    iterations: int = 0
    # Gives the best result that is valid, for the case that this one is not.
    fallback: Callable[[], "MethodResult"] | None = None
