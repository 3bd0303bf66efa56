"""An editable copy of a snapshot, with the look-ups that all kinds of change share."""

from dataclasses import replace
from datetime import date, datetime
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from dueline.config.errors import DuelineError
from dueline.config.plant.priorities import factor_of
from dueline.config.times import last_minute, on_clock
from dueline.config.toml_file import suggest
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import OUTSIDE, Snapshot
from dueline.db.records.plant import MachineRecord, machine_groups
from dueline.db.records.resources import ResourceRecord
from dueline.db.row_checks import describe
from dueline.db.tables.jobs import ACTIVE_STATUSES
from dueline.planning.inputs.screening import machine_fault

RecordT = TypeVar("RecordT", bound=BaseModel)


class ScenarioError(DuelineError):
    """A what-if or a quote does not fit the plant as it is."""


class SnapshotDraft:
    """A copy of a snapshot that a scenario's changes edit."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self.now = snapshot.now
        self.plant = snapshot.plant
        self.machines = dict(snapshot.machines)
        self.resources = dict(snapshot.resources)
        self.jobs = dict(snapshot.jobs)

    def snapshot(self) -> Snapshot:
        """Returns the edited snapshot."""
        return replace(
            self._snapshot, plant=self.plant, machines=self.machines, resources=self.resources, jobs=self.jobs
        )

    def place(self, name: str) -> dict[str, Any]:
        """Returns the columns that put a job on a machine, or else on a group, or else "outside"."""
        if name in self.machines:
            return {"machine_id": name, "machine_group": None, "outside": False}
        if name in (groups := machine_groups(self.machines)):
            return {"machine_id": None, "machine_group": name, "outside": False}
        if means_outside(name):
            return {"machine_id": None, "machine_group": None, "durations": {}, "outside": True}
        raise ScenarioError(f"There is no machine or group {name!r}{suggest(name, [*self.machines, *groups]) or '.'}")

    def machines_named(self, name: str) -> list[MachineRecord]:
        """Finds a machine, or all the machines of a group."""
        place = self.place(name)
        if place["outside"]:
            raise ScenarioError(f"There is no machine or group {name!r}.")
        ids = [name] if place["machine_id"] else machine_groups(self.machines)[name]
        for machine_id in ids:
            if fault := machine_fault(self.machines[machine_id]):
                raise ScenarioError(fault)
        return [self.machines[machine_id] for machine_id in ids]

    def resource_named(self, name: str) -> ResourceRecord:
        """Finds a shared resource."""
        resource = self.resources.get(name)
        if not resource:
            raise ScenarioError(f"There is no resource {name!r}{suggest(name, list(self.resources)) or '.'}")
        if resource.fault:
            raise ScenarioError(f"The data of {name} cannot be used: {resource.fault}.")
        return resource

    def jobs_named(self, name: str) -> list[JobRecord]:
        """Finds an unfinished job, or the unfinished steps of an order, first to last."""
        jobs = [self.jobs[name]] if name in self.jobs else [job for job in self.jobs.values() if job.order_id == name]
        if active := [job for job in jobs if job.status in ACTIVE_STATUSES]:
            return sorted(active, key=lambda job: job.step or 0)
        if jobs:
            raise ScenarioError(f"{name} is {jobs[-1].status} already.")
        known = [job.id for job in self.jobs.values() if job.status in ACTIVE_STATUSES]
        raise ScenarioError(f"There is no unfinished job or order {name!r}{suggest(name, known) or '.'}")

    def priority(self, written: str) -> str:
        """Returns a priority that the plant knows. An unknown one would change nothing, and look as if it did."""
        plant = self.plant
        if factor_of(written, plant.priority_factors, plant.priority_urgent_end, plant.priority_normal_number) is None:
            raise ScenarioError(
                f"There is no priority {written!r}. Give a number, or a word such as urgent, high or low."
            )
        return written

    def moment(self, written: date) -> datetime:
        """Resolves a date or a time in plant time."""
        try:
            return on_clock(written, self.plant.zone)
        except (ValueError, OverflowError) as error:
            raise ScenarioError(f"{written} {error}.") from None

    def due(self, written: date) -> dict[str, datetime | None]:
        """Returns the columns for a due time. A date without a time means any time that day."""
        start = self.moment(written)
        if isinstance(written, datetime):
            return {"due_at": start, "due_from_at": None}
        return {"due_at": last_minute(written, self.plant.zone), "due_from_at": start}

    def edit_machine(self, machine: MachineRecord, **values: Any) -> None:
        """Gives a machine these values."""
        self.machines[machine.id] = revised(machine, machine.id, values)

    def edit_job(self, job: JobRecord, **values: Any) -> None:
        """Gives a job these values, and adds it if it is new."""
        self.jobs[job.id] = revised(job, job.id, values)


def means_outside(name: str) -> bool:
    """Tells whether this word, given instead of a machine, asks for an outside step."""
    return name.lower() in ("outside", OUTSIDE)


def revised(record: RecordT, subject: str, values: dict[str, Any]) -> RecordT:
    """Copies a record with other values, and unlike `model_copy` checks them."""
    try:
        return type(record).model_validate(dict(record) | values)
    except ValidationError as error:
        raise ScenarioError(f"{subject}: {describe(error)}.") from None
