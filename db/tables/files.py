"""What imports remember: saved mappings, routings, and the values that files set, to tell later edits from them."""

from typing import Any

import sqlalchemy as sa
from sqlmodel import Field, SQLModel


class SavedMapping(SQLModel, table=True):
    """A column mapping that is kept under a name."""

    __tablename__ = "column_mapping"

    name: str = Field(primary_key=True)
    content: dict[str, Any] = Field(sa_type=sa.JSON)


class ImportedJob(SQLModel, table=True):
    """The value that a file last set in each field of a job."""

    __tablename__ = "imported_job"

    job_id: str = Field(primary_key=True, foreign_key="job.id", ondelete="CASCADE")
    last_set: dict[str, Any] = Field(sa_type=sa.JSON)


class RoutingStep(SQLModel, table=True):
    """One step of a routing, as its file gave it. The routing is a `part`'s or else one order's; the other is empty."""

    __tablename__ = "routing_step"

    part: str = Field(primary_key=True)
    order_id: str = Field(primary_key=True)
    step: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    content: dict[str, Any] = Field(sa_type=sa.JSON)


class RoutedOrder(SQLModel, table=True):
    """An order that was imported without its steps. It `is_waiting` while it has no jobs for lack of a routing."""

    __tablename__ = "routed_order"

    order_id: str = Field(primary_key=True)
    is_waiting: bool
    content: dict[str, Any] = Field(sa_type=sa.JSON)


class ImportedPlantPart(SQLModel, table=True):
    """The values that a file last set in a `part`: the plant itself, or one of its calendars, families or machines."""

    __tablename__ = "imported_plant_part"

    part: str = Field(primary_key=True)
    last_set: dict[str, Any] = Field(sa_type=sa.JSON)
