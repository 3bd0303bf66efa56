"""Who changed what, and a cheap way to see that anything changed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from pydantic_core import to_jsonable_python
from sqlmodel import Session, col

from dueline.db.errors import ConflictError
from dueline.db.tables.floor import Change, DataVersion

_VERSION = sa.select(sa.func.sum(col(DataVersion.changes)))


def utc_now() -> datetime:
    return datetime.now(UTC)


@dataclass(frozen=True)
class Author:
    """Who makes a change, and when."""

    who: str
    at: datetime = field(default_factory=utc_now)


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
) -> Change:
    """`fields` maps each changed column to its old and new value. Logging also raises the data version."""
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
    return change


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    return {name: (old.get(name), value) for name, value in new.items() if old.get(name) != value}


def own_changes(
    changes: Mapping[str, Any], seen: Mapping[str, Any], current: Mapping[str, Any], subject: str
) -> dict[str, Any]:
    """The changes that an editor made to what they had `seen`. Raises where another has changed the same field."""
    own = {name: value for name, value in changes.items() if seen.get(name, ...) != value}
    if collided := [name for name, (_, new) in differences(seen, current).items() if own.get(name, new) != new]:
        raise ConflictError.about(f"the {' and '.join(collided)} of {subject}")
    return own


def data_version(session: Session) -> int:
    """Grows with every committed write to what a plan is made from, and never through the cycle's own writes."""
    return int(session.connection().scalar(_VERSION) or 0)


def compact_data_version(session: Session) -> None:
    """Sums up the rows that Postgres's triggers have added."""
    if session.get_bind().dialect.name == "postgresql":
        session.connection().exec_driver_sql(
            "WITH gone AS (DELETE FROM data_version WHERE id <> 0 RETURNING changes) UPDATE data_version "
            "SET changes = changes + (SELECT sum(changes) FROM gone) WHERE id = 0 AND EXISTS (SELECT FROM gone)"
        )
