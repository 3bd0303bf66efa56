"""The list of steps that are at a supplier or only wait, with links that start and finish them."""

from collections.abc import Sequence

from markupsafe import Markup
from sqlmodel import Session

from dueline.dashboard import labels
from dueline.dashboard.components import frame
from dueline.dashboard.components.elements import empty, link, product_cell, show_html, table, tag, timing_tag
from dueline.dashboard.components.escape import html
from dueline.db.commands import reports
from dueline.db.queries.jobs import read_jobs_named
from dueline.db.queries.plans import read_lists
from dueline.db.records.plans import OUTSIDE, Entry
from dueline.planning.formatting import Formatter, count

_COMMANDS = {"Start": reports.start_job, "Done": reports.finish_job}


def read_outside_steps(session: Session) -> list[Entry]:
    """Reads the planned outside steps, with the reports made since the plan. Those under way come first."""
    entries = {entry.job_id: entry for entry in read_lists(session, OUTSIDE).get(OUTSIDE, ()) if entry.job_id}
    steps = [
        entries[job.id]._replace(running=job.status == "running")
        for job in read_jobs_named(session, entries).values()
        if job.outside and job.status in ("open", "running")
    ]
    return sorted(steps, key=lambda step: (not step.running, step.start_at, step.position))


def outside_card(steps: Sequence[Entry]) -> Markup:
    """Returns the small card that stands among the machines' cards, or nothing without steps."""
    if not steps:
        return html("")
    under_way = sum(step.running for step in steps)
    card = "<div>{}<dl><dt>Now</dt><dd><b>{} under way</b></dd><dt>Next</dt><dd><b>{} to start</b></dd></dl></div>"
    return html(
        card, link(OUTSIDE, labels.OUTSIDE_NAME), count(under_way, "step"), count(len(steps) - under_way, "step")
    )


def show_outside_steps(steps: Sequence[Entry], formatter: Formatter) -> None:
    """Shows the steps as a table, in which an operator reports each one's start and end."""
    may_report = frame.may_run(reports.start_job)
    rows = [_row(step, formatter, may_report=may_report) for step in steps]
    headers = ["Job", "Part", "Quantity", "Start", "End", "Order due", "", "Report"]
    content = table(headers, rows, optional=headers) if rows else empty("No outside step is planned")
    if clicked := show_html(html('<div class="outside">{}</div>', content), "outside-steps"):
        label, _, job_id = clicked.partition(" ")
        frame.change(lambda session, by: _COMMANDS[label](session, job_id, by=by), f"{label}: {job_id}")


def _row(step: Entry, formatter: Formatter, *, may_report: bool) -> list[object]:
    label = "Done" if step.running else "Start"
    state = tag("overdue", "warning") if step.overrunning else tag("under way")
    return [
        html("<strong>{}</strong>", step.job_id),
        product_cell(step),
        labels.quantity_text(step.quantity),
        formatter.time(step.start_at),
        formatter.time(step.end_at),
        labels.due_date(step.order_due_at, formatter),
        timing_tag(step, formatter) + state * step.running,
        link(f"{label} {step.job_id}", label) if may_report else "",
    ]
