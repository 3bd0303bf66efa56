"""The stored totals of past days, for the trends."""

from datetime import date

from sqlmodel import Field, SQLModel


class ClosedDay(SQLModel, table=True):
    """A day whose totals are stored. They hold while the plant's day has this many activities that end in it."""

    __tablename__ = "closed_day"

    day: date = Field(primary_key=True)
    activities: int


class DayOutcome(SQLModel, table=True):
    """The jobs with a due time that a machine finished on a closed day."""

    __tablename__ = "day_outcome"

    day: date = Field(primary_key=True, foreign_key="closed_day.day", ondelete="CASCADE")
    machine_id: str = Field(primary_key=True)
    due_jobs: int
    tardy_jobs: int
    earliness_cost: float
    tardiness_cost: float
