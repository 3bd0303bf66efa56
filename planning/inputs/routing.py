"""Works out which job waits for which, and what the steps of an order share: its due time and its priority."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import groupby

from dueline.db.records.jobs import JobRecord
from dueline.db.records.plant import PlantRecord


def order_name(job: JobRecord) -> str:
    """Returns the order of which the job is a step, or else its own id."""
    return job.order_id if job.order_id and job.step is not None else job.id


def with_order_terms(jobs: Mapping[str, JobRecord], plant: PlantRecord) -> dict[str, JobRecord]:
    """Gives each order's due time to its last step alone, and its priority to all its steps.

    The due time is the last step's own, or else the order's latest. The priority is the highest that a step states.
    """
    result = dict(jobs)
    for levels in _orders(jobs.values()):
        steps = [step for level in levels for step in level]
        last = next((level for level in reversed(levels) if any(step.status != "cancelled" for step in level)), [])
        # A cancelled last step may be the only one that says when the order is due.
        latest = max((step for step in steps if step.due_at), key=lambda step: step.due_at or 0, default=None)
        priority = _order_priority(steps, plant)
        for step in steps:
            terms: dict[str, object] = {"priority": priority}
            if step not in last:
                terms |= {"due_at": None, "due_from_at": None}
            elif latest and not step.due_at:
                terms |= {"due_at": latest.due_at, "due_from_at": latest.due_from_at}
                terms |= {
                    name: getattr(latest, name)
                    for name in ("early_cost", "late_cost", "tardy_cost")
                    if getattr(step, name) is None
                }
            result[step.id] = step.model_copy(update=terms)
    return result


def predecessors(jobs: Mapping[str, JobRecord], statuses: Collection[str] = ("open",)) -> dict[str, list[str]]:
    """Returns the direct predecessors of each job with one of these statuses. A cancelled job hands on its own."""
    direct = {name: list(job.after) for name, job in jobs.items()}
    for levels in _orders(jobs.values()):
        front: list[JobRecord] = []
        for level in levels:
            for step in level:
                direct[step.id] += [other.id for other in front]
            live = [step for step in level if step.status != "cancelled"]
            if any(step.status in ("open", "held") for step in live):
                front = live
            elif live:
                front = live + [other for other in front if other.status != "done"]
    return {name: _past_cancelled(name, direct, jobs) for name, job in jobs.items() if job.status in statuses}


def _order_priority(steps: Iterable[JobRecord], plant: PlantRecord) -> str | None:
    """Returns the highest priority among the steps. Those still to do come first, since only they are edited."""
    stated = [step for step in steps if step.priority]
    unfinished = [step for step in stated if step.status not in ("done", "cancelled")]
    return max((step.priority for step in unfinished or stated), key=plant.priority_factor, default=None)


def _past_cancelled(name: str, direct: Mapping[str, list[str]], jobs: Mapping[str, JobRecord]) -> list[str]:
    found = []
    seen = set()
    pending = list(direct[name])
    while pending:
        other = pending.pop()
        if other not in seen:
            seen.add(other)
            if other in jobs and jobs[other].status == "cancelled":
                pending += direct[other]
            else:
                found.append(other)
    return sorted(found)


def _orders(jobs: Iterable[JobRecord]) -> list[list[list[JobRecord]]]:
    """Returns each order's jobs, grouped by ascending step."""
    orders = defaultdict(list)
    for job in jobs:
        if job.order_id and job.step is not None:
            orders[job.order_id].append(job)
    return [[list(level) for _, level in groupby(sorted(steps, key=_step), _step)] for steps in orders.values()]


def _step(job: JobRecord) -> int:
    return job.step or 0
