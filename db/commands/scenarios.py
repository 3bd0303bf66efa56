"""The commands that save, delete and apply what-ifs."""

from typing import Any

from pydantic import BaseModel
from sqlmodel import Session

from dueline.config.roles import Role
from dueline.db.commands import job_edits, plant_edits, reports, resource_edits
from dueline.db.commands.change_log import differences, log_change
from dueline.db.commands.permissions import Author, command
from dueline.db.database import lock_floor
from dueline.db.errors import ConflictError, EditError
from dueline.db.queries.scenarios import read_scenario
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import Snapshot
from dueline.db.records.plant import MachineRecord
from dueline.db.tables.scenarios import SavedScenario

_LONGEST_NAME = 200
_POLICY_COLUMNS = (
    "periodic_anchor_at",
    "periodic_every_minutes",
    "periodic_duration_minutes",
    "max_jobs",
    "maintenance_needs",
)


@command(Role.SUPERVISOR)
def save_scenario(session: Session, name: str, content: dict[str, Any], *, by: Author, replace: bool = False) -> None:
    """Saves a what-if by name. One of the same name is refused, unless this is to `replace` it."""
    name = name.strip()
    if not 0 < len(name) <= _LONGEST_NAME or "\0" in name:
        raise EditError(f"A what-if needs a name, of at most {_LONGEST_NAME} characters.")
    lock_floor(session)
    if not replace and (other := session.get(SavedScenario, name)):
        raise ConflictError(f"{other.saved_by} has saved a what-if as {name!r} already. Choose another name.")
    session.merge(SavedScenario(name=name, content=content, saved_by=by.who, saved_at=by.at))
    log_change(session, by, "scenario", f"Saved the what-if {name}", affects_plan=False)


@command(Role.SUPERVISOR)
def delete_scenario(session: Session, name: str, *, by: Author) -> None:
    """Deletes a saved what-if."""
    session.delete(read_scenario(session, name))
    log_change(session, by, "scenario", f"Deleted the what-if {name}", affects_plan=False)


@command(Role.SUPERVISOR)
def apply_scenario(session: Session, current: Snapshot, edited: Snapshot, *, by: Author, name: str = "") -> None:
    """Stores what a what-if changes in the current snapshot, through the commands for each kind of edit."""
    plant_edits.edit_plant(session, changed_fields(current.plant, edited.plant), by=by)
    for resource in edited.resources.values():
        if changed := changed_fields(current.resources[resource.id], resource):
            resource_edits.save_resource(session, resource.id, changed, by=by)
    for machine in edited.machines.values():
        _store_machine(session, current.machines[machine.id], machine, by)
    for job in edited.jobs.values():
        _store_job(session, current.jobs.get(job.id), job, by)
    log_change(session, by, "what-if", f"Applied the what-if {name}" if name else "Applied a what-if")


def changed_fields(old: BaseModel, new: BaseModel) -> dict[str, Any]:
    """Maps each field in which two records differ to its new value."""
    return {name: value for name, (_, value) in differences(dict(old), dict(new)).items()}


def _store_machine(session: Session, old: MachineRecord, new: MachineRecord, by: Author) -> None:
    changed = changed_fields(old, new)
    # A machine never has both kinds of maintenance, so the kind that it loses goes first.
    if "modes" in changed and not new.modes:
        plant_edits.set_modes(session, new.id, (), by=by)
    if columns := {name: changed[name] for name in _POLICY_COLUMNS if name in changed}:
        plant_edits.save_machine(session, new.id, columns, by=by)
    if "modes" in changed and new.modes:
        plant_edits.set_modes(session, new.id, new.modes, by=by)
    for downtime in new.downtime[len(old.downtime) :]:
        plant_edits.add_downtime(session, new.id, downtime, by=by)
    for shift in new.extra_shifts[len(old.extra_shifts) :]:
        plant_edits.add_extra_shift(session, new.id, shift, by=by)


def _store_job(session: Session, old: JobRecord | None, new: JobRecord, by: Author) -> None:
    if old is None:
        job_edits.add_job(session, dict(new), by=by)
    elif new.status != old.status:
        reports.cancel_job(session, new.id, by=by)
    elif new != old:
        job_edits.edit_job(session, new.id, changed_fields(old, new), by=by, seen=old)
