"""A job as a record."""

from collections.abc import Mapping
from datetime import datetime

from pydantic import ValidationInfo, field_validator

from dueline.config.durations import MAX_MINUTES
from dueline.config.job_fields import JobValues
from dueline.db.records.base import Salvageable


class JobRecord(Salvageable, JobValues):
    """A job's row with its durations and predecessors. `JobValues` declares the fields."""

    @field_validator("due_from_at")
    @classmethod
    def _check_window(cls, due_from: datetime | None, others: ValidationInfo) -> datetime | None:
        due = others.data.get("due_at")
        if due_from and due and due_from > due:
            raise ValueError("it is after due_at")
        return due_from

    def minutes_on(self, machine_id: str) -> int:
        """Returns the job's duration on this machine."""
        return self.durations.get(machine_id, self.duration_minutes)

    def durations_after(self, minutes: int) -> dict[str, int]:
        """Returns `durations` once `duration_minutes` is set to this. A list of machines changes in proportion."""
        if self.machine_id or self.machine_group:
            return self.durations
        scale = minutes / self.duration_minutes
        return {machine: min(max(round(own * scale), 1), MAX_MINUTES) for machine, own in self.durations.items()}

    def machines_among(self, groups: Mapping[str, list[str]]) -> list[str]:
        """Returns the machines that it names, known or not. `groups` holds each group's machines."""
        if self.outside:
            return []
        if self.machine_id:
            return [self.machine_id]
        return groups.get(self.machine_group, []) if self.machine_group else sorted(self.durations)
