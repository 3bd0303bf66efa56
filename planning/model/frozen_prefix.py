"""Which jobs keep their place at the front of a machine's list: the pinned ones, then those about to start."""

from collections.abc import Mapping

from dueline.db.records.plans import Snapshot
from dueline.planning.inputs.calendar import to_minute
from dueline.planning.inputs.machine_status import Floor
from dueline.planning.inputs.screening import OpenJob


def fixed_jobs(snapshot: Snapshot, jobs: Mapping[str, OpenJob], floors: Mapping[str, Floor]) -> dict[str, list[str]]:
    """By machine. A job is fixed only after all its open predecessors, so the result can always be kept."""
    listed = [
        entry
        for machine in floors
        for entry in snapshot.lists.get(machine, ())
        if entry.job_id and entry.job_id in jobs and machine in jobs[entry.job_id].minutes and not entry.running
    ]
    listed_on = {entry.job_id: entry.machine_id for entry in listed}
    fixed: dict[str, list[str]] = {machine: [] for machine in floors}
    placed: set[str] = set()
    free_at = {machine: floor.free_at for machine, floor in floors.items()}

    def fix(name: str, machine: str) -> None:
        fixed[machine].append(name)
        placed.add(name)
        free_at[machine] = floors[machine].working.after(free_at[machine], jobs[name].minutes[machine])

    for name in _pinned_with_predecessors(jobs):
        fix(name, listed_on.get(name) or min(jobs[name].minutes, key=free_at.__getitem__))
    if snapshot.plant.frozen_horizon_minutes:
        for entry in sorted(listed, key=lambda entry: entry.start_at):
            name, floor = entry.job_id or "", floors[entry.machine_id]
            # A breakdown, an overrun or a later release may have moved the job out of the horizon.
            start = max(to_minute(entry.start_at), free_at[entry.machine_id], jobs[name].release)
            is_near = floor.working.next_open(start) < floor.now + snapshot.plant.frozen_horizon_minutes
            if is_near and name not in placed and all(other in placed for other in jobs[name].after if other in jobs):
                fix(name, entry.machine_id)
    return fixed


def _pinned_with_predecessors(jobs: Mapping[str, OpenJob]) -> list[str]:
    """Pinning a step pins the steps before it, which it could not start without."""
    pinned_at = {name: job.record.pinned_at for name, job in jobs.items() if job.record.pinned_at}
    for name in reversed(list(jobs)) if pinned_at else ():
        for other in jobs[name].after if name in pinned_at else ():
            pinned_at[other] = min(pinned_at[name], pinned_at.get(other, pinned_at[name]))
    return sorted((name for name in jobs if name in pinned_at), key=pinned_at.__getitem__)
