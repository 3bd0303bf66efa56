"""Says in plain words why a job is late, and what a machine that stands idle waits for."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from dueline.config.durations import format_minutes
from dueline.db.records.plans import OUTSIDE, Entry
from dueline.optimizer.derived import free_from
from dueline.planning.inputs.calendar import Closure, to_minute, to_next_minute, to_time
from dueline.planning.inputs.machine_status import Floor
from dueline.planning.inputs.outside_steps import list_id
from dueline.planning.model.costs import Rates
from dueline.planning.model.translation import Translation
from dueline.planning.publishing.dispatch_lists import Lists

_CLOSURE_WORDS = {
    "repair": "the repair",
    "clear": "the end of downtime",
    "downtime": "the end of downtime",
    "periodic": "the maintenance stop",
    "shift": "the next shift",
}


def explain(translation: Translation, lists: Lists) -> dict[str, tuple[Entry, ...]]:
    explainer = _Explainer(translation, lists)
    return {machine: tuple(explainer.explain(translation.floors[machine], row)) for machine, row in lists.items()}


def name_some(names: Sequence[str], most: int = 5) -> str:
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


@dataclass
class _Ahead:
    """What stands before a line on its machine, in working minutes from now."""

    jobs: list[str] = field(default_factory=list)
    job_minutes: int = 0
    stops: int = 0
    stop_minutes: int = 0
    setup_minutes: int = 0
    idle_minutes: int = 0


class _Explainer:
    def __init__(self, translation: Translation, lists: Lists) -> None:
        self._translation = translation
        self._zone = translation.cell.snapshot.plant.zone
        self._entries = {entry.job_id: entry for row in lists.values() for entry in row}
        self._aims = {job.id: free_from(job) for job in translation.problem.jobs}
        self._successors = {other: name for name, job in translation.jobs.items() for other in job.after}

    def explain(self, floor: Floor, entries: Sequence[Entry]) -> list[Entry]:
        working, ahead, free, explained = floor.working, _Ahead(), floor.now, []
        repairs = [closure for closure in floor.closures if closure.kind == "repair" and closure.end > floor.now]
        family = floor.counters.family
        for entry in entries:
            start, end = max(floor.now, to_minute(entry.start_at)), to_minute(entry.end_at)
            job = self._translation.jobs.get(entry.job_id or "")
            changeover = job.record.family if job and job.record.family != family else None
            family = changeover or family
            if start > free and not entry.running:
                entry = entry._replace(waits_for=self._waits_for(floor, entry, free, start, changeover))
            ahead.idle_minutes += working.between(free, start)
            setup = working.between(start, to_minute(entry.setup_end_at)) if entry.setup_end_at else 0
            ahead.setup_minutes += setup
            if entry.due_at and entry.end_at > entry.due_at:
                entry = self._with_why_late(floor, entry, entry.due_at, ahead, repairs)
            if entry.job_id is not None:
                ahead.jobs.append(entry.job_id)
                ahead.job_minutes += working.between(start, end) - setup
            else:
                ahead.stops += 1
                ahead.stop_minutes += working.between(start, end) if entry.mode else end - start
            free = max(free, end)
            explained.append(entry)
        return explained

    def _with_why_late(self, floor: Floor, entry: Entry, due: datetime, ahead: _Ahead, repairs: list[Closure]) -> Entry:
        name, end = entry.job_id or "", to_minute(entry.end_at)
        earliest = min(end, self._translation.earliest_ends[name])
        could_be_on_time = to_time(earliest) <= due
        sentences = [f"Ends {format_minutes(end - to_minute(due))} late {_where(entry)}."]
        if due < floor.snapshot.now:
            sentences.append("It is overdue already.")
        elif entry.running:
            sentences.append("It is running already.")
        elif could_be_on_time:
            sentences.append("It could be on time if it ran first.")
        elif earliest == end:
            sentences.append("It cannot end sooner.")
        else:
            sentences.append(f"Even if it ran first, it would end {format_minutes(earliest - to_minute(due))} late.")
        if step := self._holding_step(floor, entry):
            sentences.append(f"It is held up by {self._describe_step(step)}.")
        elif (job := self._translation.jobs.get(name)) and job.release > floor.now:
            sentences.append(f"It cannot start before {self._clock(to_time(job.release))}.")
        if repairs:
            sentences.append(
                f"{entry.machine_id} is down, and planned to be back {self._clock(to_time(repairs[-1].end))}."
            )
        closed = end - floor.now - floor.working.between(floor.now, end)
        obstacles = [
            f"{label} ({format_minutes(minutes)})"
            for label, minutes in (
                (name_some(ahead.jobs), ahead.job_minutes),
                (f"{ahead.stops} maintenance stop{'s' * (ahead.stops > 1)}", ahead.stop_minutes),
                ("changeovers", ahead.setup_minutes),
                ("waiting", 0 if step else ahead.idle_minutes),
                ("time off shift or down", closed - (ahead.stop_minutes if floor.periodic else 0)),
            )
            if minutes > 0
        ]
        if obstacles:
            sentences.append(f"In its way: {', '.join(obstacles)}.")
        return entry._replace(could_be_on_time=could_be_on_time, why_late=" ".join(sentences))

    def _holding_step(self, floor: Floor, entry: Entry) -> Entry | None:
        """The first step of the chain in which each one starts as soon as the one before lets it."""
        holder = None
        while step := self._last_predecessor(entry):
            if self._starts_freely(floor, entry, self._ready_after(step, entry)):
                break
            holder = entry = step
            floor = self._translation.floors[step.machine_id]
        return holder

    def _waits_for(self, floor: Floor, entry: Entry, free: int, start: int, changeover: str | None) -> str:
        job = self._translation.jobs.get(entry.job_id or "")
        if not floor.working.between(free, start):
            return _closure_words(floor, free, start)
        if not job:
            return "enough time without a break" if entry.mode else "the time of the maintenance stop"
        if not self._starts_freely(floor, entry, job.release):
            return f"its release, {self._clock(to_time(job.release))}"
        step = self._last_predecessor(entry)
        if step and not self._starts_freely(floor, entry, self._ready_after(step, entry)):
            return self._describe_step(step)
        if not job.record.due_at and (successor := self._successors.get(job.record.id)):
            return f"its next step {successor}, so that it does not lie waiting"
        aim = self._aims.get(job.record.id)
        needs = floor.snapshot.families.get(changeover or "")
        sooner_end = floor.working.after(floor.working.before(to_minute(entry.end_at), 2), 1)
        if aim is not None and sooner_end < self._translation.origin + aim and self._prices_earliness(job.record.id):
            return "its due time, since it would be early otherwise"
        if needs and floor.working.between(free, start) <= needs.prep_minutes:
            return f"the preparation for {changeover}"
        return f"{_closure_words(floor, free, start)}, since it does not fit before"

    def _prices_earliness(self, name: str) -> bool:
        job, plant = self._translation.jobs[name].record, self._translation.cell.snapshot.plant
        return bool(plant.earliness_weight and Rates.of(job, plant).early and not job.pinned_at)

    def _last_predecessor(self, entry: Entry) -> Entry | None:
        job = self._translation.jobs.get(entry.job_id or "")
        return max((self._entries[name] for name in job.after), key=lambda e: e.end_at, default=None) if job else None

    def _ready_after(self, step: Entry, entry: Entry) -> int:
        return to_next_minute(step.end_at) + self._translation.jobs[entry.job_id or ""].record.lag_minutes

    def _starts_freely(self, floor: Floor, entry: Entry, ready: int) -> bool:
        return floor.working.between(ready, to_minute(entry.start_at)) > 0

    def _describe_step(self, step: Entry) -> str:
        if list_id(step.machine_id) == OUTSIDE:
            name = f"the outside step {step.job_id}"
            return f"{name}, which is overdue" if step.overrunning else f"{name}, which ends {self._clock(step.end_at)}"
        return f"the step {step.job_id} on {step.machine_id}, which ends {self._clock(step.end_at)}"

    def _clock(self, time: datetime) -> str:
        local = time.astimezone(self._zone)
        return f"{local:%a} {local.day} {local:%b %H:%M}"


def _where(entry: Entry) -> str:
    return "after its lead time" if list_id(entry.machine_id) == OUTSIDE else f"on {entry.machine_id}"


def _closure_words(floor: Floor, start: int, end: int) -> str:
    """Names the last closure within this gap."""
    earlier = floor.closures[: bisect_left(floor.closures, end, key=lambda closure: closure.start)]
    last = max((closure for closure in earlier if closure.end > start), key=lambda closure: closure.end, default=None)
    if not last:
        return "the right moment"
    return _CLOSURE_WORDS[last.kind] + (f" ({last.reason})" if last.reason else "")
