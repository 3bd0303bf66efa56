"""What follows from a problem's fields, for the search, the bounds and the methods. The validator works out its own."""

import math
from fractions import Fraction
from functools import lru_cache

from dueline.optimizer.problem import (
    Job,
    Machine,
    Mode,
    PeriodicMaintenance,
    Problem,
    Resource,
    Setups,
    UsageMaintenance,
)


def free_from(job: Job) -> int | None:
    """The first end at which the job is not early, if it has a due date."""
    return job.due if job.due_from is None else job.due_from


def fixed_machines(problem: Problem) -> dict[str, str]:
    """The machine of each fixed job."""
    return {name: machine.id for machine in problem.machines for name in machine.fixed}


@lru_cache(maxsize=4096)
def transfer_ticks(transfer: float | None, duration: int) -> int:
    """A transfer share of some processing, rounded up to whole ticks. Without a share, it is all of it."""
    return duration if transfer is None else math.ceil(Fraction(str(transfer)) * duration)


def capacity_steps(resource: Resource) -> list[tuple[int, float, int]]:
    """Each span in which a resource's capacity is constant, as its start, end and capacity. The last has no end."""
    starts = {0: resource.capacity, **dict(resource.changes)}
    return list(zip(starts, [*list(starts)[1:], math.inf], starts.values(), strict=True))


def usage_modes(machine: Machine) -> tuple[Mode, ...]:
    """The modes of a machine that is maintained by usage, and none for any other."""
    return machine.maintenance.modes if isinstance(machine.maintenance, UsageMaintenance) else ()


def matrix_time(setups: Setups, old: str | None, new: str) -> int:
    """A changeover between two different families, without its tool changes."""
    return setups.default if old is None else setups.times.get(old, {}).get(new, setups.default)


def longest_setup(problem: Problem, machine: Machine) -> int:
    """No changeover on this machine takes longer."""
    setups = machine.setups
    slots = max((len(family.tools) for family in problem.families.values()), default=0)
    longest = max([setups.default, *(max(row.values(), default=0) for row in setups.times.values())])
    return longest + slots * setups.tool_change


def period_length(policy: PeriodicMaintenance) -> int:
    """From the start of one periodic stop to the start of the next."""
    return policy.every + policy.duration


def periodic_starts(policy: PeriodicMaintenance, since: int, until: int) -> range:
    """When the stops begin, from the last one to do so by `since` and up to before `until`."""
    period = period_length(policy)
    return range(policy.first_stop + max(0, since - policy.first_stop) // period * period, until, period)
