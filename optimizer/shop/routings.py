"""What the dispatching rules need to know of a shop's routings and calendars."""

import numpy as np

from dueline.optimizer.primitives.arrays import Array, Floats
from dueline.optimizer.search.encoding.calendars import working_ticks
from dueline.optimizer.shop.context import ShopContext, blank_nodes
from dueline.optimizer.shop.encoding import ShopEncoding
from dueline.optimizer.shop.kernels.construction.dispatcher import backward_pass
from dueline.optimizer.shop.kernels.records import INFINITY


class Routings:
    """Each operation's length, weight, remaining work and due date.

    Due dates are on the *shop's clock*, which runs while a typical machine is open, since slack does not pass at night.
    """

    def __init__(self, encoding: ShopEncoding) -> None:
        self._data = data = encoding.data
        operations = data.operations
        self.unplanned = ShopContext(encoding, 0).build(blank_nodes(data.size), np.arange(data.size))
        """Any valid schedule, for its topological order and its length."""
        last_end = int(self.unplanned.nodes["end"].max())
        open_ticks = [int(working_ticks(segments, np.array([last_end]))[0]) for segments in encoding.calendars]
        segments = encoding.calendars[np.argsort(open_ticks)[len(open_ticks) // 2]]
        clock = np.column_stack([segments["start"], np.minimum(segments["end"], 2 * INFINITY // 3)]).ravel()
        ticks = clock + segments["offset"].repeat(2)
        self.ticks = np.append(-2.0 * INFINITY, ticks)
        self.clock = np.append(-2.0 * INFINITY, clock)
        self._segments = segments

        self.durations = np.minimum.reduceat(data.options["duration"], operations["first_option"]).astype(float)
        self.remaining = -self.latest_starts(np.zeros(data.size), 1)
        self.orders = operations["order"].astype(np.int64)
        longest = np.zeros(self.orders.max() + 1)
        np.maximum.at(longest, self.orders, self.remaining)
        self.work_before = longest[self.orders] - self.remaining
        slopes = operations["late"] + operations["tardy"] / data.mean_duration
        self.weights = np.bincount(self.orders, slopes)[self.orders] + data.makespan_weight
        self.has_due_dates = bool(slopes.any()) and not encoding.problem.quote_due
        # What costs nothing when it is late is due after all else.
        never = 2.0 * max(open_ticks) + float(self.to_clock(operations["due_from"]).max())
        self.dues = np.where((slopes > 0) & self.has_due_dates, self.to_clock(operations["due"]), never)

    def to_clock(self, ticks: Array) -> Floats:
        """Returns the readings of the shop's clock at these real ticks."""
        return np.asarray(working_ticks(self._segments, ticks), float)

    def to_ticks(self, clock: Floats) -> Floats:
        """Returns the real ticks at which the shop's clock reads so."""
        index = np.maximum(self._segments["start"].searchsorted(clock, "right") - 1, 0)
        return np.asarray(clock + self._segments["offset"][index])

    def latest_starts(self, dues: Floats, lead_factor: float) -> Floats:
        """Returns when each operation must start, if its successors take this many times their processing."""
        found = np.empty(self._data.size)
        backward_pass(self._data, self.unplanned.activities, dues, lead_factor * self.durations, found)
        return np.asarray(found + (lead_factor - 1) * self.durations)
