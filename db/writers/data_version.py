"""Writes the data version, which triggers raise on every write to the plant's and the jobs' tables."""

import sqlalchemy as sa
from sqlmodel import Session, col

from dueline.db.tables.floor import DataVersion


def raise_data_version(session: Session) -> None:
    """Raises the data version as the triggers do, for a change to tables that have none."""
    if session.get_bind().dialect.name == "postgresql":
        # A new row, since updating one would make all writers wait for each other.
        session.connection().execute(sa.insert(DataVersion).values(changes=1))
    else:
        update = sa.update(DataVersion).where(col(DataVersion.id) == 0)
        session.connection().execute(update.values(changes=col(DataVersion.changes) + 1))


def compact_data_version(session: Session) -> None:
    """Sums the rows that Postgres's triggers have added into one."""
    if session.get_bind().dialect.name == "postgresql":
        session.connection().exec_driver_sql(
            "WITH gone AS (DELETE FROM data_version WHERE id <> 0 RETURNING changes) UPDATE data_version "
            "SET changes = changes + (SELECT sum(changes) FROM gone) WHERE id = 0 AND EXISTS (SELECT FROM gone)"
        )
