"""Reads and stores the late jobs and costs of each day and machine, as planned and as they turned out."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

import sqlalchemy as sa
from sqlmodel import Session, col, func, select

from dueline.db.bulk import delete_rows, insert_rows
from dueline.db.columns import select_columns
from dueline.db.database import lock_floor
from dueline.db.queries.history import last_run_in_each
from dueline.db.tables.floor import Activity
from dueline.db.tables.outcomes import ClosedDay, DayOutcome
from dueline.db.tables.plans import RunMachine

_COUNT_ENDED = select(func.count()).where(
    col(Activity.end_at) >= sa.bindparam("start"), col(Activity.end_at) < sa.bindparam("end")
)


class Totals(NamedTuple):
    """The number of due and tardy jobs, and their costs."""

    due_jobs: int = 0
    tardy_jobs: int = 0
    earliness_cost: float = 0
    tardiness_cost: float = 0


class DayTotals(NamedTuple):
    """One machine's totals on one day."""

    day: date
    machine_id: str
    totals: Totals


def day_bounds(day: date, zone: tzinfo) -> tuple[datetime, datetime]:
    """Returns the start and the end of a day in this time zone."""
    return datetime.combine(day, time(), zone), datetime.combine(day + timedelta(days=1), time(), zone)


def foreseen(session: Session, zone: tzinfo, days: Sequence[date]) -> list[DayTotals]:
    """Returns the figures of each day's last plan, over all jobs that were still to do. The days are consecutive."""
    run_ids = last_run_in_each(session, [*(day_bounds(day, zone)[0] for day in days), day_bounds(days[-1], zone)[1]])
    query = select_columns(RunMachine, ("run_id", "machine_id", *Totals._fields)).order_by(RunMachine.machine_id)
    by_run = defaultdict(list)
    for run_id, machine_id, *totals in session.connection().execute(query.where(col(RunMachine.run_id).in_(run_ids))):
        by_run[run_id].append((machine_id, Totals(*totals)))
    return [DayTotals(day, *row) for day, run_id in zip(days, run_ids, strict=True) for row in by_run[run_id]]


def unclosed_days(session: Session, zone: tzinfo, days: Sequence[date]) -> dict[date, int]:
    """Returns the days whose stored totals are missing or outdated, each with its number of activities."""
    closed = {row.day: row.activities for row in session.exec(select(ClosedDay))}
    counts = {}
    for day in days:
        start, end = day_bounds(day, zone)
        counts[day] = session.connection().execute(_COUNT_ENDED, {"start": start, "end": end}).scalar_one()
    return {day: count for day, count in counts.items() if count != closed.get(day, 0)}


def read_outcomes(session: Session, days: Sequence[date]) -> list[DayTotals]:
    """Returns the stored totals of these days."""
    query = select_columns(DayOutcome, ("day", "machine_id", *Totals._fields)).where(col(DayOutcome.day).in_(days))
    return [
        DayTotals(day, machine_id, Totals(*totals)) for day, machine_id, *totals in session.connection().execute(query)
    ]


def store_outcomes(session: Session, day: date, activities: int, outcomes: Sequence[DayTotals]) -> None:
    """Replaces a day's totals. `activities` comes from `unclosed_days`, counted before the outcomes were read."""
    lock_floor(session)
    delete_rows(session, ClosedDay, "day", [day])
    insert_rows(session, ClosedDay, [{"day": day, "activities": activities}])
    rows = [{"day": day, "machine_id": each.machine_id, **each.totals._asdict()} for each in outcomes]
    insert_rows(session, DayOutcome, rows)
