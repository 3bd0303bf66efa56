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
from dueline.config.plant.shifts import DAY_MINUTES as DAY_MINUTES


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
    """An immutable, validated view of stored rows."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class Salvageable(Record):
    """A record that keeps what is valid in its rows, and reports the rest.

    `fault` says what is wrong in the fields that `unreadable` names. Those hold their valid items, or their defaults.
    """

    fault: str | None = None
    unreadable: tuple[str, ...] = ()
