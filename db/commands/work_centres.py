"""Sets a plant up from its work centres, so that no machine is typed in one by one."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlmodel import Session

from dueline.config.plant.fields import zone_name
from dueline.config.plant.shifts import DEFAULT_PATTERN
from dueline.config.roles import Role
from dueline.db.bulk import insert_rows
from dueline.db.commands.change_log import log_change
from dueline.db.commands.permissions import Author, command
from dueline.db.commands.plant_edits import edit_plant
from dueline.db.database import lock_floor
from dueline.db.errors import EditError
from dueline.db.queries.plant import read_machines
from dueline.db.records.plant import machine_groups
from dueline.db.tables.plant import MachineRow
from dueline.db.writers.plant import (
    MAX_MACHINES_OF_WORK_CENTRE,
    copy_machine,
    find_or_add_calendar,
    make_work_centre,
    match_name,
    work_centre_machines,
)


class WorkCentre(NamedTuple):
    """A group of like machines. `shifts` is a shift pattern, a calendar's id, or a week of shifts as text."""

    name: str
    machines: int = 1
    shifts: str = DEFAULT_PATTERN


@command(Role.SUPERVISOR)
def add_work_centres(
    session: Session, centres: Sequence[WorkCentre], *, by: Author, timezone: str | None = None
) -> dict[str, list[str]]:
    """Adds the work centres as groups of machines, and returns the ids of each one's machines.

    A work centre that exists keeps its machines and their shifts. It grows to its number by copies of its first.
    """
    lock_floor(session)
    if timezone:
        try:
            edit_plant(session, {"timezone": zone_name(timezone)}, by=by)
        except ValueError as error:
            raise EditError(f"Not saved: {error}") from None
    names = [centre.name.strip() for centre in centres]
    return {
        centre.name: _add_work_centre(session, centre._replace(name=name), names, by)
        for centre, name in zip(centres, names, strict=True)
    }


def _add_work_centre(session: Session, centre: WorkCentre, reserved: Sequence[str], by: Author) -> list[str]:
    _check(centre)
    machines = read_machines(session)
    name = match_name(centre.name, {*machines, *machine_groups(machines)}) or centre.name
    ids = work_centre_machines(name, name, centre.machines, machines, reserved)
    new_ids = [machine_id for machine_id in ids if machine_id not in machines]
    if not new_ids:
        return ids
    if ids[0] in machines:
        if name in machines:
            if (group := machines[name].machine_group) not in (None, name):
                raise EditError(f"{name} is one machine of the group {group}. Add machines to that group instead.")
            make_work_centre(session, name)
        for machine_id in new_ids:
            copy_machine(session, ids[0], machine_id)
    else:
        try:
            shared = {"machine_group": name, "calendar_id": find_or_add_calendar(session, centre.shifts)}
        except ValueError as error:
            raise EditError(f"The shifts of {name} cannot be read: {centre.shifts!r:.60} {error}") from None
        insert_rows(session, MachineRow, [shared | {"id": each, "stands_for_group": each == name} for each in new_ids])
    log_change(session, by, "machine", f"Added {', '.join(new_ids)} to the work centre {name}")
    return ids


def _check(centre: WorkCentre) -> None:
    if not 0 < len(centre.name) <= 190 or "\0" in centre.name:
        raise EditError(f"A work centre needs a name of 1 to 190 characters, not {centre.name!r:.60}.")
    if not 1 <= centre.machines <= MAX_MACHINES_OF_WORK_CENTRE:
        raise EditError(f"{centre.name} needs 1 to {MAX_MACHINES_OF_WORK_CENTRE} machines, not {centre.machines}.")
