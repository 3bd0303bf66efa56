"""Due-date quoting. A date is offered only if a plan made with that date keeps it and makes no other job late."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count

from dueline.config.plant.shifts import DAY_MINUTES
from dueline.db.records.plans import Entry, Snapshot
from dueline.planning.inputs.calendar import to_minute, to_time
from dueline.planning.inputs.routing import order_name
from dueline.planning.whatif.changes import ChangedJob, NewJob
from dueline.planning.whatif.comparison import Comparison, JobDifference, is_worth_it, lateness
from dueline.planning.whatif.draft import ScenarioError, SnapshotDraft
from dueline.planning.whatif.due_dates import Completion, DueDateFinder
from dueline.planning.whatif.evaluator import ScenarioEvaluator
from dueline.planning.whatif.progress import ProgressReporter
from dueline.planning.whatif.scenario import Scenario

_FIRST_DELAY_MINUTES = 15
_BISECTIONS = 4
_LATER_DAYS = 3


@dataclass(frozen=True)
class Offer:
    """A due date for some jobs or orders, and the plans of their machines without it and with it."""

    due_at: datetime
    names: tuple[str, ...]
    comparison: Comparison

    @property
    def finishes(self) -> dict[str, Entry]:
        """Maps each quoted job or order to its last line."""
        return {name: self.comparison.after.finishes[name] for name in self.names}

    @property
    def entries(self) -> list[Entry]:
        """Lists the quoted jobs' lines, with all the steps of the orders, by start."""
        after = self.comparison.after
        own = [
            entry
            for entry in after.entries
            if entry.job_id and order_name(after.snapshot.jobs[entry.job_id]) in self.names
        ]
        return sorted(own, key=lambda entry: entry.start_at)

    @property
    def others_turning_late(self) -> list[JobDifference]:
        """Lists the other jobs that this date makes late."""
        return [each for each in self.comparison.turn_late if each.name not in self.names]

    @property
    def others_getting_later(self) -> list[JobDifference]:
        """Lists the other late jobs that this date makes later."""
        return [each for each in self.comparison.get_later if each.name not in self.names]

    @property
    def is_kept(self) -> bool:
        """Tells whether the quoted jobs end in time, and no other turns late."""
        return not self.others_turning_late and not any(map(lateness, self.finishes.values()))

    @property
    def has_slack(self) -> bool:
        """Tells whether half of the safety margin or more is left. The next search may break a tighter date."""
        slack = timedelta(minutes=self.comparison.after.snapshot.plant.safety_margin_minutes / 2)
        return all(entry.end_at + slack <= self.due_at for entry in self.finishes.values())

    @property
    def is_safe(self) -> bool:
        """Tells whether the date has slack, and makes no other job late."""
        return self.has_slack and not self.others_turning_late

    @property
    def cost(self) -> float:
        """Returns the cost of all the work on the quoted jobs' machines."""
        return self.comparison.after.plan.totals.cost


@dataclass(frozen=True)
class CommonDue:
    """The best common due date, and every date that was tried, the earliest first."""

    best: Offer
    offers: list[Offer]


def earliest_promise(evaluator: ScenarioEvaluator, job: NewJob, reporter: ProgressReporter) -> Offer:
    """Finds the earliest due date that can be promised for a new job or order.

    The planner minimises cost, so it may break a date that could be kept. Then later ones are tried, up to one behind
    all other work, where the job is in nobody's way.
    """
    undated = Scenario.of([job.model_copy(update={"due": None})]).edit(evaluator.snapshot)
    dates = DueDateFinder(undated, list(job.route)[-1:], evaluator.effort)
    baseline = evaluator.compare(Scenario(), reporter.part(0, 0.25), dates.machines).before
    earliest = dates.earliest(baseline, reporter.part(0.25, 0.5))
    tried: list[Offer] = []

    def offer(delay: int) -> Offer:
        due = to_time(dates.with_margin(earliest, delay))
        part = reporter.part(1 - 0.5 ** (len(tried) + 1), 1 - 0.5 ** (len(tried) + 2))
        scenario = Scenario.of([job.model_copy(update={"due": due})])
        tried.append(Offer(due, (job.id,), evaluator.compare(scenario, part, dates.machines)))
        return tried[-1]

    # The delay grows until a date holds, and is then bisected against the longest that failed.
    failed = delay = 0
    best = offer(delay)
    longest = dates.longest_delay(earliest, baseline)
    while not best.is_safe and delay < longest:
        failed = delay
        delay = min(longest, max(_FIRST_DELAY_MINUTES, 3 * delay))
        best = offer(delay)
    for _ in range(_BISECTIONS):
        if best.is_safe and delay - failed > _FIRST_DELAY_MINUTES:
            middle = (failed + delay) // 2
            earlier = offer(middle)
            if earlier.is_safe:
                delay = middle
                best = earlier
            else:
                failed = middle
    if not best.is_safe:
        # Others turn late even with the job behind them all, so a later date alone would help nobody.
        best = min(tried, key=lambda each: (not each.has_slack, len(each.others_turning_late), each.due_at))
    if any(map(lateness, best.finishes.values())):
        raise ScenarioError(f"No date can be promised: with its costs, the plan lets {job.id} be late at every date.")
    reporter.finish()
    return best


def best_common_due(evaluator: ScenarioEvaluator, names: Sequence[str], reporter: ProgressReporter) -> CommonDue:
    """Finds the best common due date for some open jobs or orders.

    Among the dates that make no other job late, it is the earliest that no later one beats by the plant's minimum
    saving.
    """
    draft = SnapshotDraft(evaluator.snapshot)
    orders = tuple(dict.fromkeys(order_name(draft.jobs_named(name)[-1]) for name in names))
    if len(orders) < 2:
        raise ScenarioError("A common due date needs at least two jobs or orders.")
    last_steps = [draft.jobs_named(name)[-1] for name in orders]
    if faults := [f"{job.id} is {job.status}, so it gets no quote." for job in last_steps if job.status != "open"]:
        raise ScenarioError("\n".join(faults))

    def due_at(minute: int) -> Scenario:
        return Scenario.of(ChangedJob(id=name, due=to_time(minute)) for name in orders)

    # Any date will do for the problem's costs; a late one would only make its calendar longer.
    dated = due_at(to_minute(evaluator.snapshot.now)).edit(evaluator.snapshot)
    dates = DueDateFinder(dated, [job.id for job in last_steps], evaluator.effort)
    baseline = evaluator.compare(Scenario(), reporter.part(0, 0.1), dates.machines).before
    earliest = dates.earliest(baseline, reporter.part(0.1, 0.2))
    all_done = dates.with_margin(earliest)
    minutes = {all_done}
    if planned := [baseline.finishes[name] for name in orders if name in baseline.finishes]:
        last = max(planned, key=lambda entry: entry.end_at)
        minutes.add(dates.with_margin(Completion(to_minute(last.end_at), last.machine_id)))
    if alone := dates.cheapest_alone(reporter.part(0.2, 0.3)):
        minutes.add(dates.with_margin(alone))
    # A date at the end of a day's work has no night before it, through which finished jobs would wait.
    minutes |= {dates.end_of_work(earliest.machine, all_done + days * DAY_MINUTES) for days in range(_LATER_DAYS + 1)}
    offers = [
        Offer(to_time(minute), orders, evaluator.compare(due_at(minute), part, dates.machines))
        for minute, part in reporter.part(0.3, 1).each(sorted(minutes))
    ]
    return CommonDue(_choose(offers), offers)


def unused_name(snapshot: Snapshot) -> str:
    """Makes up an id for a new job that has none yet."""
    taken = {name.partition("-")[0] for job in snapshot.jobs.values() for name in (job.id, job.order_id or "")}
    return next(name for number in count(1) if (name := f"NEW{number if number > 1 else ''}") not in taken)


def _choose(offers: list[Offer]) -> Offer:
    fewest = min(len(offer.others_turning_late) for offer in offers)
    best, *later = [offer for offer in offers if len(offer.others_turning_late) == fewest]
    for offer in later:
        if is_worth_it(best.cost - offer.cost, best.cost, offer.comparison.before.snapshot.plant):
            best = offer
    return best
