"""A copy of a snapshot while changes edit it, and the look-ups that they share."""

from dataclasses import replace
from datetime import date, datetime
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from dueline.config.errors import DuelineError
from dueline.config.times import last_minute, on_clock
from dueline.config.toml_file import suggest
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import Snapshot
from dueline.db.records.plant import MachineRecord, machine_groups
from dueline.db.row_checks import describe
from dueline.db.tables.jobs import ACTIVE_STATUSES
from dueline.planning.inputs.screening import machine_fault

RecordT = TypeVar("RecordT", bound=BaseModel)


class ScenarioError(DuelineError):
    """A what-if or a quote does not fit the floor as it is."""


class Draft:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self.now, self.plant = snapshot.now, snapshot.plant
        self.machines, self.jobs = dict(snapshot.machines), dict(snapshot.jobs)

    def snapshot(self) -> Snapshot:
        return replace(self._snapshot, plant=self.plant, machines=self.machines, jobs=self.jobs)

    def place(self, name: str) -> dict[str, str | None]:
        """A job's columns for a machine, or else for a group."""
        if name in self.machines:
            return {"machine_id": name, "machine_group": None}
        if name in (groups := machine_groups(self.machines)):
            return {"machine_id": None, "machine_group": name}
        raise ScenarioError(f"There is no machine or group {name!r}{suggest(name, [*self.machines, *groups]) or '.'}")

    def machines_named(self, name: str) -> list[MachineRecord]:
        """A machine, or all of a group."""
        ids = [name] if self.place(name)["machine_id"] else machine_groups(self.machines)[name]
        for machine_id in ids:
            if fault := machine_fault(self.machines[machine_id]):
                raise ScenarioError(fault)
        return [self.machines[machine_id] for machine_id in ids]

    def jobs_named(self, name: str) -> list[JobRecord]:
        """An unfinished job, or the unfinished steps of an order, first to last."""
        jobs = [self.jobs[name]] if name in self.jobs else [job for job in self.jobs.values() if job.order_id == name]
        if active := [job for job in jobs if job.status in ACTIVE_STATUSES]:
            return sorted(active, key=lambda job: job.step or 0)
        if jobs:
            raise ScenarioError(f"{name} is {jobs[-1].status} already.")
        known = [job.id for job in self.jobs.values() if job.status in ACTIVE_STATUSES]
        raise ScenarioError(f"There is no unfinished job or order {name!r}{suggest(name, known) or '.'}")

    def moment(self, written: date) -> datetime:
        try:
            return on_clock(written, self.plant.zone)
        except (ValueError, OverflowError) as error:
            raise ScenarioError(f"{written} {error}.") from None

    def due(self, written: date) -> dict[str, datetime | None]:
        """A job's columns. A date without a time means any time that day."""
        start = self.moment(written)
        if isinstance(written, datetime):
            return {"due_at": start, "due_from_at": None}
        return {"due_at": last_minute(written, self.plant.zone), "due_from_at": start}

    def edit_machine(self, machine: MachineRecord, **values: Any) -> None:
        self.machines[machine.id] = revised(machine, machine.id, values)

    def edit_job(self, job: JobRecord, **values: Any) -> None:
        self.jobs[job.id] = revised(job, job.id, values)


def revised(record: RecordT, subject: str, values: dict[str, Any]) -> RecordT:
    """Unlike `model_copy`, it checks the values."""
    try:
        return type(record).model_validate(dict(record) | values)
    except ValidationError as error:
        raise ScenarioError(f"{subject}: {describe(error)}.") from None
