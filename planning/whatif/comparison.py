"""Two plans side by side, and what becomes of each job."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import NamedTuple

from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import Entry, Snapshot
from dueline.db.records.plant import PlantRecord
from dueline.optimizer.schedule import TOLERANCE
from dueline.planning.plan import Plan
from dueline.planning.policy.search import Effort
from dueline.planning.whatif.scenario import Scenario


@dataclass(frozen=True)
class Side:
    snapshot: Snapshot
    plan: Plan

    @property
    def entries(self) -> Iterator[Entry]:
        return (entry for entries in self.plan.lists.values() for entry in entries)

    @cached_property
    def finishes(self) -> dict[str, Entry]:
        """The line that finishes each job. An order counts once, under its own name."""
        jobs = sorted((entry for entry in self.entries if entry.job_id), key=lambda entry: entry.end_at)
        return {name_of(self.snapshot.jobs[entry.job_id or ""]): entry for entry in jobs}


class Outcome(NamedTuple):
    """A job or an order. It has no line where it is not planned."""

    name: str
    before: Entry | None
    after: Entry | None


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """`touched` holds the machines whose data differ, with those that share jobs with them."""

    scenario: Scenario
    effort: Effort
    before: Side
    after: Side
    touched: frozenset[str]

    @cached_property
    def outcomes(self) -> list[Outcome]:
        before, after = self.before.finishes, self.after.finishes
        return [Outcome(name, before.get(name), after.get(name)) for name in sorted(before.keys() | after.keys())]

    @property
    def turn_late(self) -> list[Outcome]:
        return [each for each in self.outcomes if each.before and not lateness(each.before) and lateness(each.after)]

    @property
    def turn_on_time(self) -> list[Outcome]:
        return [each for each in self.outcomes if lateness(each.before) and each.after and not lateness(each.after)]

    @property
    def get_later(self) -> list[Outcome]:
        """Those that are late anyway."""
        return [each for each in self.outcomes if timedelta(0) < lateness(each.before) < lateness(each.after)]

    @property
    def get_less_late(self) -> list[Outcome]:
        return [each for each in self.outcomes if timedelta(0) < lateness(each.after) < lateness(each.before)]

    @property
    def added(self) -> list[Outcome]:
        return [each for each in self.outcomes if not each.before]

    @property
    def set_aside(self) -> dict[str, str]:
        """The jobs that only the scenario cannot plan, with the reasons. Their costs are missing from its figures."""
        return {name: why for name, why in self.after.plan.set_aside.items() if name not in self.before.plan.set_aside}

    @property
    def saving(self) -> float:
        return self.before.plan.totals.cost - self.after.plan.totals.cost

    @property
    def has_other_prices(self) -> bool:
        return self.before.snapshot.plant != self.after.snapshot.plant

    @property
    def changes_nothing(self) -> bool:
        return self.before.snapshot == self.after.snapshot


def is_worth_it(saving: float, cost: float, plant: PlantRecord) -> bool:
    """The cycle keeps a list rather than save less than this, so a smaller difference between two plans is noise."""
    return saving > max(plant.min_saving, plant.min_saving_percent / 100 * cost) + TOLERANCE


def name_of(job: JobRecord) -> str:
    return job.order_id if job.order_id and job.step is not None else job.id


def lateness(entry: Entry | None) -> timedelta:
    return max(timedelta(0), entry.end_at - entry.due_at) if entry and entry.due_at else timedelta(0)
