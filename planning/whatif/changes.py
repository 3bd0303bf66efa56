"""The kinds of change in a scenario: each one's keys in a file, and what it does to a snapshot.

That edit is a change's only definition. Applying a scenario stores the difference that the edits make.
"""

from abc import abstractmethod
from collections.abc import Hashable
from datetime import datetime, timedelta
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from dueline.config.job_fields import DESCRIPTIVE_COLUMNS
from dueline.config.plant.fields import Count, Length, Minutes, Moment, Money, Name
from dueline.config.plant.file import CostsSection, ObjectiveSection
from dueline.config.plant.machines import MaintenanceSection
from dueline.config.toml_file import Section, as_list
from dueline.config.value_types import Quantity, Text
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plant import DowntimeRecord, MachineRecord, ModeRecord, SpanRecord
from dueline.planning.whatif.draft import ScenarioError, SnapshotDraft, revised

_STEP_NUMBERS_APART = 10


class ScenarioChange(Section):
    """One change of a scenario."""

    @abstractmethod
    def edit(self, draft: SnapshotDraft) -> None:
        """Makes the change in the draft, or raises a ScenarioError if it does not fit the plant as it is."""

    @property
    def subject(self) -> Hashable:
        """Identifies what is changed. A later change of the same kind and subject replaces an earlier one."""
        return self


class PolicyChange(ScenarioChange, MaintenanceSection):
    """Another maintenance policy for a machine or a group. Stop costs, `max_jobs` and `needs` stay unless given."""

    machine: Name

    @model_validator(mode="after")
    def _check_no_counters(self) -> Self:
        if counters := {"run_so_far", "jobs_so_far"} & self.model_fields_set:
            raise ValueError(f"{min(counters)} follows from the floor's reports, and is no part of a policy")
        return self

    @model_validator(mode="after")
    def _check_stops(self) -> Self:
        if self.needs and not (self.modes or self.every):
            raise ValueError("give its modes, or its periodic stops")
        return self

    @property
    def subject(self) -> Hashable:
        """Identifies the change by its machine or group."""
        return self.machine

    def edit(self, draft: SnapshotDraft) -> None:
        """Replaces the maintenance policy of each machine."""
        for name in self.needs:
            draft.resource_named(name)
        for machine in draft.machines_named(self.machine):
            draft.edit_machine(
                machine,
                modes=[self._mode(number, machine) for number in range(len(self.modes))],
                max_jobs=self.max_jobs or machine.max_jobs,
                maintenance_needs=self.needs if "needs" in self.model_fields_set else machine.maintenance_needs,
                periodic_anchor_at=self.first and draft.moment(self.first),
                periodic_every_minutes=self.every,
                periodic_duration_minutes=self.duration,
            )

    def _mode(self, number: int, machine: MachineRecord) -> ModeRecord:
        mode = self.modes[number]
        keeps_cost = "cost" not in mode.model_fields_set and number < len(machine.modes)
        cost = machine.modes[number].cost if keeps_cost else mode.cost
        return ModeRecord(max_run_minutes=mode.max_run, duration_minutes=mode.duration, cost=cost)


class TimedChange(ScenarioChange):
    """A period on a machine or a group, from now unless it says otherwise. A date alone is that whole day."""

    machine: Name
    start: Moment | None = Field(default=None, alias="from")
    end: Moment | None = Field(default=None, alias="to")
    duration: Length | None = None

    @model_validator(mode="after")
    def _check_end(self) -> Self:
        if (self.end is None) == (self.duration is None):
            raise ValueError("give either its end (to) or its duration")
        return self

    @property
    def subject(self) -> Hashable:
        """Identifies the change by its machine and its start."""
        return self.machine, self.start

    def period(self, draft: SnapshotDraft, name: str) -> SpanRecord:
        """Resolves the period in plant time. `name` says in an error what kind of period it is."""
        start = draft.moment(self.start) if self.start else draft.now.replace(second=0, microsecond=0)
        end = draft.moment(self.end) if self.end else start + timedelta(minutes=self.duration or 0)
        if self.end and not isinstance(self.end, datetime):
            end = draft.moment(self.end + timedelta(days=1))
        if end <= draft.now:
            raise ScenarioError(f"The {name} of {self.machine} is in the past.")
        if end <= start:
            raise ScenarioError(f"The {name} of {self.machine} must end after it starts.")
        return SpanRecord(start_at=start, end_at=end)


class Breakdown(TimedChange):
    """A period in which a machine or a group is down."""

    def edit(self, draft: SnapshotDraft) -> None:
        """Adds the downtime to each machine."""
        down = DowntimeRecord(**dict(self.period(draft, "breakdown")), reason="Breakdown")
        for machine in draft.machines_named(self.machine):
            draft.edit_machine(machine, downtime=_with_period(machine.downtime, down))


class AddedShift(TimedChange):
    """A period of work outside the shifts of a machine or a group."""

    def edit(self, draft: SnapshotDraft) -> None:
        """Adds the shift to each machine that has a calendar."""
        shift = self.period(draft, "extra shift")
        machines = [machine for machine in draft.machines_named(self.machine) if machine.calendar]
        if not machines:
            raise ScenarioError(f"{self.machine} runs around the clock, so it can have no extra shift.")
        for machine in machines:
            draft.edit_machine(machine, extra_shifts=_with_period(machine.extra_shifts, shift))


class ResourceChange(ScenarioChange):
    """Another capacity for a shared resource."""

    resource: Name
    capacity: Count

    @property
    def subject(self) -> Hashable:
        """Identifies the change by its resource."""
        return self.resource

    def edit(self, draft: SnapshotDraft) -> None:
        """Sets the capacity. A shift with its own head count gains or loses as many, unless it has none."""
        resource = draft.resource_named(self.resource)
        more = self.capacity - resource.capacity
        by_shift = {hours: units and max(0, units + more) for hours, units in resource.capacity_by_shift.items()}
        values = {"capacity": self.capacity, "capacity_by_shift": by_shift}
        draft.resources[resource.id] = revised(resource, resource.id, values)


class NewStep(Section):
    """One step of a new order, on a machine, on a group, or "outside" with its lead time as the duration."""

    machine: Name
    duration: Length
    family: Name | None = None
    lag: Minutes = 0


class JobChange(ScenarioChange):
    """The keys that a new job and a changed one share."""

    id: Name
    machine: Name | None = None
    duration: Length | None = None
    due: Moment | None = None
    release: Moment | None = None
    family: Name | None = None
    early_cost: Money | None = None
    late_cost: Money | None = None
    priority: Name | None = None

    @property
    def subject(self) -> Hashable:
        """Identifies the change by its job or order."""
        return self.id

    def _every_step_columns(self, draft: SnapshotDraft) -> dict[str, Any]:
        return {"priority": draft.priority(self.priority)} if self.priority else {}

    def _first_step_columns(self, draft: SnapshotDraft) -> dict[str, Any]:
        return {"release_at": draft.moment(self.release)} if self.release else {}

    def _last_step_columns(self, draft: SnapshotDraft) -> dict[str, Any]:
        costs = self.model_dump(include={"early_cost", "late_cost"}, exclude_none=True)
        return costs | (draft.due(self.due) if self.due else {})


class NewJob(JobChange):
    """A new job, or a new order of several `steps`."""

    steps: Annotated[tuple[NewStep, ...], BeforeValidator(as_list)] = ()
    part: Name | None = None
    description: Text | None = None
    customer: Name | None = None
    quantity: Quantity | None = None

    @model_validator(mode="after")
    def _check_work(self) -> Self:
        if (self.machine or self.duration) if self.steps else not (self.machine and self.duration):
            raise ValueError("give either a machine and a duration, or steps")
        return self

    @property
    def route(self) -> dict[str, NewStep]:
        """Maps the ids of its jobs to their steps, first to last."""
        steps = self.steps or (NewStep.model_validate({"machine": self.machine, "duration": self.duration}),)
        if len(steps) == 1:
            return {self.id: steps[0]}
        return {f"{self.id}-{number * _STEP_NUMBERS_APART}": step for number, step in enumerate(steps, 1)}

    def edit(self, draft: SnapshotDraft) -> None:
        """Adds a job for each step."""
        route = self.route
        taken = {job.order_id for job in draft.jobs.values()} | draft.jobs.keys()
        for name in taken & {self.id, *route}:
            raise ScenarioError(f"There is a job or order {name!r} already.")
        for number, (name, step) in enumerate(route.items(), 1):
            values: dict[str, Any] = {"family": step.family or self.family, "lag_minutes": step.lag}
            values |= self.model_dump(include=set(DESCRIPTIVE_COLUMNS))
            values |= self._every_step_columns(draft)
            values |= {"order_id": self.id, "step": number * _STEP_NUMBERS_APART} if len(route) > 1 else {}
            values |= self._first_step_columns(draft) if number == 1 else {}
            values |= self._last_step_columns(draft) if number == len(route) else {}
            draft.edit_job(JobRecord(id=name, duration_minutes=step.duration), **values, **draft.place(step.machine))
            if (due := draft.jobs[name].due_at) and due <= draft.now:
                raise ScenarioError(f"The due time of {self.id} has passed.")


class ChangedJob(JobChange):
    """New values for a job or an order.

    An order's release is its first step's, its due time and costs are its last step's, and all steps get its priority.
    """

    @model_validator(mode="after")
    def _check_any(self) -> Self:
        if sum(value is not None for _, value in self) == 1:
            raise ValueError(f"it changes nothing of {self.id}")
        return self

    def edit(self, draft: SnapshotDraft) -> None:
        """Gives the job, or the order's unfinished steps, the new values."""
        steps = draft.jobs_named(self.id)
        for job in steps:
            if job.fault:
                raise ScenarioError(f"The row of {job.id} cannot be used: {job.fault}.")
            values = self._work_columns(draft, job, len(steps)) | self._every_step_columns(draft)
            values |= self._first_step_columns(draft) if job.step == steps[0].step else {}
            values |= self._last_step_columns(draft) if job.step == steps[-1].step else {}
            draft.edit_job(job, **values)
        if self.priority and self.id not in draft.jobs:
            # An order has the highest priority of its steps, finished ones included.
            for job in [job for job in draft.jobs.values() if job.order_id == self.id and job.priority]:
                draft.edit_job(job, priority=self.priority)
        if self.due and (order := steps[-1].order_id) and steps[-1].step is not None:
            later = (job for job in draft.jobs.values() if job.order_id == order and job.status != "cancelled")
            if any((job.step or 0) > steps[-1].step for job in later):
                raise ScenarioError(
                    f"{self.id} has no due time of its own: it is an earlier step of the order {order}."
                )

    def _work_columns(self, draft: SnapshotDraft, job: JobRecord, steps: int) -> dict[str, Any]:
        if steps > 1 and (self.machine or self.duration):
            raise ScenarioError(f"{self.id} has several steps. Name the one to change, such as {job.id}.")
        values: dict[str, Any] = {"family": self.family} if self.family else {}
        if self.duration:
            ratio = self.duration / job.duration_minutes
            durations = {machine: max(1, round(minutes * ratio)) for machine, minutes in job.durations.items()}
            values |= {"duration_minutes": self.duration, "durations": durations}
        if self.machine and self.machine != (job.machine_id or job.machine_group):
            place = draft.place(self.machine)
            if job.status == "running" and not (job.outside and place["outside"]):
                raise ScenarioError(
                    f"{job.id} is running, so it stays {'outside' if job.outside else 'on its machine'}."
                )
            values |= place
        return values


class DroppedJob(ScenarioChange):
    """A job or a whole order that is cancelled. In a file, its id alone will do."""

    id: Name

    @model_validator(mode="before")
    @classmethod
    def _read_bare_id(cls, data: Any) -> Any:
        return {"id": data} if isinstance(data, str | int) else data

    def edit(self, draft: SnapshotDraft) -> None:
        """Cancels the job, or the order's unfinished steps."""
        for job in draft.jobs_named(self.id):
            draft.edit_job(job, status="cancelled")


class CostChange(ScenarioChange, CostsSection):
    """Other cost rates of the plant, for the jobs that have none of their own."""

    @property
    def subject(self) -> Hashable:
        """Is the same for all, since a scenario has one set of rates."""
        return None

    def edit(self, draft: SnapshotDraft) -> None:
        """Replaces the rates that are given."""
        draft.plant = revised(draft.plant, "The costs", self.model_dump(exclude_none=True))


class ObjectiveChange(ScenarioChange, ObjectiveSection):
    """Other weights for the terms of the objective."""

    @property
    def subject(self) -> Hashable:
        """Is the same for all, since a scenario has one objective."""
        return None

    def edit(self, draft: SnapshotDraft) -> None:
        """Replaces all of the objective's weights."""
        draft.plant = revised(draft.plant, "The objective", {f"{term}_weight": weight for term, weight in self})


def _with_period(periods: tuple[SpanRecord, ...], new: SpanRecord) -> tuple[SpanRecord, ...]:
    """Adds a period unless it is there, so that a scenario that has been applied adds nothing a second time."""
    is_known = any((each.start_at, each.end_at) == (new.start_at, new.end_at) for each in periods)
    return periods if is_known else (*periods, new)
