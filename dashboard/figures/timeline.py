"""What a Gantt chart shows, as bars: the plan, what really ran, and the time without work."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from dueline.db.records.plans import ActivityRecord, Entry
from dueline.db.records.plant import MachineRecord
from dueline.planning.formatting import Words, stop_name
from dueline.planning.inputs.calendar import closed_periods, merge

Span = tuple[datetime, datetime]


class BarKind(StrEnum):
    """The kinds of bar, as the legend names and lists them."""

    OFF_SHIFT = "Off shift"
    DOWNTIME = "Down"
    RAN = "Already run"
    ON_TIME = "On time"
    EARLY = "Early"
    LATE = "Late"
    UNDATED = "No own due time"
    SETUP = "Changeover"
    STOP = "Maintenance"


_KIND_OF_TIMING = {"late": BarKind.LATE, "early": BarKind.EARLY, "on time": BarKind.ON_TIME, None: BarKind.UNDATED}


@dataclass(frozen=True, kw_only=True)
class Timeline:
    """The data of a Gantt chart: one row for each of `machines`, from `start` to `end`."""

    words: Words
    start: datetime
    end: datetime
    machines: Mapping[str, MachineRecord]
    lists: Mapping[str, Sequence[Entry]]
    activities: Sequence[ActivityRecord] = ()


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


def bars_of(timeline: Timeline) -> list[Bar]:
    """Returns all bars, clipped to the window. Work that pauses off shift or over downtime is split."""
    activities = defaultdict(list)
    for activity in timeline.activities:
        activities[activity.machine_id].append(activity)
    bars: list[Bar] = []
    for row, machine in enumerate(timeline.machines.values()):
        bars += _row(timeline, row, machine, activities[machine.id])
    return bars


def _row(timeline: Timeline, row: int, machine: MachineRecord, activities: list[ActivityRecord]) -> Iterator[Bar]:
    words = timeline.words
    window = (timeline.start, timeline.end)
    idle = [Bar(BarKind.OFF_SHIFT, row, *span) for span in closed_periods(machine, words.plant.zone, *window)]
    idle += [
        Bar(BarKind.DOWNTIME, row, down.start_at, down.end_at, down.reason or "", facts)
        for down in machine.downtime
        for facts in [("Planned downtime", down.reason or "", words.period(down.start_at, down.end_at))]
    ]
    idle += [_breakdown(row, activity, words) for activity in activities if activity.kind == "down"]
    for bar in idle:
        yield from _split_at_pauses(bar, window, [])

    entries = [entry for entry in timeline.lists.get(machine.id, ()) if entry.start_at < timeline.end]
    work = [bar for entry in entries for bar in _planned_bars(row, entry, words)]
    under_way = {entry.job_id for entry in entries if entry.running}
    work += [
        _actual_bar(row, activity, words)
        for activity in activities
        if activity.kind in ("job", "stop") and (activity.end_at or activity.job_id not in under_way)
    ]
    pauses = merge((bar.start, bar.end) for bar in idle)
    for bar in work:
        pieces = _split_at_pauses(bar, window, pauses)
        # Work wholly outside the shifts did happen, and a periodic stop keeps to the clock.
        yield from pieces if _split_at_pauses(bar, (bar.start, bar.end), pauses) else _split_at_pauses(bar, window, [])


def _planned_bars(row: int, entry: Entry, words: Words) -> Iterator[Bar]:
    period = words.period(entry.start_at, entry.end_at)
    if entry.job_id is None:
        yield _stop(row, entry.start_at, entry.end_at, entry.mode, period)
        return
    start = entry.setup_end_at or entry.start_at
    if start > entry.start_at:
        facts = (f"Changeover for {entry.job_id}", words.period(entry.start_at, start))
        yield Bar(BarKind.SETUP, row, entry.start_at, start, "", facts, entry.job_id)
    due = f"Due {words.time(entry.due_at)}: {words.verdict(entry)}" if entry.due_at else ""
    state = "Overrunning" if entry.overrunning else "Running" if entry.running else ""
    label = f"▸ {entry.job_id}" if entry.running else entry.job_id
    kind = _KIND_OF_TIMING[words.timing(entry)]
    yield Bar(kind, row, start, entry.end_at, label, (entry.job_id, state, period, due), entry.job_id)


def _actual_bar(row: int, activity: ActivityRecord, words: Words) -> Bar:
    end = activity.end_at or words.now
    period = words.period(activity.start_at, end)
    if activity.job_id is None:
        return _stop(row, activity.start_at, end, activity.mode, period)
    facts = (activity.job_id, f"Ran {period}", "Done" if activity.completed else "")
    return Bar(BarKind.RAN, row, activity.start_at, end, activity.job_id, facts, activity.job_id)


def _stop(row: int, start: datetime, end: datetime, mode: int | None, period: str) -> Bar:
    return Bar(BarKind.STOP, row, start, end, f"W{mode}" if mode else "", (stop_name(mode), period), mode=mode)


def _breakdown(row: int, down: ActivityRecord, words: Words) -> Bar:
    """Returns a breakdown's bar, as long as the plan assumes, so that the gap after it is explained."""
    known = down.announced_end(words.now)
    end = down.planned_end(words.now, words.plant)
    period = words.period(down.start_at, end)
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
