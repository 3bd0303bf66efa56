"""A job as a record."""

from collections.abc import Mapping
from datetime import datetime
from typing import Annotated

from pydantic import (
    Field,
    ValidationInfo,
    field_validator,
)

from dueline.config.statuses import Status
from dueline.db.records.base import Length, Minutes, Money, Name, Salvageable, Time

MAX_QUANTITY = 10**12

Text = Annotated[str, Field(pattern=r"^[^\x00]*$")]
Quantity = Annotated[float, Field(ge=0, le=MAX_QUANTITY, allow_inf_nan=False)]


class JobRecord(Salvageable):
    """A job's row with its durations and predecessors."""

    id: Name
    machine_id: Name | None = None
    machine_group: Name | None = None
    duration_minutes: Length
    due_at: Time | None = None
    due_from_at: Time | None = None
    release_at: Time | None = None
    early_cost: Money | None = None
    late_cost: Money | None = None
    tardy_cost: Money | None = None
    family: Name | None = None
    may_pause: bool = True
    order_id: Name | None = None
    step: Annotated[int, Field(ge=0, lt=2**31)] | None = None
    lag_minutes: Minutes = 0
    status: Status = "open"
    started_at: Time | None = None
    finished_at: Time | None = None
    done_minutes: Minutes = 0
    pinned_at: Time | None = None
    part: Text | None = None
    description: Text | None = None
    customer: Text | None = None
    quantity: Quantity | None = None
    priority: Text | None = None
    outside: bool = False
    durations: dict[str, Length] = Field(default_factory=dict)
    after: tuple[str, ...] = ()

    @field_validator("due_from_at")
    @classmethod
    def _check_window(cls, due_from: datetime | None, others: ValidationInfo) -> datetime | None:
        due = others.data.get("due_at")
        if due_from and due and due_from > due:
            raise ValueError("it is after due_at")
        return due_from

    def minutes_on(self, machine_id: str) -> int:
        return self.durations.get(machine_id, self.duration_minutes)

    def machines_among(self, groups: Mapping[str, list[str]]) -> list[str]:
        """The machines that it names, known or not. `groups` holds each group's machines."""
        if self.outside:
            return []
        if self.machine_id:
            return [self.machine_id]
        return groups.get(self.machine_group, []) if self.machine_group else sorted(self.durations)
