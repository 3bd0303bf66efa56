"""What imports remember: saved mappings, and the values that files have set, to tell later edits from them."""

from typing import Any

import sqlalchemy as sa
from sqlmodel import Field, SQLModel


class SavedMapping(SQLModel, table=True):
    __tablename__ = "column_mapping"

    name: str = Field(primary_key=True)
    content: dict[str, Any] = Field(sa_type=sa.JSON)


class ImportedJob(SQLModel, table=True):
    __tablename__ = "imported_job"

    job_id: str = Field(primary_key=True, foreign_key="job.id", ondelete="CASCADE")
    last_set: dict[str, Any] = Field(sa_type=sa.JSON)


class RoutingStep(SQLModel, table=True):
    """One step of a part's routing, as its file gave it."""

    __tablename__ = "routing_step"

    part: str = Field(primary_key=True)
    step: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    content: dict[str, Any] = Field(sa_type=sa.JSON)


class RoutedOrder(SQLModel, table=True):
    """An order whose jobs are made from its part's routing, as its file gave it."""

    __tablename__ = "routed_order"

    order_id: str = Field(primary_key=True)
    content: dict[str, Any] = Field(sa_type=sa.JSON)


class ImportedPlantPart(SQLModel, table=True):
    """`part` is the plant itself, or one of its calendars, families or machines."""

    __tablename__ = "imported_plant_part"

    part: str = Field(primary_key=True)
    last_set: dict[str, Any] = Field(sa_type=sa.JSON)
