"""The base classes and field types of all records."""

from datetime import UTC, datetime
from typing import Annotated

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    ConfigDict,
    Field,
)

from dueline.config.durations import MAX_MINUTES
from dueline.config.numbers import MAX_MONEY

DAY_MINUTES = 24 * 60


def _check_year(time: datetime) -> datetime:
    if not 1970 <= time.year < 2200:
        raise ValueError(f"the year {time.year} is out of range")
    return time.astimezone(UTC)


Time = Annotated[AwareDatetime, AfterValidator(_check_year)]
Name = Annotated[str, Field(min_length=1, pattern=r"^[^\x00]*$")]
Minutes = Annotated[int, Field(ge=0, le=MAX_MINUTES)]
Length = Annotated[int, Field(ge=1, le=MAX_MINUTES)]
Money = Annotated[float, Field(ge=0, le=MAX_MONEY, allow_inf_nan=False)]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Salvageable(Record):
    """Read from rows that may hold anything. `fault` says what is wrong in the fields that `unreadable` names.

    Those hold what could be read of them, or else their defaults.
    """

    fault: str | None = None
    unreadable: tuple[str, ...] = ()
