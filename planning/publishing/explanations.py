"""Says in plain words why a job is late, and what a machine that stands idle waits for."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from dueline.config.durations import format_minutes
from dueline.db.records.plans import OUTSIDE, Entry
from dueline.optimizer.derived import free_from
from dueline.planning.formatting import name_some
from dueline.planning.inputs.calendar import Closure, to_minute, to_next_minute, to_time
from dueline.planning.inputs.machine_status import MachineStatus
from dueline.planning.inputs.outside_steps import list_id
from dueline.planning.model.costs import Rates
from dueline.planning.model.transfer import StepEnd, ready_after
from dueline.planning.model.translation import Translation
from dueline.planning.publishing.dispatch_lists import Lists
from dueline.planning.publishing.resource_notes import ResourceNotes, ResourceWait

_CLOSURE_LABELS = {
    "repair": "the repair",
    "clear": "the end of downtime",
    "downtime": "the end of downtime",
    "periodic": "the maintenance stop",
    "shift": "the next shift",
}


def explain(translation: Translation, lists: Lists) -> dict[str, tuple[Entry, ...]]:
    """Adds to each line what it needs, why it is late, and what its machine waits for before it."""
    explainer = _Explainer(translation, lists)
    return {machine: tuple(explainer.explain(translation.statuses[machine], row)) for machine, row in lists.items()}


@dataclass
class _Ahead:
    """What stands before a line on its machine, in working minutes from now."""

    jobs: list[str] = field(default_factory=list)
    job_minutes: int = 0
    stops: int = 0
    stop_minutes: int = 0
    setup_minutes: int = 0
    idle_minutes: int = 0
    resource_waits: Counter[str] = field(default_factory=Counter)  # idle minutes, which `idle_minutes` leaves out


class _Explainer:
    def __init__(self, translation: Translation, lists: Lists) -> None:
        self._translation = translation
        self._lists = lists
        self._zone = translation.cell.snapshot.plant.zone
        self._entries = {entry.job_id: entry for row in lists.values() for entry in row}
        self._free_from = {job.id: free_from(job) for job in translation.problem.jobs}
        self._successors = {other: name for name, job in translation.jobs.items() for other in job.after}
        self._resources = ResourceNotes(translation, lists, lambda minute: self._clock(to_time(minute)))

    def explain(self, status: MachineStatus, entries: Sequence[Entry]) -> list[Entry]:
        working = status.working
        ahead = _Ahead()
        free = status.now
        explained = []
        repairs = [closure for closure in status.closures if closure.kind == "repair" and closure.end > status.now]
        family = status.counters.family
        for entry in entries:
            start = max(status.now, to_minute(entry.start_at))
            end = to_minute(entry.end_at)
            job = self._translation.jobs.get(entry.job_id or "")
            changeover = job.record.family if job and job.record.family != family else None
            family = changeover or family
            entry = self._resources.with_needs(status, entry)
            awaited = None
            if start > free and not entry.running:
                text = self._unavoidable_wait(status, entry, free, start)
                if not text and (wait := self._resource_wait(entry)):
                    awaited, text = wait
                entry = entry._replace(waits_for=text or self._other_wait(status, entry, free, start, changeover))
            if awaited:
                ahead.resource_waits[awaited] += working.between(free, start)
            else:
                ahead.idle_minutes += working.between(free, start)
            setup = working.between(start, to_minute(entry.setup_end_at)) if entry.setup_end_at else 0
            ahead.setup_minutes += setup
            if entry.due_at and entry.end_at > entry.due_at:
                entry = self._with_why_late(status, entry, entry.due_at, ahead, repairs)
            if entry.job_id is not None:
                ahead.jobs.append(entry.job_id)
                ahead.job_minutes += working.between(start, end) - setup
            else:
                ahead.stops += 1
                ahead.stop_minutes += working.between(start, end) if entry.mode else end - start
            free = max(free, end)
            explained.append(entry)
        return explained

    def _with_why_late(
        self, status: MachineStatus, entry: Entry, due: datetime, ahead: _Ahead, repairs: list[Closure]
    ) -> Entry:
        name = entry.job_id or ""
        end = to_minute(entry.end_at)
        earliest = min(end, self._translation.earliest_ends[name])
        could_be_on_time = to_time(earliest) <= due
        sentences = [f"Ends {format_minutes(end - to_minute(due))} late {_where(entry)}."]
        if due < status.snapshot.now:
            sentences.append("It is overdue already.")
        elif entry.running:
            sentences.append("It is running already.")
        elif could_be_on_time:
            sentences.append("It could be on time if it ran first.")
        elif earliest == end:
            sentences.append("It cannot end sooner.")
        else:
            sentences.append(f"Even if it ran first, it would end {format_minutes(earliest - to_minute(due))} late.")
        if step := self._critical_step(status, entry):
            sentences.append(f"It is held up by {self._describe_step(step)}.")
            if wait := self._resource_wait(step):
                sentences.append(f"That step waits for {wait.text}.")
        elif (job := self._translation.jobs.get(name)) and job.release > status.now:
            sentences.append(f"It cannot start before {self._clock(to_time(job.release))}.")
        if repairs:
            sentences.append(
                f"{entry.machine_id} is down, and planned to be back {self._clock(to_time(repairs[-1].end))}."
            )
        closed = end - status.now - status.working.between(status.now, end)
        obstacles = [
            f"{label} ({format_minutes(minutes)})"
            for label, minutes in (
                (name_some(ahead.jobs), ahead.job_minutes),
                (f"{ahead.stops} maintenance stop{'s' * (ahead.stops > 1)}", ahead.stop_minutes),
                ("changeovers", ahead.setup_minutes),
                *((f"waiting for {name}", minutes) for name, minutes in ahead.resource_waits.most_common(3)),
                ("waiting", 0 if step else ahead.idle_minutes),
                ("time off shift or down", closed - (ahead.stop_minutes if status.periodic else 0)),
            )
            if minutes > 0
        ]
        if obstacles:
            sentences.append(f"In its way: {', '.join(obstacles)}.")
        return entry._replace(could_be_on_time=could_be_on_time, why_late=" ".join(sentences))

    def _resource_wait(self, entry: Entry) -> ResourceWait | None:
        """Finds the resource for which a line's machine stands idle before it."""
        status = self._translation.statuses[entry.machine_id]
        before = self._lists[entry.machine_id][entry.position - 2] if entry.position > 1 else None
        free = to_minute(before.end_at) if before else status.now
        return self._resources.wait_of(status, entry) if self._starts_freely(status, entry, free) else None

    def _critical_step(self, status: MachineStatus, entry: Entry) -> Entry | None:
        """Returns the first step of the critical chain, in which each starts as soon as the one before lets it."""
        holder = None
        while step := self._last_predecessor(status, entry):
            if self._starts_freely(status, entry, self._ready_after(status, step, entry)):
                break
            holder = entry = step
            status = self._translation.statuses[step.machine_id]
        return holder

    def _unavoidable_wait(self, status: MachineStatus, entry: Entry, free: int, start: int) -> str | None:
        """Names the closure, the release or the earlier step that the line could not start before."""
        if not status.working.between(free, start):
            return _describe_closure(status, free, start)
        job = self._translation.jobs.get(entry.job_id or "")
        if job and not self._starts_freely(status, entry, job.release):
            return f"its release, {self._clock(to_time(job.release))}"
        step = self._last_predecessor(status, entry)
        if job and step and not self._starts_freely(status, entry, self._ready_after(status, step, entry)):
            return ("enough pieces from " if job.transfer else "") + self._describe_step(step)
        return None

    def _other_wait(self, status: MachineStatus, entry: Entry, free: int, start: int, changeover: str | None) -> str:
        job = self._translation.jobs.get(entry.job_id or "")
        if not job:
            return "enough time without a break" if entry.mode else "the time of the maintenance stop"
        if not job.record.due_at and (successor := self._successors.get(job.record.id)):
            return f"its next step {successor}, so that it does not lie waiting"
        target = self._free_from.get(job.record.id)
        needs = status.snapshot.families.get(changeover or "")
        sooner_end = status.working.after(status.working.before(to_minute(entry.end_at), 2), 1)
        if (
            target is not None
            and sooner_end < self._translation.origin + target
            and self._prices_earliness(job.record.id)
        ):
            return "its due time, since it would be early otherwise"
        if needs and status.working.between(free, start) <= needs.prep_minutes:
            return f"the preparation for {changeover}"
        return f"{_describe_closure(status, free, start)}, since it does not fit before"

    def _prices_earliness(self, name: str) -> bool:
        job = self._translation.jobs[name].record
        plant = self._translation.cell.snapshot.plant
        return bool(plant.earliness_weight and Rates.of(job, plant).early and not job.pinned_at)

    def _last_predecessor(self, status: MachineStatus, entry: Entry) -> Entry | None:
        job = self._translation.jobs.get(entry.job_id or "")
        steps = (self._entries[name] for name in (job.after if job else ()))
        return max(steps, key=lambda step: self._ready_after(status, step, entry), default=None)

    def _ready_after(self, status: MachineStatus, step: Entry, entry: Entry) -> int:
        record = status.snapshot.jobs[step.job_id or ""]
        end = StepEnd(record, self._translation.statuses[step.machine_id], to_next_minute(step.end_at))
        return ready_after(self._translation.jobs[entry.job_id or ""], status, end)

    def _starts_freely(self, status: MachineStatus, entry: Entry, ready: int) -> bool:
        return status.working.between(ready, to_minute(entry.start_at)) > 0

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


def _describe_closure(status: MachineStatus, start: int, end: int) -> str:
    """Names the last closure within this gap."""
    earlier = status.closures[: bisect_left(status.closures, end, key=lambda closure: closure.start)]
    last = max((closure for closure in earlier if closure.end > start), key=lambda closure: closure.end, default=None)
    if not last:
        return "the right moment"
    return _CLOSURE_LABELS[last.kind] + (f" ({last.reason})" if last.reason else "")
