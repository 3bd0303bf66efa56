"""What a machine does now and next: in large cards for its operator, and in small ones for the whole floor."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from markupsafe import Markup

from dueline.config.durations import format_minutes
from dueline.dashboard import labels
from dueline.dashboard.components.elements import empty, link, product_cell, table, tag, timing_tag
from dueline.dashboard.components.escape import html, html_join
from dueline.dashboard.components.machine_view import MachineView
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import Entry
from dueline.planning.formatting import stop_minutes, stop_name


class _Card(NamedTuple):
    """The content of a card. A small card has room for the first of the `lines` only."""

    title: str
    headline: str
    lines: Sequence[str | None] = ()
    tone: str = ""
    verdict: str = ""
    job: JobRecord | None = None
    due: str = ""


def operator_cards(view: MachineView) -> Markup:
    """Returns the large cards for now, next, and the run time left."""

    def large(card: _Card) -> Markup:
        product = card.job and labels.product_text(card.job)
        lines = [
            product and html("<strong>{}</strong>", product),
            card.job and labels.description_text(card.job),
            card.due,
            *card.lines,
        ]
        body = html_join(html("<p>{}</p>", line) for line in lines if line)
        section = '<section class="{0}" aria-label="{1}"><h2>{1}</h2>{2}<b>{3}</b>{4}</section>'
        return html(section, card.tone, card.title, card.verdict, card.headline, body)

    cards = filter(None, [_now(view), _next(view), _run_left(view)])
    return html('<div class="machine-cards">{}</div>', html_join(map(large, cards)))


def floor_cards(views: Iterable[MachineView], more: Markup | str = "") -> Markup:
    """Returns a small card for each machine, which is a `link` to it, and then `more` cards."""

    def part(card: _Card) -> Markup:
        lines = [card.job and labels.product_text(card.job), next(filter(None, card.lines), "")]
        body = html_join(html("<small>{}</small>", line) for line in lines if line)
        return html("<dt>{}</dt><dd><b>{}</b> {}{}</dd>", card.title, card.headline, card.verdict, body)

    def small(view: MachineView) -> Markup:
        now = _now(view)
        parts = part(now) + part(_next(view))
        return html('<div class="{}">{}<dl>{}</dl></div>', now.tone, link(view.machine.id), parts)

    return html('<div class="floor">{}</div>', html_join([*map(small, views), more]))


def _now(view: MachineView) -> _Card:
    formatter = view.formatter
    job = view.running
    if down := view.under_way.get("down"):
        return _Card("Now", "Down", [formatter.breakdown(down), f"{job.id} is on the machine" if job else None], "bad")
    if stop := view.under_way.get("stop"):
        return _Card("Now", stop_name(stop.mode), [f"Since {formatter.time(stop.start_at)}"], "info")
    if job is None:
        reasons = [f"{e.job_id or 'The stop'} waits for {e.waits_for}" for e in view.waiting[:1] if e.waits_for]
        return _Card("Now", "Idle", reasons)
    since = f"Running since {formatter.time(job.started_at)}" if job.started_at else "Running"
    entry = next((entry for entry in view.entries if entry.job_id == job.id), None)
    card = _Card("Now", job.id, [since], "good", job=job, due=labels.due_text(entry, formatter) if entry else "")
    if entry is None or not entry.running:
        return card
    if entry.overrunning:
        card = card._replace(lines=["Overrunning: it should have ended", since], tone="warning")
    else:
        card = card._replace(lines=[f"Ends {formatter.time(entry.end_at)}", since])
    return card._replace(verdict=timing_tag(entry, formatter))


def _next(view: MachineView) -> _Card:
    if not view.waiting:
        return _Card("Next", "Nothing planned")
    formatter = view.formatter
    entry = view.waiting[0]
    soonest = "when the machine is free" if view.running or view.under_way else "now"
    start = f"Start {formatter.time(entry.start_at) if entry.start_at > formatter.now else soonest}"
    takes = f"Takes {_length(view, entry)}"
    # An idle machine's card for now says what it waits for.
    waits = entry.waits_for if view.running or view.under_way else None
    resources = [entry.needs and f"Needs {entry.needs}", waits and f"Waits for {waits}"]
    if entry.job_id is None:
        return _Card("Next", stop_name(entry.mode), [start, takes, *resources], "info")
    job = view.snapshot.jobs[entry.job_id]
    lines = [start, takes, f"Change over to {job.family} first" if entry.setup_end_at else None, *resources]
    return _Card(
        "Next", job.id, lines, verdict=timing_tag(entry, formatter), job=job, due=labels.due_text(entry, formatter)
    )


def _run_left(view: MachineView) -> _Card | None:
    formatter = view.formatter
    modes = view.machine.modes
    stop = next((entry for entry in view.waiting if entry.job_id is None), None)
    if not modes:
        return stop and _Card("Next stop", formatter.time(stop.start_at))
    limit = modes[min(stop.mode or len(modes), len(modes)) - 1 if stop else -1].max_run_minutes
    run = view.run_minutes
    lines = [
        html('<progress value="{}" max="{}"></progress>', run, limit),
        f"{format_minutes(run)} of {format_minutes(limit)} used",
        f"Next stop {formatter.time(stop.start_at)}" if stop else "No stop planned",
    ]
    if run < limit:
        return _Card("Run time left", format_minutes(limit - run), lines)
    return _Card("Run time left", "Stop due", lines, "warning")


def dispatch_table(view: MachineView, entries: Sequence[Entry]) -> Markup:
    """Returns a machine's dispatch list as a table."""
    formatter = view.formatter

    def tags(entry: Entry) -> Markup:
        changes_over = entry.setup_end_at is not None and not (entry.running and entry.setup_end_at <= formatter.now)
        return timing_tag(entry, formatter) + tag("running") * entry.running + tag("changeover") * changes_over

    def needs(entry: Entry) -> Markup:
        # A wait for a resource begins with its name. Who holds it would crowd a printed list.
        awaited = (entry.waits_for or "").partition(", ")[0]
        is_resource = bool(awaited and entry.needs and awaited in entry.needs)
        return html("{}", entry.needs or "") + html("<small>Waits for {}</small>", awaited) * is_resource

    def row(entry: Entry) -> list[object]:
        job = view.snapshot.jobs[entry.job_id] if entry.job_id else None
        return [
            html("<strong>{}</strong>", job.id) if job else html("<em>{}</em>", stop_name(entry.mode)),
            product_cell(entry),
            labels.quantity_text(entry.quantity),
            (job and job.customer) or "",
            (job and job.priority) or "",
            (job and job.family) or "",
            needs(entry),
            formatter.time(entry.start_at),
            formatter.time(entry.end_at),
            _length(view, entry),
            labels.due_date(entry.order_due_at or entry.due_at, formatter) if job else "",
            tags(entry),
        ]

    if not entries:
        return empty("The list is empty", "No open job is planned on this machine.")
    optional = ["Part", "Quantity", "Customer", "Priority", "Family", "Needs"]
    due = "Order due" if any(entry.order_id for entry in entries) else "Due"
    return table(["Job", *optional, "Start", "End", "Takes", due, ""], map(row, entries), optional)


def _length(view: MachineView, entry: Entry) -> str:
    if entry.job_id:
        return format_minutes(
            view.machine.processing_minutes(view.snapshot.jobs[entry.job_id].minutes_on(entry.machine_id))
        )
    return format_minutes(stop_minutes(entry, view.machine))
