"""The tables of shared resources. What needs them is in the `needs` columns of machines, families and jobs."""

from datetime import datetime

from sqlmodel import Field, SQLModel

from dueline.db.columns import defaulted, json_column


class ResourceRow(SQLModel, table=True):
    """People or tools that machines compete for. Outside its calendar there are none."""

    __tablename__ = "resource"

    id: str = Field(primary_key=True)
    capacity: int = defaulted(1)
    calendar_id: str | None = Field(default=None, foreign_key="calendar.id")
    kept_over_breaks: bool = defaulted(False)
    # Hours such as `14:00-22:00` or `sat 06:00-12:00`, each with the capacity that holds then.
    capacity_by_shift: dict[str, int] = json_column(dict)


class ResourceSpanRow(SQLModel):
    """The columns that absences and extra shifts share."""

    id: int | None = Field(default=None, primary_key=True)
    resource_id: str = Field(foreign_key="resource.id", ondelete="CASCADE")
    start_at: datetime
    end_at: datetime
    units: int = defaulted(1)
    reason: str | None = None


class ResourceAbsence(ResourceSpanRow, table=True):
    """A span in which so many units of a resource are missing."""

    __tablename__ = "resource_absence"


class ResourceExtraShift(ResourceSpanRow, table=True):
    """A span in which a resource has so many more units, also outside its calendar."""

    __tablename__ = "resource_extra_shift"
