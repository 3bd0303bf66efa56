"""Says what a run changed on a machine's list, and why."""

from collections.abc import Sequence

from dueline.config.durations import format_minutes
from dueline.db.records.plans import OUTSIDE, Entry, Snapshot
from dueline.planning.formatting import name_some


def describe_changes(snapshot: Snapshot, machine: str, entries: Sequence[Entry], saving: float) -> list[str]:
    """Describes how these lines differ from the snapshot's list. `saving` is that of the new sequence."""
    before = {entry.job_id: entry for entry in snapshot.lists.get(machine, ()) if entry.job_id is not None}
    after = {entry.job_id: entry for entry in entries if entry.job_id is not None}
    both = [name for name in after if name in before]
    was_running = {name for name, entry in before.items() if entry.running}
    was_late = {name for name, entry in before.items() if entry.why_late}
    groups = {
        "Started": [name for name, entry in after.items() if entry.running and name not in was_running],
        "Added": [name for name, entry in after.items() if name not in before and not entry.running],
        "New due time": [name for name in both if after[name].due_at != before[name].due_at],
        "Overrunning": [name for name in both if after[name].overrunning and not before[name].overrunning],
        "Now late": [name for name, entry in after.items() if entry.why_late and name not in was_late],
        "Now on time": [name for name in both if name in was_late and not after[name].why_late],
    }
    finished = {each.job_id for each in snapshot.activities.get(machine, ()) if each.completed}
    for name in before:
        if name not in after:
            groups.setdefault("Done" if name in finished else _why_gone(snapshot, name), []).append(name)
    lines = [f"{label}: {name_some(names)}." for label, names in groups.items() if names]
    waiting = [name for name in both if not after[name].running]
    if machine != OUTSIDE and waiting != sorted(waiting, key=lambda name: before[name].position):
        lines.append(f"The sequence changed, {_why_reordered(snapshot, waiting, saving)}.")
    elif shift := max((abs(after[name].end_at - before[name].end_at) for name in both), default=None):
        lines.append(f"Times moved by up to {format_minutes(round(shift.total_seconds() / 60))}.")
    warned = {entry.warning for entry in snapshot.lists.get(machine, ())}
    lines += [entry.warning for entry in entries if entry.warning and entry.warning not in warned][:1]
    return lines + _machine_events(snapshot, machine)


def _why_gone(snapshot: Snapshot, name: str) -> str:
    job = snapshot.jobs.get(name)
    if not job or job.status == "cancelled":
        return "Cancelled or removed"
    return {"held": "Held", "done": "Done"}.get(job.status, "Moved to another machine or set aside")


def _why_reordered(snapshot: Snapshot, names: list[str], saving: float) -> str:
    if saving > 0:
        return f"which saves {saving:,.2f} {snapshot.plant.currency}"
    if pinned := [name for name in names if snapshot.jobs[name].pinned_at]:
        return f"with {name_some(pinned)} pinned to the front"
    return "since the old one was no longer possible"


def _machine_events(snapshot: Snapshot, machine: str) -> list[str]:
    state = snapshot.list_states.get(machine)
    lines = []
    for activity in snapshot.activities.get(machine, ()) if state else ():
        is_new = state and activity.end_at and activity.end_at > state.planned_at
        if activity.kind == "down" and (is_new or not activity.end_at):
            lines.append("The machine is repaired." if activity.end_at else "The machine is down.")
        elif activity.kind == "stop" and is_new and not activity.assumed:
            lines.append("A maintenance stop was done.")
    return lines
