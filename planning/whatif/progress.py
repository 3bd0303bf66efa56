"""Progress and cancellation of long work."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from dueline.config.errors import DuelineError

Item = TypeVar("Item")


class CancelledError(DuelineError):
    """The work was cancelled. Half a search is no fair comparison, so there is no result."""


@dataclass(frozen=True)
class ProgressReporter:
    """Reports progress from 0 to 1, and asks whether to stop. Both functions may be called from any thread."""

    on_progress: Callable[[float], None] = lambda _: None
    cancelled: Callable[[], bool] = lambda: False

    def part(self, start: float, end: float) -> "ProgressReporter":
        """Returns a reporter for the share of the work between these two fractions."""
        return replace(self, on_progress=lambda share: self.on_progress(start + share * (end - start)))

    def each(self, items: Sequence[Item]) -> Iterator[tuple[Item, "ProgressReporter"]]:
        """Yields the items, each with a reporter for an equal share of the work."""
        for number, item in enumerate(items):
            yield item, self.part(number / len(items), (number + 1) / len(items))

    def finish(self) -> None:
        """Reports completion, or raises a CancelledError if the work was cancelled."""
        if self.cancelled():
            raise CancelledError("Cancelled.")
        self.on_progress(1)
