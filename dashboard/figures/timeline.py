"""What a Gantt chart shows, as bars: the plan, what really ran, and the time without work."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from dueline.dashboard import labels
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import OUTSIDE, ActivityRecord, Entry
from dueline.db.records.plant import MachineRecord
from dueline.planning.formatting import Formatter, stop_name
from dueline.planning.inputs.calendar import closed_periods, merge
from dueline.planning.publishing.resource_use import ResourceUse

Span = tuple[datetime, datetime]

_MOST_OUTSIDE_LANES = 8


class BarKind(StrEnum):
    """The kinds of bar, as the legend names and lists them."""

    OFF_SHIFT = "Off shift"
    DOWNTIME = "Down"
    RAN = "Already run"
    ON_TIME = "On time"
    EARLY = "Early"
    LATE = "Late"
    UNDATED = "No due time"
    SETUP = "Changeover"
    STOP = "Maintenance"


_KIND_OF_TIMING = {"late": BarKind.LATE, "early": BarKind.EARLY, "on time": BarKind.ON_TIME, None: BarKind.UNDATED}


@dataclass(frozen=True, kw_only=True)
class Timeline:
    """The data of a Gantt chart: rows for `machines`, the outside steps in `lists`, and `resources`."""

    formatter: Formatter
    start: datetime
    end: datetime
    machines: Mapping[str, MachineRecord]
    lists: Mapping[str, Sequence[Entry]]
    activities: Sequence[ActivityRecord] = ()
    jobs: Mapping[str, JobRecord] = field(default_factory=dict)  # for customers and priorities in the hover text
    resources: Mapping[str, ResourceUse] = field(default_factory=dict)

    @cached_property
    def outside_lanes(self) -> list[list[Entry]]:
        """The outside steps in the window, spread over a few rows so that as few as possible overlap."""
        lanes: list[list[Entry]] = []
        for entry in sorted(self.lists.get(OUTSIDE, ()), key=lambda entry: entry.start_at):
            if entry.end_at <= self.start or entry.start_at >= self.end:
                continue
            first_free = min(lanes, key=_lane_end, default=None)
            if first_free and (_lane_end(first_free) <= entry.start_at or len(lanes) == _MOST_OUTSIDE_LANES):
                first_free.append(entry)
            else:
                lanes.append([entry])
        return lanes

    @property
    def rows(self) -> list[tuple[str, Sequence[Entry]]]:
        """The name and the entries of each row: the machines, the lanes of outside steps, and the resources."""
        machines = [(machine_id, self.lists.get(machine_id, ())) for machine_id in self.machines]
        resources = [
            (f"{name} ({max(units for _, units in use.capacity):g})", ()) for name, use in self.resources.items()
        ]
        return [*machines, *((labels.OUTSIDE_NAME, lane) for lane in self.outside_lanes), *resources]


def _lane_end(lane: Sequence[Entry]) -> datetime:
    return max(entry.end_at for entry in lane)


class Bar(NamedTuple):
    """One bar of the chart. `facts` are the lines of its hover text."""

    kind: BarKind
    row: int
    start: datetime
    end: datetime
    label: str = ""
    facts: tuple[str, ...] = ()
    job_id: str | None = None
    mode: int | None = None
    covered: bool = False  # by a later bar of its row, so that their labels would collide


def bars_of(timeline: Timeline) -> list[Bar]:
    """Returns all bars, clipped to the window. Work that pauses off shift or over downtime is split."""
    activities = defaultdict(list)
    for activity in timeline.activities:
        activities[activity.machine_id].append(activity)
    bars: list[Bar] = []
    for row, machine in enumerate(timeline.machines.values()):
        bars += _row(timeline, row, machine, activities[machine.id])
    for row, lane in enumerate(timeline.outside_lanes, len(timeline.machines)):
        steps = [bar for entry in lane for bar in _planned_bars(row, entry, timeline)]
        steps[:-1] = [bar._replace(covered=later.start < bar.end) for bar, later in pairwise(steps)]
        bars += [piece for bar in steps for piece in _split_at_pauses(bar, (timeline.start, timeline.end), [])]
    return bars


def _row(timeline: Timeline, row: int, machine: MachineRecord, activities: list[ActivityRecord]) -> Iterator[Bar]:
    formatter = timeline.formatter
    window = (timeline.start, timeline.end)
    idle = [Bar(BarKind.OFF_SHIFT, row, *span) for span in closed_periods(machine, formatter.plant.zone, *window)]
    idle += [
        Bar(BarKind.DOWNTIME, row, down.start_at, down.end_at, down.reason or "", facts)
        for down in machine.downtime
        for facts in [("Planned downtime", down.reason or "", formatter.period(down.start_at, down.end_at))]
    ]
    idle += [_breakdown(row, activity, formatter) for activity in activities if activity.kind == "down"]
    for bar in idle:
        yield from _split_at_pauses(bar, window, [])

    entries = [entry for entry in timeline.lists.get(machine.id, ()) if entry.start_at < timeline.end]
    work = [bar for entry in entries for bar in _planned_bars(row, entry, timeline)]
    under_way = {entry.job_id for entry in entries if entry.running}
    work += [
        _actual_bar(row, activity, formatter)
        for activity in activities
        if activity.kind in ("job", "stop") and (activity.end_at or activity.job_id not in under_way)
    ]
    pauses = merge((bar.start, bar.end) for bar in idle)
    for bar in work:
        pieces = _split_at_pauses(bar, window, pauses)
        # Work wholly outside the shifts did happen, and a periodic stop keeps to the clock.
        yield from pieces if _split_at_pauses(bar, (bar.start, bar.end), pauses) else _split_at_pauses(bar, window, [])


def _planned_bars(row: int, entry: Entry, timeline: Timeline) -> Iterator[Bar]:
    formatter = timeline.formatter
    period = formatter.period(entry.start_at, entry.end_at)
    if entry.job_id is None:
        yield _stop(row, entry.start_at, entry.end_at, entry.mode, period)
        return
    start = entry.setup_end_at or entry.start_at
    if start > entry.start_at:
        setup = (f"Changeover for {entry.job_id}", formatter.period(entry.start_at, start))
        yield Bar(BarKind.SETUP, row, entry.start_at, start, "", setup, entry.job_id)
    timing, verdict = labels.timing(entry, formatter)
    facts = (
        entry.job_id,
        labels.product_text(entry),
        labels.description_text(entry),
        *_order_facts(timeline.jobs.get(entry.job_id)),
        "Overrunning" if entry.overrunning else "Running" if entry.running else "",
        period,
        labels.due_text(entry, formatter),
        verdict.capitalize(),
    )
    label = f"▸ {entry.job_id}" if entry.running else entry.job_id
    yield Bar(_KIND_OF_TIMING[timing], row, start, entry.end_at, label, facts, entry.job_id)


def _order_facts(job: JobRecord | None) -> list[str]:
    facts = {"For": job.customer, "Priority": job.priority} if job else {}
    return [f"{label} {value}" for label, value in facts.items() if value]


def _actual_bar(row: int, activity: ActivityRecord, formatter: Formatter) -> Bar:
    end = activity.end_at or formatter.now
    period = formatter.period(activity.start_at, end)
    if activity.job_id is None:
        return _stop(row, activity.start_at, end, activity.mode, period)
    facts = (activity.job_id, f"Ran {period}", "Done" if activity.completed else "")
    return Bar(BarKind.RAN, row, activity.start_at, end, activity.job_id, facts, activity.job_id)


def _stop(row: int, start: datetime, end: datetime, mode: int | None, period: str) -> Bar:
    return Bar(BarKind.STOP, row, start, end, f"W{mode}" if mode else "", (stop_name(mode), period), mode=mode)


def _breakdown(row: int, down: ActivityRecord, formatter: Formatter) -> Bar:
    """Returns a breakdown's bar, as long as the plan assumes, so that the gap after it is explained."""
    known = down.announced_end(formatter.now)
    end = down.planned_end(formatter.now, formatter.plant)
    period = formatter.period(down.start_at, end)
    facts = ("Breakdown", down.note or "", period if known else f"{period}, if the repair takes the usual time")
    return Bar(BarKind.DOWNTIME, row, down.start_at, end, "Down", facts)


def _split_at_pauses(bar: Bar, window: Span, pauses: list[Span]) -> list[Bar]:
    start = max(bar.start, window[0])
    end = min(bar.end, window[1])
    spans = []
    for index in range(bisect_right(pauses, start, key=lambda pause: pause[1]), len(pauses)):
        if pauses[index][0] >= end:
            break
        spans.append((start, pauses[index][0]))
        start = pauses[index][1]
    return [bar._replace(start=first, end=last) for first, last in [*spans, (start, end)] if first < last]
