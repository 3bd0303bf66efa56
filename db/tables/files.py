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


class ImportedPlantPart(SQLModel, table=True):
    """`part` is the plant itself, or one of its calendars, families or machines."""

    __tablename__ = "imported_plant_part"

    part: str = Field(primary_key=True)
    last_set: dict[str, Any] = Field(sa_type=sa.JSON)
