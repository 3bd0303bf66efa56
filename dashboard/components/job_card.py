"""One job's facts, why it is late or waiting, and the other steps of its order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Self

from markupsafe import Markup
from sqlmodel import Session

from dueline.config.durations import format_minutes
from dueline.config.needs import format_needs
from dueline.dashboard import labels
from dueline.dashboard.components.elements import facts, link, notice, table, tag, timing_tag
from dueline.dashboard.components.escape import html, html_join
from dueline.db.queries import board
from dueline.db.queries.plans import read_set_aside
from dueline.db.queries.plant import read_families
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import Entry
from dueline.db.records.plant import FamilyRecord
from dueline.db.records.resources import job_needs
from dueline.planning.formatting import Formatter
from dueline.planning.inputs.routing import with_order_terms

_WORKS_AHEAD = "The plan works ahead where later work needs the time, and to keep a busy machine free for new orders."


@dataclass(frozen=True)
class PlannedJobs:
    """The entries of some jobs in the current plan, or why they are set aside."""

    entries: Mapping[str, Entry]
    set_aside: Mapping[str, str]
    order_due_times: Mapping[str, datetime]
    formatter: Formatter
    families: Mapping[str, FamilyRecord]

    @classmethod
    def read(cls, session: Session, jobs: Sequence[JobRecord], formatter: Formatter) -> Self:
        """Reads what the current plan says about these jobs."""
        # A job that has just been held or finished is still on the list until the next plan.
        listed = [job.id for job in jobs if job.status in ("open", "running")]
        steps = board.steps_of_orders(session, {job.order_id for job in jobs if job.order_id})
        last_steps = with_order_terms(steps, formatter.plant).values()
        due_times = {step.order_id: step.due_at for step in last_steps if step.order_id and step.due_at}
        return cls(
            board.entries_of(session, listed), read_set_aside(session), due_times, formatter, read_families(session)
        )

    def fault(self, job: JobRecord) -> str | None:
        """Returns why the job is set aside, if it is."""
        return self.set_aside.get(job.id) if job.status in ("open", "running") else None

    def machine(self, job: JobRecord) -> str:
        """Returns the job's planned machine, or else the machines that it may run on."""
        if job.outside:
            return labels.OUTSIDE_NAME
        if entry := self.entries.get(job.id):
            return entry.machine_id
        return job.machine_id or (f"any of {job.machine_group}" if job.machine_group else ", ".join(job.durations))

    def length(self, job: JobRecord) -> str:
        """Returns the job's duration on its machine, as text."""
        return "–" if job.fault else format_minutes(job.minutes_on(self.machine(job)))

    def needs(self, job: JobRecord) -> str:
        """Says which resources the job needs by itself and by its family."""
        return format_needs(job_needs(job, self.families))

    def order_due(self, job: JobRecord) -> datetime | None:
        """Returns the due time of the job's order, or the job's own if it belongs to none."""
        if job.order_id and job.step is not None:
            return self.order_due_times.get(job.order_id)
        return job.due_at

    def tags(self, job: JobRecord) -> Markup:
        """Returns tags for the job's status and timing."""
        return html_join(self._tags(job), " ")

    def _tags(self, job: JobRecord) -> Iterator[Markup]:
        entry = self.entries.get(job.id)
        if self.fault(job):
            yield tag("set aside", "warning")
        elif entry and entry.overrunning:
            yield tag("overdue" if job.outside else "overrunning", "warning")
        elif job.status != "open":
            yield tag(job.status, "warning" if job.status == "held" else "")
        elif entry is None:
            yield tag("not planned yet")
        if job.pinned_at and job.status == "open":
            yield tag("pinned")
        if entry:
            yield timing_tag(entry, self.formatter)


def job_card(job: JobRecord, routing: Sequence[JobRecord], planned: PlannedJobs) -> Markup:
    """Returns the card of a job. `routing` holds all steps of its order."""
    head = html("<div><h2>{}</h2>{}</div>", job.id, planned.tags(job))
    steps = _steps(job, routing, planned) if len(routing) > 1 else ""
    reasons = html_join(_reasons(job, planned))
    return html('<div class="job">{}{}{}{}</div>', head, reasons, facts(_facts(job, planned)), steps)


def _reasons(job: JobRecord, planned: PlannedJobs) -> Iterator[Markup]:
    entry = planned.entries.get(job.id)
    is_early = entry and not entry.running and planned.formatter.timing(entry) == "early"
    for headline, tone, text in (
        ("Why it is set aside", "warning", planned.fault(job)),
        ("A resource is over its capacity", "warning", entry and entry.warning),
        ("Why it is late", "bad", entry and entry.why_late),
        ("Why it waits", "info", _wait(entry) if entry and (entry.waits_for or not is_early) else None),
        ("Why it is early", "info", _WORKS_AHEAD if is_early else None),
    ):
        if text:
            yield notice(headline, tone, html("<p>{}</p>", text))


def _wait(entry: Entry) -> str | None:
    if entry.running or entry.why_late:
        return None
    if entry.waits_for or entry.position == 1 or entry.kind == "outside":
        return entry.waits_for and f"It waits for {entry.waits_for}."
    return f"It is number {entry.position} on the list of {entry.machine_id}, which is busy until then."


def _facts(job: JobRecord, planned: PlannedJobs) -> list[tuple[str, object]]:
    formatter = planned.formatter
    entry = planned.entries.get(job.id)
    order_due = planned.order_due(job) if job.order_id else None
    due = (entry and entry.due_at) or job.due_at
    cost = entry.earliness_cost + entry.tardiness_cost if entry else 0
    return [
        ("Part", job.part),
        ("Description", job.description),
        ("Quantity", labels.quantity_text(job.quantity)),
        ("Customer", job.customer),
        ("Priority", job.priority),
        ("Machine", planned.machine(job)),
        ("Planned", entry and formatter.period(entry.start_at, entry.end_at)),
        ("Changeover until", entry and entry.setup_end_at and formatter.time(entry.setup_end_at)),
        ("Started", job.started_at and formatter.time(job.started_at)),
        ("Finished", job.finished_at and formatter.time(job.finished_at)),
        ("Due", due and due != order_due and labels.due_date(due, formatter)),
        ("Not before", job.release_at and formatter.time(job.release_at)),
        ("Takes", planned.length(job) + (f", {format_minutes(job.done_minutes)} done" if job.done_minutes else "")),
        (
            "Costs",
            cost and f"{formatter.money(cost)} for finishing {'late' if entry and entry.tardiness_cost else 'early'}",
        ),
        ("Family", job.family),
        ("Needs", (entry and entry.needs) or planned.needs(job)),
        ("Transfer quantity", job.transfer_quantity and labels.quantity_text(job.transfer_quantity)),
        ("Order", job.order_id and job.order_id + ("" if job.step is None else f", step {job.step}")),
        ("Order due", order_due and labels.due_date(order_due, formatter)),
        ("Order ends", job.order_id and entry and entry.order_end_at and formatter.time(entry.order_end_at)),
    ]


def _steps(job: JobRecord, routing: Sequence[JobRecord], planned: PlannedJobs) -> Markup:
    def when(step: JobRecord) -> str:
        entry = planned.entries.get(step.id)
        return f"ends {planned.formatter.time(entry.end_at)}" if entry else planned.tags(step)

    rows = [(step.id if step is job else link(step.id), planned.machine(step), when(step)) for step in routing]
    return table(["Step", "Machine", ""], rows)
