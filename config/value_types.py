"""The checked types of stored values."""

from datetime import UTC, datetime
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, AwareDatetime, Field

from dueline.config.durations import MAX_MINUTES
from dueline.config.numbers import MAX_MONEY

MAX_QUANTITY = 10**12


def _check_year(time: datetime) -> datetime:
    if not 1970 <= time.year < 2200:
        raise ValueError(f"the year {time.year} is out of range")
    return time.astimezone(UTC)


Time = Annotated[AwareDatetime, AfterValidator(_check_year)]
Text = Annotated[str, Field(pattern=r"^[^\x00]*$")]
Name = Annotated[Text, Field(min_length=1)]
Minutes = Annotated[int, Field(ge=0, le=MAX_MINUTES)]
Length = Annotated[int, Field(ge=1, le=MAX_MINUTES)]
Money = Annotated[float, Field(ge=0, le=MAX_MONEY, allow_inf_nan=False)]
Quantity = Annotated[float, Field(ge=0, le=MAX_QUANTITY, allow_inf_nan=False)]
StepNumber = Annotated[int, Field(ge=0, lt=2**31)]
Status = Literal["open", "held", "running", "done", "cancelled"]
STATUSES = get_args(Status)
