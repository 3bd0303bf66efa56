"""Quotes. A date is offered only after the planning call, given that date, has kept it and made no other job late."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count

from dueline.db.records.base import DAY_MINUTES
from dueline.db.records.plans import Entry, Snapshot
from dueline.planning.inputs.calendar import to_minute, to_time
from dueline.planning.whatif.changes import ChangedJob, NewJob
from dueline.planning.whatif.comparison import Comparison, Outcome, is_worth_it, lateness, name_of
from dueline.planning.whatif.draft import Draft, ScenarioError
from dueline.planning.whatif.due_dates import Dates, Finish
from dueline.planning.whatif.progress import Watch
from dueline.planning.whatif.scenario import Scenario
from dueline.planning.whatif.study import Study

_FIRST_DELAY_MINUTES = 15
_HALVINGS = 4
_LATER_DAYS = 3


@dataclass(frozen=True)
class Offer:
    """A due date for some jobs or orders, and the plans of their machines without it and with it."""

    due_at: datetime
    names: tuple[str, ...]
    comparison: Comparison

    @property
    def finishes(self) -> dict[str, Entry]:
        return {name: self.comparison.after.finishes[name] for name in self.names}

    @property
    def entries(self) -> list[Entry]:
        """The jobs' lines, with all the steps of the orders, by start."""
        after = self.comparison.after
        own = [
            entry
            for entry in after.entries
            if entry.job_id and name_of(after.snapshot.jobs[entry.job_id]) in self.names
        ]
        return sorted(own, key=lambda entry: entry.start_at)

    @property
    def others_turning_late(self) -> list[Outcome]:
        return [each for each in self.comparison.turn_late if each.name not in self.names]

    @property
    def others_getting_later(self) -> list[Outcome]:
        return [each for each in self.comparison.get_later if each.name not in self.names]

    @property
    def is_kept(self) -> bool:
        return not self.others_turning_late and not any(map(lateness, self.finishes.values()))

    @property
    def has_slack(self) -> bool:
        """Half of the safety margin or more. A date that only just holds falls to the next search."""
        slack = timedelta(minutes=self.comparison.after.snapshot.plant.safety_margin_minutes / 2)
        return all(entry.end_at + slack <= self.due_at for entry in self.finishes.values())

    @property
    def is_safe(self) -> bool:
        return self.has_slack and not self.others_turning_late

    @property
    def cost(self) -> float:
        """Of all the work on those machines."""
        return self.comparison.after.plan.totals.cost


@dataclass(frozen=True)
class CommonDue:
    """`offers` holds every date that was tried, from the earliest to the latest."""

    best: Offer
    offers: list[Offer]


def earliest_promise(study: Study, job: NewJob, watch: Watch) -> Offer:
    """The planner weighs money, not promises, so it may break a date that could be kept. Then later ones are tried.

    The last of them lies behind all other work, where the job is in nobody's way.
    """
    undated = Scenario.of([job.model_copy(update={"due": None})]).edit(study.snapshot)
    dates = Dates(undated, list(job.route)[-1:], study.effort)
    baseline = study.compare(Scenario(), watch.part(0, 0.25), dates.machines).before
    soonest = dates.soonest(baseline, watch.part(0.25, 0.5))
    tried: list[Offer] = []

    def offer(delay: int) -> Offer:
        due = to_time(dates.with_margin(soonest, delay))
        part = watch.part(1 - 0.5 ** (len(tried) + 1), 1 - 0.5 ** (len(tried) + 2))
        scenario = Scenario.of([job.model_copy(update={"due": due})])
        tried.append(Offer(due, (job.id,), study.compare(scenario, part, dates.machines)))
        return tried[-1]

    broken, delay, best, longest = 0, 0, offer(0), dates.longest_delay(soonest, baseline)
    while not best.is_safe and delay < longest:
        broken, delay = delay, min(longest, max(_FIRST_DELAY_MINUTES, 3 * delay))
        best = offer(delay)
    for _ in range(_HALVINGS):
        if best.is_safe and delay - broken > _FIRST_DELAY_MINUTES:
            middle = (broken + delay) // 2
            earlier = offer(middle)
            broken, delay, best = (broken, middle, earlier) if earlier.is_safe else (middle, delay, best)
    if not best.is_safe:
        # Others turn late even with the job behind them all, so a later date alone would help nobody.
        best = min(tried, key=lambda each: (not each.has_slack, len(each.others_turning_late), each.due_at))
    if any(map(lateness, best.finishes.values())):
        raise ScenarioError(f"No date can be promised: with its costs, the plan lets {job.id} be late at every date.")
    watch.finish()
    return best


def best_common_due(study: Study, names: Sequence[str], watch: Watch) -> CommonDue:
    """Among the dates that make no other job late, the earliest that no later one beats by the plant's least saving."""
    draft = Draft(study.snapshot)
    orders = tuple(dict.fromkeys(name_of(draft.jobs_named(name)[-1]) for name in names))
    if len(orders) < 2:
        raise ScenarioError("A common due date needs at least two jobs or orders.")
    last_steps = [draft.jobs_named(name)[-1] for name in orders]
    if faults := [f"{job.id} is {job.status}, so it gets no quote." for job in last_steps if job.status != "open"]:
        raise ScenarioError("\n".join(faults))

    def due_at(minute: int) -> Scenario:
        return Scenario.of(ChangedJob(id=name, due=to_time(minute)) for name in orders)

    # Any date will do for the problem's costs; a late one would only make its calendar longer.
    dated = due_at(to_minute(study.snapshot.now)).edit(study.snapshot)
    dates = Dates(dated, [job.id for job in last_steps], study.effort)
    baseline = study.compare(Scenario(), watch.part(0, 0.1), dates.machines).before
    soonest = dates.soonest(baseline, watch.part(0.1, 0.2))
    all_done = dates.with_margin(soonest)
    minutes = {all_done}
    if planned := [baseline.finishes[name] for name in orders if name in baseline.finishes]:
        last = max(planned, key=lambda entry: entry.end_at)
        minutes.add(dates.with_margin(Finish(to_minute(last.end_at), last.machine_id)))
    if alone := dates.cheapest_alone(watch.part(0.2, 0.3)):
        minutes.add(dates.with_margin(alone))
    # A date at the end of a day's work has no night before it, through which finished jobs would wait.
    minutes |= {dates.end_of_work(soonest.machine, all_done + days * DAY_MINUTES) for days in range(_LATER_DAYS + 1)}
    offers = [
        Offer(to_time(minute), orders, study.compare(due_at(minute), part, dates.machines))
        for minute, part in watch.part(0.3, 1).each(sorted(minutes))
    ]
    return CommonDue(_choose(offers), offers)


def unused_name(snapshot: Snapshot) -> str:
    """For a job that has none yet."""
    taken = {name.partition("-")[0] for job in snapshot.jobs.values() for name in (job.id, job.order_id or "")}
    return next(name for number in count(1) if (name := f"NEW{number if number > 1 else ''}") not in taken)


def _choose(offers: list[Offer]) -> Offer:
    fewest = min(len(offer.others_turning_late) for offer in offers)
    best, *later = [offer for offer in offers if len(offer.others_turning_late) == fewest]
    for offer in later:
        if is_worth_it(best.cost - offer.cost, best.cost, offer.comparison.before.snapshot.plant):
            best = offer
    return best
