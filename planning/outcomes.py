"""Adds up how the days turned out: late jobs and costs, for each day and machine.

Adding up a year of jobs takes too long for a page, so the daemon stores each day once its reports are final. A stored
day keeps the rates of its time, and outlasts the rows of its jobs.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import TypeVar

from sqlmodel import Session

from dueline.db.database import Database
from dueline.db.queries.history import finishes_between
from dueline.db.queries.outcomes import DayTotals, Totals, day_bounds, read_outcomes, store_outcomes, unclosed_days
from dueline.db.queries.plant import read_plant
from dueline.db.records.plant import PlantRecord
from dueline.db.tables.jobs import ACTIVE_STATUSES
from dueline.db.writers.activities import SETTLES_AFTER
from dueline.planning.inputs.routing import with_order_terms
from dueline.planning.model.costs import job_costs, last_step_key

# As far back as the trends reach.
_CLOSED_DAYS = 366

Key = TypeVar("Key", bound=Hashable)


def realised(session: Session, plant: PlantRecord, days: Sequence[date]) -> list[DayTotals]:
    """Returns the totals of the finished jobs with a due time. An order counts once, where its last step ended."""
    unclosed = unclosed_days(session, plant.zone, days)
    stored = read_outcomes(session, [day for day in days if day not in unclosed])
    return sorted([*stored, *(outcome for day in unclosed for outcome in _add_up(session, plant, day))])


def close_days(database: Database, now: datetime) -> None:
    """Stores the days whose reports can no longer be taken back, and renews those that history was added to."""
    with database.reading() as session:
        plant = read_plant(session)
        first_open = (now - SETTLES_AFTER).astimezone(plant.zone).date()
        past = [first_open - timedelta(days=back) for back in range(1, _CLOSED_DAYS)]
        days = unclosed_days(session, plant.zone, past)
    # A day at a time, so that a first run over a long history holds up nobody, and loses nothing if it is stopped.
    for day, activities in days.items():
        with database.reading() as session:
            outcomes = _add_up(session, plant, day)
        with database.writing() as session:
            store_outcomes(session, day, activities, outcomes)


def total(outcomes: Iterable[DayTotals]) -> Totals:
    """Adds up these outcomes."""
    return Totals(*map(sum, zip(*(outcome.totals for outcome in outcomes), strict=True)))


def totals_by(outcomes: Iterable[DayTotals], key: Callable[[DayTotals], Key]) -> dict[Key, Totals]:
    """Adds up the outcomes that have the same key."""
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[key(outcome)].append(outcome)
    return {name: total(group) for name, group in groups.items()}


def _add_up(session: Session, plant: PlantRecord, day: date) -> list[DayTotals]:
    start, end = day_bounds(day, plant.zone)
    finishes, jobs = finishes_between(session, start, end)
    jobs = with_order_terms(jobs, plant)
    # An order with several last steps counts when the last of those ends.
    counted = {
        last_step_key(job)
        for job in jobs.values()
        if job.status in ACTIVE_STATUSES or (job.status == "done" and job.finished_at and job.finished_at >= end)
    }
    outcomes = []
    for job_id, machine_id, at in sorted(finishes, key=lambda finish: finish.at, reverse=True):
        if (job := jobs.get(job_id)) and job.status == "done" and job.due_at:
            counts = last_step_key(job) not in counted
            counted.add(last_step_key(job))
            totals = Totals(int(counts), int(counts and at > job.due_at), *job_costs(job, plant, at))
            outcomes.append(DayTotals(day, machine_id, totals))
    return [DayTotals(day, *each) for each in totals_by(outcomes, lambda outcome: outcome.machine_id).items()]
