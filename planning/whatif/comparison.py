"""A scenario's plan beside its baseline, and what becomes of each job."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import NamedTuple

from dueline.db.records.plans import Entry, Snapshot
from dueline.db.records.plant import PlantRecord
from dueline.optimizer.schedule import TOLERANCE
from dueline.planning.inputs.routing import order_name
from dueline.planning.plan import Plan
from dueline.planning.policy.search import SearchLimits
from dueline.planning.policy.stability import required_saving
from dueline.planning.whatif.scenario import Scenario


@dataclass(frozen=True)
class PlannedSnapshot:
    """A snapshot with its plan: the baseline or the scenario of a comparison."""

    snapshot: Snapshot
    plan: Plan

    @property
    def entries(self) -> Iterator[Entry]:
        """Iterates over the lines of all lists."""
        return (entry for entries in self.plan.lists.values() for entry in entries)

    @cached_property
    def finishes(self) -> dict[str, Entry]:
        """Maps each job to the line that finishes it. An order counts once, under its own name."""
        jobs = sorted((entry for entry in self.entries if entry.job_id), key=lambda entry: entry.end_at)
        return {order_name(self.snapshot.jobs[entry.job_id or ""]): entry for entry in jobs}


class JobDifference(NamedTuple):
    """The last line of a job or an order in both plans. It has none where it is not planned."""

    name: str
    before: Entry | None
    after: Entry | None


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """A scenario's plan beside the baseline's.

    `touched` holds the machines whose data differ, with those that share jobs with them.
    """

    scenario: Scenario
    effort: SearchLimits
    before: PlannedSnapshot
    after: PlannedSnapshot
    touched: frozenset[str]

    @cached_property
    def outcomes(self) -> list[JobDifference]:
        """Lists every job or order of either plan, by name."""
        before = self.before.finishes
        after = self.after.finishes
        return [JobDifference(name, before.get(name), after.get(name)) for name in sorted(before.keys() | after.keys())]

    @property
    def turn_late(self) -> list[JobDifference]:
        """Lists those that are late only in the scenario."""
        return [each for each in self.outcomes if each.before and not lateness(each.before) and lateness(each.after)]

    @property
    def turn_on_time(self) -> list[JobDifference]:
        """Lists those that are late only in the baseline."""
        return [each for each in self.outcomes if lateness(each.before) and each.after and not lateness(each.after)]

    @property
    def get_later(self) -> list[JobDifference]:
        """Lists those that are late in both, and later in the scenario."""
        return [each for each in self.outcomes if timedelta(0) < lateness(each.before) < lateness(each.after)]

    @property
    def get_less_late(self) -> list[JobDifference]:
        """Lists those that are late in both, and less so in the scenario."""
        return [each for each in self.outcomes if timedelta(0) < lateness(each.after) < lateness(each.before)]

    @property
    def added(self) -> list[JobDifference]:
        """Lists those that are planned only in the scenario."""
        return [each for each in self.outcomes if not each.before]

    @property
    def set_aside(self) -> dict[str, str]:
        """Maps the jobs that only the scenario cannot plan to the reasons. Its figures lack their costs."""
        return {name: why for name, why in self.after.plan.set_aside.items() if name not in self.before.plan.set_aside}

    @property
    def saving(self) -> float:
        """Returns how much less the scenario's plan costs."""
        return self.before.plan.totals.cost - self.after.plan.totals.cost

    @property
    def has_other_prices(self) -> bool:
        """Tells whether the scenario changes the cost rates, the objective or a priority."""
        has_priority = any(job.priority for job in self.scenario.change_jobs)
        return has_priority or self.before.snapshot.plant != self.after.snapshot.plant

    @property
    def changes_nothing(self) -> bool:
        """Tells whether the plant already is as the scenario says."""
        return self.before.snapshot == self.after.snapshot


def is_worth_it(saving: float, cost: float, plant: PlantRecord) -> bool:
    """Tells whether a saving passes the plant's minimum, below which a difference between two plans is noise."""
    return saving > required_saving(cost, plant.min_saving, plant.min_saving_percent) + TOLERANCE


def lateness(entry: Entry | None) -> timedelta:
    """Returns how long after its due time a line ends, or zero."""
    return max(timedelta(0), entry.end_at - entry.due_at) if entry and entry.due_at else timedelta(0)
