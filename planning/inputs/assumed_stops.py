"""Infers maintenance stops for a plant that does not report them: a listed stop begins when the machine reaches it."""

from dueline.db.records.plans import ActivityRecord, Snapshot
from dueline.db.records.plant import MachineRecord
from dueline.planning.inputs.calendar import WorkingTime, to_minute, to_next_minute, to_time


def stops_taken_as_done(snapshot: Snapshot, machine: MachineRecord, working: WorkingTime) -> list[ActivityRecord]:
    """Returns the stops of the published list that have begun by now, and that no activity records."""
    state = snapshot.list_states.get(machine.id)
    if not (snapshot.plant.assume_stops_done and machine.modes and state):
        return []
    activities = snapshot.activities.get(machine.id, ())
    recorded = [stop for stop in activities if stop.kind == "stop"]
    intervals = {interval.job_id: interval for interval in activities if interval.kind == "job"}
    entries = snapshot.lists.get(machine.id, ())
    stops = []
    finished_at = None
    for index, entry in enumerate(entries):
        if entry.job_id is not None:
            interval = intervals.get(entry.job_id)
            if not (interval and interval.completed and interval.end_at):
                break
            finished_at = max(interval.end_at, finished_at or interval.end_at)
        elif entry.mode and not entry.running:
            if any(not stop.end_at or stop.end_at > (finished_at or state.planned_at) for stop in recorded):
                continue
            start = to_time(working.next_open(to_next_minute(finished_at))) if finished_at else entry.start_at
            duration = machine.modes[: entry.mode][-1].duration_minutes
            end = to_time(working.after(to_minute(start), duration))
            ahead = {other.job_id for other in entries[:index]}
            starts = [
                interval.start_at
                for name, interval in intervals.items()
                if name not in ahead and (not interval.end_at or interval.end_at > (finished_at or state.planned_at))
            ]
            if starts:
                # The next job has begun, so the stop is over.
                end = max(min(end, *starts), finished_at or min(end, *starts))
            elif start >= snapshot.now:
                break
            stops.append(ActivityRecord(machine.id, "stop", min(start, end), end, mode=entry.mode, assumed=True))
    return stops
