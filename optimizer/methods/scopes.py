"""Which problems each method is for. A scope gives its reason to refuse a problem, or None.

Each scope lists the rules that its method knows, so a new `ModelRule` is refused by all until one of them learns it.
"""

from collections import Counter
from collections.abc import Iterator
from enum import Enum

from dueline.optimizer.problem import Machine, PeriodicMaintenance, Problem, UsageMaintenance

# The largest problem in any of the papers, the largest that one solved as an integer model, and CP-SAT's reach.
MAX_JOBS = 10_000
MAX_MIP_JOBS = 500
MAX_CP_SAT_JOBS = 1_000


class ModelRule(Enum):
    """What a problem may ask for beyond jobs on one machine."""

    MACHINES = "several machines"
    EARLINESS = "earliness costs"
    TARDINESS = "tardiness costs"
    TARDY_JOBS = "a cost for each tardy job"
    MAKESPAN = "a makespan cost"
    QUOTE = "quote_due"
    USAGE = "usage maintenance"
    PERIODIC = "periodic maintenance"
    TOOL_LIFE = "max_jobs between usage stops"
    STOP_COSTS = "stop costs"
    MID_CYCLE = "a machine that is part-way to its next stop"
    LATE_START = "available_from"
    BREAKS = "breaks"
    DOWNTIME = "downtime"
    SETUPS = "setups"
    PREPARATION = "external preparation (prep)"
    FIXED = "fixed jobs"
    RELEASES = "release dates"
    WINDOWS = "due windows"
    PREDECESSORS = "predecessors"
    LAGS = "lags"
    TRANSFER = "overlapping jobs (transfer)"
    RESOURCES = "shared resources"
    SETUP_COSTS = "setup costs"
    MACHINE_COSTS = "machine_costs"


def everything(problem: Problem) -> str | None:
    """Accepts every problem."""
    return None


def bimodal(problem: Problem) -> str | None:
    """Accepts earliness and tardiness on one machine with usage maintenance."""
    return _unsupported(problem, ModelRule.EARLINESS, ModelRule.TARDINESS, ModelRule.USAGE)


def tardy_jobs(problem: Problem) -> str | None:
    """Accepts the unweighted number of tardy jobs on one machine with usage maintenance."""
    if reason := _unsupported(problem, ModelRule.TARDY_JOBS, ModelRule.USAGE):
        return reason
    if len({job.tardy_cost for job in problem.jobs if job.due is not None}) > 1:
        return "it needs the same tardy_cost for every job"
    return None


def common_due(problem: Problem) -> str | None:
    """Accepts earliness and tardiness on one machine about a common due date, given or quoted."""
    if reason := _unsupported(problem, ModelRule.EARLINESS, ModelRule.TARDINESS, ModelRule.QUOTE):
        return reason
    dues = {job.due for job in problem.jobs}
    if not problem.quote_due and (len(dues) > 1 or None in dues):
        return "it needs one due date for all jobs, or quote_due"
    return None


def common_due_and_costs(problem: Problem) -> str | None:
    """Accepts a common due date where all jobs have the same cost rates."""
    if reason := common_due(problem):
        return reason
    if len({(job.early_cost, job.late_cost) for job in problem.jobs}) > 1:
        return "it needs the same early_cost and late_cost for every job"
    return None


def periodic(problem: Problem) -> str | None:
    """Accepts the makespan of one machine with periodic maintenance."""
    if reason := _unsupported(problem, ModelRule.MAKESPAN, ModelRule.PERIODIC):
        return reason
    return None if ModelRule.PERIODIC in rules_of(problem) else "it needs periodic maintenance"


def stages(problem: Problem) -> str | None:
    """Accepts the makespan of a flexible job shop whose routings are chains."""
    if reason := _unsupported(problem, ModelRule.MAKESPAN, ModelRule.MACHINES, ModelRule.PREDECESSORS):
        return reason
    successors = Counter(name for job in problem.jobs for name in set(job.after))
    if any(len(set(job.after)) > 1 or successors[job.id] > 1 for job in problem.jobs):
        return "it needs plain routings, in which a job has at most one predecessor and one successor"
    return None


def mip(problem: Problem) -> str | None:
    """Accepts what one of the papers' integer models covers, up to `MAX_MIP_JOBS`."""
    if all(scope(problem) for scope in (bimodal, tardy_jobs, periodic, stages)):
        return "it has models only for the problems of ga-bimodal, h2, dbf and ga-stages"
    return _too_many(problem, MAX_MIP_JOBS)


def cp_sat(problem: Problem) -> str | None:
    """Accepts the rules that the constraint program models, up to `MAX_CP_SAT_JOBS`."""
    return _unsupported(
        problem,
        *(
            ModelRule.EARLINESS,
            ModelRule.TARDINESS,
            ModelRule.TARDY_JOBS,
            ModelRule.MAKESPAN,
            ModelRule.QUOTE,
            ModelRule.WINDOWS,
        ),
        *(ModelRule.USAGE, ModelRule.PERIODIC, ModelRule.TOOL_LIFE, ModelRule.STOP_COSTS, ModelRule.MID_CYCLE),
        *(
            ModelRule.MACHINES,
            ModelRule.LATE_START,
            ModelRule.BREAKS,
            ModelRule.DOWNTIME,
            ModelRule.SETUPS,
            ModelRule.FIXED,
        ),
        *(ModelRule.RELEASES, ModelRule.PREDECESSORS, ModelRule.LAGS, ModelRule.TRANSFER),
        *(ModelRule.RESOURCES, ModelRule.SETUP_COSTS, ModelRule.MACHINE_COSTS),
        most_jobs=MAX_CP_SAT_JOBS,
    )


def rules_of(problem: Problem) -> set[ModelRule]:
    """Returns the rules that a problem uses."""
    weights = problem.objective
    jobs = problem.jobs
    families = {job.family for job in jobs} - {None}
    changeovers = (machine.setups for machine in problem.machines)
    used = {
        ModelRule.MACHINES: len(problem.machines) > 1,
        ModelRule.EARLINESS: weights.earliness,
        ModelRule.TARDINESS: weights.tardiness,
        ModelRule.TARDY_JOBS: weights.tardy_jobs,
        ModelRule.MAKESPAN: weights.makespan,
        ModelRule.QUOTE: problem.quote_due,
        ModelRule.SETUPS: families
        and any(setups.default or setups.times or setups.tool_change for setups in changeovers),
        ModelRule.PREPARATION: any(family.prep for name, family in problem.families.items() if name in families),
        ModelRule.RELEASES: any(job.release > 0 for job in jobs),
        ModelRule.WINDOWS: weights.earliness and any(job.due_from not in (None, job.due) for job in jobs),
        ModelRule.PREDECESSORS: any(job.after for job in jobs),
        ModelRule.LAGS: any(job.after and job.lag for job in jobs),
        ModelRule.TRANSFER: any(job.after and job.transfer for job in jobs),
        ModelRule.RESOURCES: any(job.needs for job in jobs),
        ModelRule.MACHINE_COSTS: any(any(job.machine_costs.values()) for job in jobs),
    }
    return {rule for rule, value in used.items() if value}.union(*map(_machine_rules, problem.machines))


def _machine_rules(machine: Machine) -> Iterator[ModelRule]:
    used: dict[ModelRule, object] = {
        ModelRule.LATE_START: machine.available_from,
        ModelRule.BREAKS: machine.breaks,
        ModelRule.DOWNTIME: machine.downtime,
        ModelRule.FIXED: machine.fixed,
        ModelRule.RESOURCES: machine.needs or machine.setups.needs,
        ModelRule.SETUP_COSTS: machine.setups.cost,
    }
    match policy := machine.maintenance:
        case UsageMaintenance():
            used[ModelRule.USAGE] = True
            used[ModelRule.TOOL_LIFE] = policy.max_jobs
            used[ModelRule.STOP_COSTS] = any(mode.cost for mode in policy.modes)
            used[ModelRule.MID_CYCLE] = policy.run_so_far
            used[ModelRule.RESOURCES] = used[ModelRule.RESOURCES] or any(mode.needs for mode in policy.modes)
        case PeriodicMaintenance():
            used[ModelRule.PERIODIC] = True
            used[ModelRule.MID_CYCLE] = policy.first_stop != policy.every or (policy.max_jobs and policy.jobs_so_far)
    return (rule for rule, value in used.items() if value)


def _unsupported(problem: Problem, *allowed: ModelRule, most_jobs: int = MAX_JOBS) -> str | None:
    unsupported = rules_of(problem) - set(allowed)
    if unsupported:
        return "it does not handle " + ", ".join(rule.value for rule in ModelRule if rule in unsupported)
    return _too_many(problem, most_jobs)


def _too_many(problem: Problem, limit: int) -> str | None:
    return f"it takes at most {limit:,} jobs" if len(problem.jobs) > limit else None
