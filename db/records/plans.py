"""What ran, what is on the lists, and the snapshot that holds all records of one instant."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple, TypedDict

from dueline.db.records.jobs import JobRecord
from dueline.db.records.plant import (
    FamilyRecord,
    MachineRecord,
    PlantRecord,
)
from dueline.db.records.resources import ResourceRecord
from dueline.db.tables.jobs import ACTIVE_STATUSES

OUTSIDE = "(outside)"
"""Stands for the machine of all outside steps, in lists, figures and activities."""


class ActivityRecord(NamedTuple):
    """A row of `activity`."""

    machine_id: str
    kind: str
    start_at: datetime
    end_at: datetime | None = None
    job_id: str | None = None
    family: str | None = None
    minutes: int = 0
    done_minutes: int = 0
    progress_at: datetime | None = None
    completed: bool = False
    mode: int | None = None
    expected_end_at: datetime | None = None
    note: str | None = None
    assumed: bool = False
    id: int | None = None

    def announced_end(self, now: datetime) -> datetime | None:
        """Returns a breakdown's true or expected end. An expected end that has passed counts as none."""
        return self.end_at or (self.expected_end_at if self.expected_end_at and self.expected_end_at > now else None)

    def planned_end(self, now: datetime, plant: PlantRecord) -> datetime:
        """Returns the end that a breakdown is planned with: as announced, or else after the usual repair."""
        return self.announced_end(now) or max(now, self.start_at) + timedelta(minutes=plant.assumed_repair_minutes)


class Entry(NamedTuple):
    """A line of a machine's list."""

    machine_id: str
    position: int  # from 1
    kind: str  # "job", "maintenance", or "outside" on the list OUTSIDE
    job_id: str | None
    start_at: datetime
    end_at: datetime
    due_at: datetime | None = None  # none for the earlier steps of an order
    due_from_at: datetime | None = None
    setup_end_at: datetime | None = None  # none without a changeover
    mode: int | None = None  # from 1; none for a periodic stop
    running: bool = False  # a job or a stop that is under way
    overrunning: bool = False
    frozen: bool = False  # pinned, or within the frozen horizon
    earliness_cost: float = 0
    tardiness_cost: float = 0
    could_be_on_time: bool | None = None  # for a late job: if it ran first
    why_late: str | None = None
    waits_for: str | None = None  # why the machine stands idle before this line
    target_at: datetime | None = None  # the first end that is not early: the due time less the safety margin
    order_due_at: datetime | None = None  # on every step; a job of no order has its own due time here
    order_end_at: datetime | None = None  # none while a step of the order is held or set aside
    order_late: bool | None = None  # none without a due time, or where it is not known
    needs: str | None = None  # its shared resources, such as "mould-7, operators: 0.5; setup: setters"
    warning: str | None = None  # for work under way and periodic stops: a resource is held beyond its capacity
    # These are read from the job's row, and not stored with the line.
    order_id: str | None = None
    part: str | None = None
    description: str | None = None
    quantity: float | None = None


class OrderStatus(NamedTuple):
    """An order's due time, and its steps that are still to do."""

    due_at: datetime | None
    unfinished: tuple[str, ...]


class Arrivals(TypedDict):
    """Counts the jobs that came to a machine over so many working minutes, with exponential decay."""

    minutes: float
    jobs: float
    work: list[float]  # their minutes, by how much notice they gave
    squares: float  # the sum of their minutes squared


class ListState(NamedTuple):
    """Holds what the cycle remembers about a machine's list: see `machine_plan`."""

    planned_at: datetime
    fingerprint: str
    valid_until: datetime | None
    searched_out: bool
    error: str | None
    search_cost: float
    lower_bound: float | None
    arrivals: Arrivals | None

    def holds_at(self, now: datetime) -> bool:
        """Tells whether the list is still right at this time, without retiming."""
        return self.planned_at <= now and (self.valid_until is None or now <= self.valid_until)


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """The plant at one instant. `jobs` holds the unfinished jobs, and the others that their routings mention."""

    now: datetime
    plant: PlantRecord = field(default_factory=PlantRecord)
    machines: Mapping[str, MachineRecord] = field(default_factory=dict)
    families: Mapping[str, FamilyRecord] = field(default_factory=dict)
    resources: Mapping[str, ResourceRecord] = field(default_factory=dict)
    jobs: Mapping[str, JobRecord] = field(default_factory=dict)
    # By machine: the activities that its state does not count yet, and its published list.
    activities: Mapping[str, tuple[ActivityRecord, ...]] = field(default_factory=dict)
    lists: Mapping[str, tuple[Entry, ...]] = field(default_factory=dict)
    list_states: Mapping[str, ListState] = field(default_factory=dict)
    set_aside: Mapping[str, str] = field(default_factory=dict)
    data_version: int = 0

    def order_of(self, job: JobRecord) -> OrderStatus:
        """Returns the status of the job's order. A job that is no step of one is an order by itself."""
        if job.order_id and job.step is not None:
            return self._orders[job.order_id]
        return OrderStatus(job.due_at, (job.id,))

    @cached_property
    def _orders(self) -> dict[str, OrderStatus]:
        steps = defaultdict(list)
        for job in self.jobs.values():
            if job.order_id and job.step is not None:
                steps[job.order_id].append(job)
        return {
            name: OrderStatus(
                max((job.due_at for job in jobs if job.due_at), default=None),
                tuple(job.id for job in jobs if job.status in ACTIVE_STATUSES),
            )
            for name, jobs in steps.items()
        }
