"""The Gantt chart's rows for shared resources: the planned use as bars, under a line for the capacity."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

from dueline.dashboard import labels
from dueline.dashboard.figures.style import IN_USE, LATE, TEXT_COLOUR
from dueline.dashboard.figures.timeline import Timeline
from dueline.dashboard.figures.trace_values import hover_text, milliseconds, timestamp
from dueline.planning.publishing.resource_use import PlannedHold, ResourceUse

_HEIGHT = 0.8
_MOST_HOLDERS = 8
_TOLERANCE = 1e-6


class _Level(NamedTuple):
    """A span in which a resource has the same capacity and the same holders."""

    start: datetime
    end: datetime
    capacity: float
    holds: list[PlannedHold]

    @property
    def used(self) -> float:
        return sum(hold.units for hold in self.holds)


def resource_traces(timeline: Timeline) -> list[dict[str, Any]]:
    """Builds the traces of the resources' rows, which are the timeline's last. Each row has its own scale."""
    formatter = timeline.formatter
    bars = {name: defaultdict[str, list[Any]](list) for name in ("In use", "Over capacity")}
    line: dict[str, list[Any]] = {"x": [], "y": []}
    for row, (name, use) in enumerate(timeline.resources.items(), len(timeline.rows) - len(timeline.resources)):
        bottom = row + _HEIGHT / 2
        per_unit = _HEIGHT / (max(units for _, units in use.capacity + use.used) or 1)
        for level in _levels(use, timeline.end):
            trace = bars["Over capacity" if level.used > level.capacity + _TOLERANCE else "In use"]
            trace["base"].append(timestamp(formatter, level.start))
            trace["x"].append(milliseconds(formatter, level.start, level.end))
            trace["y"].append(bottom - level.used * per_unit / 2)
            trace["width"].append(level.used * per_unit)
            trace["customdata"].append(level.holds[0].job_id if len(level.holds) == 1 else None)
            headline = f"{name}: {level.used:.3g} of {level.capacity:g} in use"
            period = formatter.period(level.start, level.end)
            trace["hovertext"].append(hover_text([headline, period, *_holders(level.holds)]))
        for point in _capacity_outline(use, timeline.end):
            line["x"].append(point and timestamp(formatter, point[0]))
            line["y"].append(point and bottom - point[1] * per_unit)
    common = {"type": "bar", "orientation": "h", "hoverinfo": "text", "textposition": "none"}
    traces: list[dict[str, Any]] = [
        common | trace | {"name": name, "marker": {"color": colour, "line": {"width": 0}, "cornerradius": 0}}
        for (name, trace), colour in zip(bars.items(), (IN_USE, LATE), strict=True)
        if trace
    ]
    style = {"color": TEXT_COLOUR, "width": 1.2}
    return [
        *traces,
        {"type": "scatter", "mode": "lines", "name": "Capacity", "line": style, "hoverinfo": "skip"} | line,
    ]


def _capacity_outline(use: ResourceUse, end: datetime) -> Iterator[tuple[datetime, float] | None]:
    """Yields the corners of the capacity's line. None breaks it where there is no capacity, and at its end."""
    for (first, units), (last, _) in pairwise([*use.capacity, (end, 0)]):
        yield from ((first, units), (last, units)) if units else ((first, 0), None, (last, 0))
    yield None


def _levels(use: ResourceUse, end: datetime) -> Iterator[_Level]:
    """Yields the spans in which the resource is held."""
    capacities = dict(use.capacity)
    beginning = defaultdict(list)
    for hold in use.holds:
        beginning[hold.start_at].append(hold)
    capacity = 0.0
    holds: list[PlannedHold] = []
    for first, last in pairwise(sorted({*capacities, *beginning, *(hold.end_at for hold in use.holds), end})):
        capacity = capacities.get(first, capacity)
        holds = [hold for hold in holds if hold.end_at > first] + beginning[first]
        if holds:
            yield _Level(first, last, capacity, holds)


def _holders(holds: list[PlannedHold]) -> list[str]:
    def text(hold: PlannedHold) -> str:
        what = {"job": hold.job_id, "setup": f"changeover for {hold.job_id}", "stop": "maintenance"}[hold.kind]
        return f"{labels.machine_label(hold.machine_id)}: {what}"

    more = [f"and {len(holds) - _MOST_HOLDERS} more"] if holds[_MOST_HOLDERS:] else []
    return [*map(text, holds[:_MOST_HOLDERS]), *more]
