"""Lets priority rank the jobs that have no due time, and so no late cost to scale."""

from collections.abc import Mapping

from dueline.db.records.plant import PlantRecord
from dueline.optimizer import Job, Problem
from dueline.planning.inputs.outside_steps import is_outside
from dueline.planning.inputs.screening import OpenJob

# All undated jobs together wait at this share of one job's late cost, so that they give way to any due time.
_WAITING_SHARE = 0.05


def undated_priorities(jobs: Mapping[str, OpenJob], plant: PlantRecord) -> dict[str, float]:
    """Returns the priority factor of each job that leads to no due time. It is empty if they are all the same."""
    dated = set()
    for name, job in reversed(list(jobs.items())):
        if name in dated or job.is_dated:
            dated.update([name, *job.after])
    factors = {name: plant.priority_factor(job.record.priority) for name, job in jobs.items() if name not in dated}
    return factors if len(set(factors.values())) > 1 else {}


def with_waiting_costs(problem: Problem, jobs: Mapping[str, OpenJob], factors: Mapping[str, float]) -> Problem:
    """Charges each undated order a small cost for every minute until it ends (weighted completion time).

    The weight is its priority factor times its work. By Smith's rule, priority then decides, whatever the lengths.
    """
    work: dict[str, int] = {}
    for name in factors:
        own = 0 if is_outside(jobs[name].record) else min(jobs[name].minutes.values())
        work[name] = own + max((work.get(other, 0) for other in jobs[name].after), default=0)
    earlier_steps = {other for name in factors for other in jobs[name].after}
    weights = {name: factor * work[name] for name, factor in factors.items() if name not in earlier_steps}
    if not any(weights.values()):
        return problem
    late_costs = [job.late_cost for job in problem.jobs if job.late_cost]
    scale = _WAITING_SHARE * min(late_costs, default=1) / sum(weights.values())

    def waiting(job: Job) -> Job:
        return job.model_copy(update={"due": 0, "late_cost": scale * weights[job.id]})

    return problem.model_copy(
        update={"jobs": tuple(waiting(job) if job.id in weights else job for job in problem.jobs)}
    )
