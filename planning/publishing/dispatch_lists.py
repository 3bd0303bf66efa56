"""Turns a cell's schedule into its machines' lists and figures."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import OUTSIDE, Entry, Snapshot
from dueline.db.tables.plans import JOB_DETAIL_COLUMNS, Figures
from dueline.optimizer import Block, Stop
from dueline.planning.inputs.calendar import to_minute, to_time
from dueline.planning.inputs.machine_status import MachineStatus
from dueline.planning.inputs.outside_steps import list_id
from dueline.planning.model.costs import Rates, job_costs, last_step_key
from dueline.planning.model.targets import target_before
from dueline.planning.model.translation import Translation

Lists = Mapping[str, Sequence[Entry]]


def list_entries(translation: Translation, rows: Mapping[str, Sequence[Block | Stop]]) -> dict[str, list[Entry]]:
    """Returns each machine's lines: what is under way, then the scheduled jobs and all stops among them."""
    fixed = {name for machine in translation.problem.machines for name in machine.fixed}
    return {
        name: _entries(translation, status, rows.get(name, ()), fixed) for name, status in translation.statuses.items()
    }


def gather_outside_steps(lists: Lists) -> Lists:
    """Moves the dummy machines' lines to the list OUTSIDE, by their starts."""
    if OUTSIDE not in lists:
        return lists
    steps = [entry for machine, entries in lists.items() if list_id(machine) == OUTSIDE for entry in entries]
    steps.sort(key=lambda entry: (entry.start_at, entry.job_id))
    outside = [
        entry._replace(machine_id=OUTSIDE, position=position, kind="outside") for position, entry in enumerate(steps, 1)
    ]
    return {machine: entries for machine, entries in lists.items() if list_id(machine) != OUTSIDE} | {OUTSIDE: outside}


def figures_of(snapshot: Snapshot, lists: Lists) -> dict[str, Figures]:
    """Returns the figures of one cell's lists. An order counts, and the makespan is priced, where it ends."""
    plant = snapshot.plant
    jobs = [entry for entries in lists.values() for entry in entries if entry.job_id is not None]
    jobs.sort(key=lambda entry: entry.end_at)
    last_steps = {last_step_key(snapshot.jobs[entry.job_id or ""]): entry for entry in jobs if entry.due_at}
    counted = {entry.job_id for entry in last_steps.values()}
    figures = {}
    for machine, entries in lists.items():
        due = [entry for entry in entries if entry.job_id in counted]
        tardy = [snapshot.jobs[each.job_id or ""] for each in due if each.due_at and each.end_at > each.due_at]
        earliness = sum(entry.earliness_cost for entry in entries)
        tardiness = sum(entry.tardiness_cost for entry in entries)
        modes = snapshot.machines[machine].modes
        is_last = jobs and jobs[-1].machine_id == machine
        hours = (jobs[-1].end_at - snapshot.now).total_seconds() / 3600 if is_last else 0
        figures[machine] = Figures(
            jobs=sum(entry.job_id is not None for entry in entries),
            due_jobs=len(due),
            tardy_jobs=len(tardy),
            earliness_cost=earliness,
            tardiness_cost=tardiness,
            cost=plant.earliness_weight * earliness
            + plant.tardiness_weight * tardiness
            + plant.tardy_jobs_weight * sum(Rates.of(job, plant).tardy for job in tardy)
            + plant.makespan_weight * hours
            + sum(modes[entry.mode - 1].cost for entry in entries if entry.mode and not entry.running),
        )
    return figures


def valid_until(status: MachineStatus, entries: Sequence[Entry]) -> datetime | None:
    """Returns the time up to which this list needs no retiming."""
    limits = [to_minute(entry.end_at if entry.running else entry.start_at) for entry in entries]
    horizon = status.snapshot.plant.frozen_horizon_minutes
    freezes = [to_minute(entry.start_at) - horizon for entry in entries if entry.job_id and not entry.frozen]
    limits += [minute for minute in freezes if minute >= status.now]
    for down in status.snapshot.activities[status.machine.id] if entries else ():
        if down.kind == "down" and not down.end_at:
            limits.append(to_minute(down.expected_end_at) - 1 if down.expected_end_at else status.now)
    return to_time(max(status.now, min(limits))) if limits else None


def _entries(
    translation: Translation, status: MachineStatus, row: Sequence[Block | Stop], fixed: set[str]
) -> list[Entry]:
    origin = translation.origin
    lines: list[dict[str, Any]] = []
    for work in sorted(status.under_way, key=lambda work: work.end):
        lines.append(
            {
                "job_id": work.activity.job_id,
                "start_at": work.activity.start_at,
                "end_at": to_time(work.end),
                "setup_end_at": work.setup_end and to_time(work.setup_end),
                "mode": work.activity.mode,
                "running": True,
                "overrunning": work.overrunning,
            }
        )
    periodic = status.periodic.stops(status.free_at, origin + row[-1].start) if status.periodic and row else []
    periodic.reverse()
    for item in row:
        start = origin + item.start
        while periodic and periodic[-1][0] < start:
            begins, ends = periodic.pop()
            lines.append({"start_at": to_time(begins), "end_at": to_time(ends), "running": begins < status.now})
        line: dict[str, Any] = {"start_at": to_time(start), "end_at": to_time(origin + item.end)}
        if isinstance(item, Stop):
            line["mode"] = item.mode
        else:
            setup_end = to_time(status.working.after(start, item.setup)) if item.setup else None
            line |= {"job_id": item.job, "setup_end_at": setup_end, "frozen": item.job in fixed}
        lines.append(line)
    return [_entry(translation, status, position, **line) for position, line in enumerate(lines, 1)]


def _entry(
    translation: Translation,
    status: MachineStatus,
    position: int,
    *,
    end_at: datetime,
    job_id: str | None = None,
    **fields: Any,
) -> Entry:
    if job_id is None:
        return Entry(status.machine.id, position, "maintenance", None, end_at=end_at, **fields)
    job = status.snapshot.jobs[job_id]
    earliness, tardiness = job_costs(job, status.snapshot.plant, end_at)
    return Entry(
        status.machine.id,
        position,
        "job",
        job_id,
        end_at=end_at,
        due_at=job.due_at,
        due_from_at=job.due_from_at,
        target_at=_target_time(translation, status, job),
        earliness_cost=earliness,
        tardiness_cost=tardiness,
        **{name: getattr(job, name) for name in JOB_DETAIL_COLUMNS},
        **fields,
    )


def _target_time(translation: Translation, status: MachineStatus, job: JobRecord) -> datetime | None:
    """Returns the first end that the plan does not count as early. A running job has no target, so it gets its own."""
    if not job.due_at:
        return None
    if job.id in translation.targets:
        return to_time(translation.targets[job.id].since)
    target = to_time(target_before(to_minute(job.due_at), status.snapshot.plant.safety_margin_minutes, status.working))
    return min(target, job.due_from_at or target)
