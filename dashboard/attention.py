"""What needs a supervisor's attention, the gravest first."""

from collections.abc import Mapping, Sequence

from markupsafe import Markup
from sqlmodel import Session

from dueline.dashboard.escape import html, html_join
from dueline.dashboard.pieces import link, notice, status_notice
from dueline.dashboard.words import Words, count
from dueline.db import board
from dueline.db.plans import read_set_aside
from dueline.db.records import ActivityRecord, Entry
from dueline.db.status import read_status

_FIRST_LINES = 3
_MOST_LINES = 50


def attention(session: Session, lists: Mapping[str, Sequence[Entry]], words: Words) -> Markup:
    entries = [entry for entries in lists.values() for entry in entries if entry.job_id]
    late = [entry for entry in entries if words.timing(entry) == "late"]
    late.sort(key=lambda entry: (-entry.tardiness_cost, entry.end_at))
    down = [activity for activity in board.activities_under_way(session) if activity.kind == "down"]
    failed = {name: plan.error for name, plan in board.machine_plans(session).items() if plan.error}
    notices = [
        status_notice(read_status(session)),
        _list("{} will be late", "job", "bad", [_job(e, f"{e.machine_id} · {words.verdict(e)}") for e in late]),
        _list("{} down", "machine", "bad", [_breakdown(activity, words) for activity in down]),
        _list("{} not replanned", "machine", "bad", [_line(name, error) for name, error in failed.items()]),
        _list(
            "{} set aside", "job", "warning", [_line(link(id_), why) for id_, why in read_set_aside(session).items()]
        ),
        _list("{} overrunning", "job", "warning", [_overrun(entry, words) for entry in entries if entry.overrunning]),
    ]
    calm = notice("Nothing needs your attention. No job will be late.", "good")
    return html('<div class="notices">{}</div>', html_join(filter(None, notices)) or calm)


def _list(headline: str, noun: str, tone: str, lines: list[Markup]) -> Markup | None:
    if not lines:
        return None
    body = html("<ul>{}</ul>", html_join(lines[:_FIRST_LINES]))
    if rest := lines[_FIRST_LINES:]:
        if len(rest) > _MOST_LINES:
            rest[_MOST_LINES:] = [html('<li class="muted">The Jobs page lists them all.</li>')]
        more = f"{len(lines) - _FIRST_LINES:,} more"
        body += html("<details><summary>{}</summary><ul>{}</ul></details>", more, html_join(rest))
    return notice(headline.format(count(len(lines), noun)), tone, body)


def _line(subject: str, text: str) -> Markup:
    return html("<li><strong>{}</strong> {}</li>", subject, text)


def _job(entry: Entry, text: str) -> Markup:
    return _line(link(entry.job_id), text)


def _overrun(entry: Entry, words: Words) -> Markup:
    return _job(entry, f"{entry.machine_id} · started {words.time(entry.start_at)}")


def _breakdown(down: ActivityRecord, words: Words) -> Markup:
    return _line(down.machine_id, words.breakdown(down))
