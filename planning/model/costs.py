"""Prices a job's earliness and tardiness in money, against its true due time."""

from datetime import datetime, timedelta
from typing import NamedTuple

from dueline.db.records.jobs import JobRecord
from dueline.db.records.plant import PlantRecord
from dueline.optimizer.problem import MAX_COST

_HOUR = timedelta(hours=1)


class Rates(NamedTuple):
    """Money for an hour early, for an hour late, and for being late at all."""

    early: float
    late: float
    tardy: float

    @classmethod
    def of(cls, job: JobRecord, plant: PlantRecord) -> "Rates":
        """Returns the job's own rates or else the plant's, with both costs of lateness scaled by its priority."""
        factor = plant.priority_factor(job.priority)
        return cls(
            plant.early_cost if job.early_cost is None else job.early_cost,
            min(MAX_COST, factor * (plant.late_cost if job.late_cost is None else job.late_cost)),
            min(MAX_COST, factor * (plant.tardy_cost if job.tardy_cost is None else job.tardy_cost)),
        )


def job_costs(job: JobRecord, plant: PlantRecord, end_at: datetime) -> tuple[float, float]:
    """Returns the earliness and the tardiness cost of a job that ends at this time."""
    rates = Rates.of(job, plant)
    due_from = job.due_from_at or job.due_at
    early = (due_from - end_at) / _HOUR if due_from and end_at < due_from else 0
    late = (end_at - job.due_at) / _HOUR if job.due_at and end_at > job.due_at else 0
    return rates.early * early, rates.late * late


def last_step_key(job: JobRecord) -> tuple[str, int | None] | str:
    """Returns a key that all the last steps of one order share, since they count as one job."""
    return (job.order_id, job.step) if job.order_id and job.step is not None else job.id
