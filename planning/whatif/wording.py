"""Puts what-ifs and quotes into a supervisor's words, as plain text for the pages and for the command line."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from dueline.config.durations import format_minutes
from dueline.config.times import on_clock
from dueline.db.records.plans import Entry
from dueline.planning.formatting import Formatter, count, describe_objective, format_duration, stop_minutes
from dueline.planning.whatif import changes
from dueline.planning.whatif.comparison import Comparison, JobDifference, PlannedSnapshot, is_worth_it, lateness
from dueline.planning.whatif.draft import means_outside
from dueline.planning.whatif.quote import CommonDue, Offer
from dueline.planning.whatif.sweep import SweepPoint, SweepResult

_MOST_NAMES = 5
_NEGLIGIBLE = 0.005
_RATES = {"early_cost": "an hour early", "late_cost": "an hour late", "tardy_cost": "for being late"}


class Verdict(NamedTuple):
    """A result in one headline, with a tone for its colour and some lines of detail."""

    headline: str
    tone: str
    lines: list[str]


class TextTable(NamedTuple):
    """A table of plain text."""

    headers: list[str]
    rows: list[list[str]]


def describe(change: changes.ScenarioChange, formatter: Formatter) -> str:
    """Says in one phrase what a change does."""
    match change:
        case changes.PolicyChange():
            pairs = [(mode.max_run, mode.duration) for mode in change.modes]
            pairs = pairs or [(change.every or 0, change.duration or 0)]
            stops = ", or ".join(f"{format_minutes(run)} then stops {format_minutes(stop)}" for run, stop in pairs)
            return f"{change.machine} runs {'' if change.every else 'up to '}{stops}"
        case changes.TimedChange():
            state = "is down" if isinstance(change, changes.Breakdown) else "works an extra shift"
            start = _when(change.start, formatter) if change.start else "now"
            end = (
                f"until {_when(change.end, formatter)}" if change.end else f"for {format_minutes(change.duration or 0)}"
            )
            return f"{change.machine} {state} from {start} {end}"
        case changes.ResourceChange():
            return f"The capacity of {change.resource} is {change.capacity:,}"
        case changes.NewJob():
            steps = ", then ".join(
                f"{format_minutes(step.duration)} {_place(step.machine)}" for step in change.route.values()
            )
            amount = None if change.quantity is None else f"{change.quantity:,.10g}"
            product = " × ".join(filter(None, [amount, change.part]))
            details = " ".join(filter(None, [product, change.customer and f"for {change.customer}"]))
            name = f"{change.id} ({details})" if details else change.id
            return ", ".join([f"{name} is added: {steps}", *_job_terms(change, formatter)])
        case changes.ChangedJob():
            work = [f"takes {format_minutes(change.duration)}"] if change.duration else []
            work += [f"runs {_place(change.machine)}"] if change.machine else []
            return f"{change.id} changes: {', '.join([*work, *_job_terms(change, formatter)])}"
        case changes.DroppedJob():
            return f"{change.id} is dropped"
        case changes.CostChange():
            return f"A job without its own rates costs {', '.join(_rates(change, formatter)) or 'the same'}"
    return f"What counts is {describe_objective(dict(change))}"


def verdict(comparison: Comparison, formatter: Formatter) -> Verdict:
    """Sums up what a scenario costs or saves, and which jobs it affects."""
    before = comparison.before.plan.totals
    after = comparison.after.plan.totals
    saving = comparison.saving
    lines = [
        *(f"{each.name} {_ends(each.after, formatter)}." for each in comparison.added),
        *_sentence_about(comparison.turn_late, "turns late", "turn late"),
        *_sentence_about(comparison.turn_on_time, "is no longer late", "are no longer late"),
        *_sentence_about(comparison.get_later, "is late anyway, and gets later", "are late anyway, and get later"),
    ]
    if lost := comparison.set_aside:
        lines = [f"{name}: {why}" for name, why in list(lost.items())[:_MOST_NAMES]] + lines
        return Verdict(
            f"{count(len(lost), 'job')} could not be planned", "bad", [*lines, "The figures leave those out."]
        )
    more_late = after.tardy_jobs - before.tardy_jobs
    if comparison.before.plan.lists == comparison.after.plan.lists and abs(saving) < _NEGLIGIBLE:
        why = "The plant is like that already." if comparison.changes_nothing else "Every job and stop keeps its time."
        return Verdict("No difference", "info", [why if comparison.scenario.parts else "The what-if holds no change."])
    is_clear = is_worth_it(abs(saving), before.cost, formatter.plant)
    cost = f"Saves {formatter.money(saving)}" if saving > 0 else f"Costs {formatter.money(-saving)} more"
    cost = cost if is_clear else "Costs about the same"
    late = f"{abs(more_late)} {'more' if more_late > 0 else 'fewer'} late {'job' if abs(more_late) == 1 else 'jobs'}"
    late = late if more_late else "the same number of late jobs" if after.tardy_jobs else "no job late"
    if comparison.has_other_prices:
        lines.append("The two sides count money differently, so judge by the late jobs and the times.")
        tone = "good" if more_late < 0 else "bad" if more_late else "info"
        return Verdict(late.capitalize(), tone, lines)
    is_only_later = saving > 0 and after.tardiness_cost >= before.tardiness_cost and _runs_later(comparison)
    if is_clear and is_only_later:
        lines.append("It saves only because jobs end less early, which leaves them less room for delays.")
    is_better = (is_clear and saving > 0 and not is_only_later) or more_late < 0
    is_worse = (is_clear and saving < 0) or more_late > 0 or bool(comparison.turn_late)
    tone = "bad" if more_late > 0 and not is_better else "warning" if is_worse else "good" if is_better else "info"
    return Verdict(f"{cost}, with {late}", tone, lines)


def figures_table(comparison: Comparison, formatter: Formatter) -> TextTable:
    """Tabulates the costs and delays of both plans."""

    def duration(minutes: float) -> str:
        return format_duration(timedelta(minutes=minutes)) if minutes else "none"

    def maintenance(side: PlannedSnapshot) -> int:
        return sum(stop_minutes(e, side.snapshot.machines[e.machine_id]) for e in side.entries if e.job_id is None)

    measures: dict[str, tuple[Callable[[PlannedSnapshot], float], Callable[[float], str]]] = {
        "Total cost": (lambda side: side.plan.totals.cost, formatter.money),
        "Tardiness cost": (lambda side: side.plan.totals.tardiness_cost, formatter.money),
        "Earliness cost": (lambda side: side.plan.totals.earliness_cost, formatter.money),
        "Late jobs": (lambda side: side.plan.totals.tardy_jobs, "{:,}".format),
        "Time late, in all": (
            lambda side: sum(lateness(e).total_seconds() for e in side.finishes.values()) / 60,
            duration,
        ),
        "Maintenance time": (maintenance, duration),
    }
    rows = []
    for label, (measure, show) in measures.items():
        before = measure(comparison.before)
        after = measure(comparison.after)
        change = (
            "same"
            if abs(after - before) < _NEGLIGIBLE
            else f"{'+' if after > before else '−'}{show(abs(after - before))}"
        )
        rows.append([label, show(before), show(after), change])
    return TextTable(["Figure", "As it is", "What-if", "Difference"], rows)


def affected_jobs(comparison: Comparison) -> list[tuple[str, str, JobDifference]]:
    """Lists each job whose lateness changes, with what becomes of it and a tone, the worst first."""
    groups = (
        ("Turns late", "bad", comparison.turn_late),
        ("Is new", "info", comparison.added),
        ("No longer late", "good", comparison.turn_on_time),
        ("Gets later", "warning", comparison.get_later),
        ("Less late", "good", comparison.get_less_late),
    )
    return [(outcome_text, tone, outcome) for outcome_text, tone, outcomes in groups for outcome in outcomes]


def jobs_table(comparison: Comparison, formatter: Formatter) -> TextTable:
    """Tabulates the affected jobs with their ends in both plans."""
    rows = [
        [
            each.name,
            outcome_text,
            formatter.time(each.after and each.after.due_at),
            _end(each.before, formatter),
            _end(each.after, formatter),
        ]
        for outcome_text, _, each in affected_jobs(comparison)
    ]
    return TextTable(["Job", "Outcome", "Due", "Ends as it is", "Ends in the what-if"], rows)


def sweep_verdict(result: SweepResult, formatter: Formatter) -> Verdict:
    """Names the cheapest policy of a sweep."""
    best = result.best
    current = result.current
    assert best.figures and current.figures
    lines = [f"Now: {_run_and_stop(current)}, at a total cost of {formatter.money(current.figures.cost)}."]
    lines += ["All figures include the what-if's other changes."] * bool(result.scenario.parts)
    if best is current:
        return Verdict("None of these saves enough to matter", "info", lines)
    saving = formatter.money(current.figures.cost - best.figures.cost)
    return Verdict(f"Cheapest: {_run_and_stop(best)}, which saves {saving}", "good", lines)


def sweep_table(result: SweepResult, formatter: Formatter) -> TextTable:
    """Tabulates the cost of each policy of a sweep."""
    rows = []
    for point in result.points:
        figures = (
            [formatter.money(point.figures.cost), f"{point.figures.tardy_jobs:,}"] if point.figures else ["–", "–"]
        )
        remark = (
            "Cheapest" if point is result.best else "As it is" if point[:2] == result.current[:2] else point.obstacle
        )
        rows.append([format_minutes(point.max_run), format_minutes(point.duration), *figures, remark])
    mode = result.sweep.mode
    return TextTable([f"Run up to (T{mode})", f"Then stop (W{mode})", "Total cost", "Late jobs", "Remark"], rows)


def promise_verdict(offer: Offer, formatter: Formatter) -> Verdict:
    """States the date that can be promised, and its effect on other jobs."""
    [finish] = offer.finishes.values()
    margin = ", which leaves a margin for delays" * (finish.end_at < offer.due_at)
    lines = [
        f"It is planned to end {formatter.time(finish.end_at)} {_place(finish.machine_id)}{margin}.",
        *_effects(offer),
    ]
    tone = "good" if offer.is_kept else "warning"
    return Verdict(f"You can promise {full_time(offer.due_at, formatter)}", tone, lines)


def common_verdict(quote: CommonDue, formatter: Formatter) -> Verdict:
    """States the best common due date, and its effect on other jobs."""
    offer = quote.best
    late = [JobDifference(name, None, entry) for name, entry in offer.finishes.items() if lateness(entry)]
    lines = _sentence_about(
        late, "ends after it, which costs less than waiting", "end after it, which costs less than waiting"
    )
    lines = lines or [f"All {len(offer.names)} end by then."]
    if late and (kept := next((each for each in quote.offers if each.is_kept), None)):
        lines.append(f"The earliest date with all of them on time is {full_time(kept.due_at, formatter)}.")
    tone = "warning" if offer.others_turning_late else "good"
    return Verdict(
        f"The best common due date is {full_time(offer.due_at, formatter)}", tone, [*lines, *_effects(offer)]
    )


def offers_table(quote: CommonDue, formatter: Formatter) -> TextTable:
    """Tabulates the common due dates that were tried."""
    rows = [
        [
            full_time(offer.due_at, formatter) + " (best)" * (offer is quote.best),
            formatter.money(offer.cost),
            str(sum(bool(lateness(entry)) for entry in offer.finishes.values())),
            str(len(offer.others_turning_late)),
        ]
        for offer in quote.offers
    ]
    return TextTable(["Due date", "Cost on their machines", "Late among them", "Others turning late"], rows)


def steps_table(offer: Offer, formatter: Formatter) -> TextTable:
    """Tabulates when and where the quoted jobs run."""
    rows = [[e.job_id or "", e.machine_id, formatter.time(e.start_at), _end(e, formatter)] for e in offer.entries]
    return TextTable(["Job", "Machine", "Starts", "Ends"], rows)


def full_time(moment: datetime, formatter: Formatter) -> str:
    """Formats a time as it would stand in a letter to the customer."""
    wall = formatter.wall(moment)
    return f"{wall:%A} {wall.day} {wall:%B %Y, %H:%M}"


def _runs_later(comparison: Comparison) -> bool:
    """Tells whether the scenario takes time away or adds work, which eats into the safety margins."""
    return bool(comparison.scenario.breakdowns or comparison.scenario.add_jobs)


def _effects(offer: Offer) -> list[str]:
    return [
        *(_sentence_about(offer.others_turning_late, "turns late", "turn late") or ["No other job turns late."]),
        *_sentence_about(
            offer.others_getting_later, "is late anyway, and gets later", "are late anyway, and get later"
        ),
    ]


def _sentence_about(outcomes: Sequence[JobDifference], singular: str, plural: str) -> list[str]:
    """Returns a list of one sentence about these jobs, or an empty list if there are none."""
    names = [outcome.name for outcome in outcomes]
    if len(names) > _MOST_NAMES:
        names[_MOST_NAMES - 1 :] = [f"{len(names) - _MOST_NAMES + 1} more"]
    if len(names) > 1:
        return [f"{', '.join(names[:-1])} and {names[-1]} {plural}."]
    return [f"{name} {singular}." for name in names]


def _end(entry: Entry | None, formatter: Formatter) -> str:
    return formatter.time(entry and entry.end_at) + (
        f" ({format_duration(late)} late)" if (late := lateness(entry)) else ""
    )


def _ends(entry: Entry | None, formatter: Formatter) -> str:
    return f"ends {_end(entry, formatter)}" + (", in time" if entry and entry.due_at and not lateness(entry) else "")


def _run_and_stop(point: SweepPoint) -> str:
    return f"run up to {format_minutes(point.max_run)} and stop for {format_minutes(point.duration)}"


def _place(machine: str) -> str:
    return "outside" if means_outside(machine) else f"on {machine}"


def _job_terms(job: changes.JobChange, formatter: Formatter) -> list[str]:
    terms = {
        "due": job.due and _when(job.due, formatter),
        "not before": job.release and _when(job.release, formatter),
        "family": job.family,
        "priority": job.priority,
    }
    return [*(f"{label} {value}" for label, value in terms.items() if value), *_rates(job, formatter)]


def _rates(change: changes.ScenarioChange, formatter: Formatter) -> list[str]:
    return [f"{formatter.money(rate)} {_RATES[key]}" for key, rate in change if key in _RATES and rate is not None]


def _when(written: date, formatter: Formatter) -> str:
    if not isinstance(written, datetime):
        return f"{written:%a} {written.day} {written:%b}"
    try:
        return formatter.time(on_clock(written, formatter.plant.zone))
    except ValueError:  # Running the scenario says what is wrong with it.
        return f"{written:%Y-%m-%d %H:%M}"
