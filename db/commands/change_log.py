"""Writes the change log, and works out what an edit changes."""

from collections.abc import Mapping
from typing import Any

from pydantic_core import to_jsonable_python
from sqlmodel import Session

from dueline.db.commands.permissions import Author
from dueline.db.errors import ConflictError
from dueline.db.tables.floor import Change
from dueline.db.writers.data_version import raise_data_version


def log_change(
    session: Session,
    by: Author,
    action: str,
    summary: str,
    *,
    job_id: str | None = None,
    machine_id: str | None = None,
    fields: Mapping[str, Any] | None = None,
    undo: Mapping[str, Any] | None = None,
    affects_plan: bool = True,
) -> Change:
    """Adds a line to the change log, and has the daemon plan again if the change `affects_plan`.

    `fields` maps each changed column to its old and new value.
    """
    change = Change(
        at=by.at,
        who=by.who,
        action=action,
        summary=summary,
        job_id=job_id,
        machine_id=machine_id,
        fields=to_jsonable_python(fields or {}),
        undo=to_jsonable_python(undo),
    )
    session.add(change)
    session.flush()
    if affects_plan:
        raise_data_version(session)
    return change


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    """Maps each key whose value has changed to its old and new value."""
    return {name: (old.get(name), value) for name, value in new.items() if old.get(name) != value}


def own_changes(
    changes: Mapping[str, Any], seen: Mapping[str, Any], current: Mapping[str, Any], subject: str
) -> dict[str, Any]:
    """Keeps the changes that an editor made to what they had `seen`.

    Raises a ConflictError if someone else has given one of those fields another value since.
    """
    own = {name: value for name, value in changes.items() if seen.get(name, ...) != value}
    if collided := [name for name, (_, new) in differences(seen, current).items() if own.get(name, new) != new]:
        raise ConflictError.about(f"the {' and '.join(collided)} of {subject}")
    return own
