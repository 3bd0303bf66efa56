"""Notices of what needs a supervisor's attention."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from markupsafe import Markup
from sqlmodel import Session

from dueline.dashboard import labels
from dueline.dashboard.components.elements import link, notice, status_notice
from dueline.dashboard.components.escape import html, html_join
from dueline.db.files.jobs.routing_store import read_order_ids
from dueline.db.files.report import listed
from dueline.db.queries import board
from dueline.db.queries.plans import read_set_aside
from dueline.db.queries.resources import read_resources
from dueline.db.queries.status import read_status
from dueline.db.records.plans import Entry
from dueline.planning.formatting import Formatter, count

_FIRST_LINES = 3
_MOST_LINES = 50

Item = TypeVar("Item")


def attention(session: Session, formatter: Formatter) -> Markup:
    """Returns the notices, the most serious first, or one that says that all is well."""
    entries = board.late_or_overrunning_entries(session)
    late = [entry for entry in entries if formatter.timing(entry) == "late"]
    overrunning = [entry for entry in entries if entry.overrunning]
    down = [activity for activity in board.activities_under_way(session) if activity.kind == "down"]
    failed = board.failed_machines(session)
    set_aside = list(read_set_aside(session).items())
    bad_rows = [
        (name, text)
        for name, resource in read_resources(session).items()
        if (text := resource.fault or "; ".join(f"left out is {row}" for row in resource.ignored))
    ]
    notices = [
        status_notice(read_status(session)),
        unplanned_notice(session),
        _list(late, "job", "will be late", "bad wide", lambda entry: _late(entry, formatter)),
        _list(down, "machine", "down", "bad", lambda each: _line(each.machine_id, formatter.breakdown(each))),
        over_capacity_notice(board.capacity_warnings(session)),
        _list(failed, "machine", "not replanned", "bad", lambda plan: _line(plan.machine_id, plan.error or "")),
        _list(bad_rows, "resource", "with bad values", "warning", lambda pair: _line(*pair)),
        missing_routings_notice(session),
        _list(set_aside, "job", "set aside", "warning", lambda pair: _line(link(pair[0]), pair[1])),
        _list(overrunning, "job", "overrunning", "warning", lambda e: _job(e, f"started {formatter.time(e.start_at)}")),
    ]
    all_clear = notice("Nothing needs your attention. No job will be late.", "good")
    return html('<div class="notices">{}</div>', html_join(notices) or all_clear)


def unplanned_notice(session: Session) -> Markup:
    """Returns a notice if there are jobs of which the plan knows nothing yet."""
    if unplanned := board.count_unplanned_jobs(session):
        advice = html("<p>Whether they will be late is known after the next plan.</p>")
        return notice(f"{count(unplanned, 'job')} not planned yet", "info wide", advice)
    return html("")


def over_capacity_notice(warnings: Sequence[str]) -> Markup:
    """Returns a notice if work that the plan cannot move holds more of a resource than there is."""
    lines = html_join(html("<p>{}</p>", warning) for warning in warnings[:_MOST_LINES])
    return notice("A resource is over its capacity", "warning wide", lines) if warnings else html("")


def missing_routings_notice(session: Session) -> Markup:
    """Returns a notice if there are orders that have no jobs because their parts have no routing."""
    if orders := read_order_ids(session, waiting_only=True):
        advice = html("<p>Upload the routings of their parts to have them planned: {}.</p>", listed(sorted(orders)))
        return notice(f"{count(len(orders), 'order')} without a routing", "warning", advice)
    return html("")


def _list(items: Sequence[Item], noun: str, state: str, tone: str, line: Callable[[Item], Markup]) -> Markup:
    if not items:
        return html("")
    lines = [line(item) for item in items[:_MOST_LINES]]
    if len(items) > _MOST_LINES:
        lines.append(html('<li class="muted">The Jobs page lists them all.</li>'))
    body = html("<ul>{}</ul>", html_join(lines[:_FIRST_LINES]))
    if rest := lines[_FIRST_LINES:]:
        more = f"{len(items) - _FIRST_LINES:,} more"
        body += html("<details><summary>{}</summary><ul>{}</ul></details>", more, html_join(rest))
    return notice(f"{count(len(items), noun)} {state}", tone, body)


def _late(entry: Entry, formatter: Formatter) -> Markup:
    if not entry.why_late:
        return _job(entry, formatter.verdict(entry))
    lateness, stop, reasons = entry.why_late.partition(". ")
    product = f"{text} · " if (text := labels.product_text(entry)) else ""
    return _line(link(entry.job_id), html('{}{}{}<span class="muted">{}</span>', product, lateness, stop, reasons))


def _job(entry: Entry, text: str) -> Markup:
    return _line(link(entry.job_id), f"{labels.machine_label(entry.machine_id)} · {text}")


def _line(subject: str, text: str) -> Markup:
    return html("<li><strong>{}</strong> <span>{}</span></li>", subject, text)
