"""Late jobs and costs for each day and machine: as the plans foresaw them, and as they turned out."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from datetime import date, datetime, time, timedelta
from typing import NamedTuple, TypeVar

from sqlmodel import Session

from dueline.daemon.planning.costs import job_costs, order_of
from dueline.daemon.planning.routing import with_order_dues
from dueline.dashboard.words import Words
from dueline.db import history

Key = TypeVar("Key", bound=Hashable)


class Totals(NamedTuple):
    due_jobs: int = 0
    tardy_jobs: int = 0
    earliness_cost: float = 0
    tardiness_cost: float = 0


class Outcome(NamedTuple):
    day: date
    machine_id: str
    totals: Totals


def days_up_to_today(words: Words, number: int) -> list[date]:
    return [words.wall(words.now).date() - timedelta(days=back) for back in reversed(range(number))]


def foreseen(session: Session, words: Words, days: list[date]) -> list[Outcome]:
    """Each day's last plan, over all the jobs that were then still to do."""
    bounds = [_midnight(words, day) for day in [*days, days[-1] + timedelta(days=1)]]
    run_ids = history.last_run_in_each(session, bounds)
    by_run = defaultdict(list)
    for row in history.run_machines(session, run_ids):
        by_run[row.run_id].append(row)
    return [
        Outcome(day, row.machine_id, Totals(row.due_jobs, row.tardy_jobs, row.earliness_cost, row.tardiness_cost))
        for day, run_id in zip(days, run_ids, strict=True)
        if run_id is not None
        for row in by_run[run_id]
    ]


def realised(session: Session, words: Words, days: list[date]) -> list[Outcome]:
    """One for each finished job with a due time. An order counts once, on the day and machine of its last step."""
    finishes, jobs = history.finishes_between(
        session, _midnight(words, days[0]), _midnight(words, days[-1] + timedelta(days=1))
    )
    jobs = with_order_dues(jobs)
    outcomes, counted = [], set()
    for job_id, machine_id, at in sorted(finishes, key=lambda finish: finish.at, reverse=True):
        if (job := jobs.get(job_id)) and job.status == "done" and job.due_at:
            counts = order_of(job) not in counted
            counted.add(order_of(job))
            totals = Totals(int(counts), int(counts and at > job.due_at), *job_costs(job, words.plant, at))
            outcomes.append(Outcome(words.wall(at).date(), machine_id, totals))
    return outcomes


def total(outcomes: Iterable[Outcome]) -> Totals:
    return Totals(*map(sum, zip(*(outcome.totals for outcome in outcomes), strict=True)))


def totals_by(outcomes: Iterable[Outcome], key: Callable[[Outcome], Key]) -> dict[Key, Totals]:
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[key(outcome)].append(outcome)
    return {name: total(group) for name, group in groups.items()}


def _midnight(words: Words, day: date) -> datetime:
    return datetime.combine(day, time(), words.plant.zone)
