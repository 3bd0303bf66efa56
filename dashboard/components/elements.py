"""Tags, tiles and tables as escaped HTML. One element for a whole table is quick to draw, and prints well."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache

import streamlit as st
from markupsafe import Markup
from streamlit.components.v2.types import ComponentRenderer

from dueline.dashboard import labels
from dueline.dashboard.assets import FOLDER
from dueline.dashboard.components.escape import html, html_join
from dueline.db.queries.status import Status
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import Entry
from dueline.planning.formatting import Formatter

_TONE_OF_TIMING = {"late": "bad", "early": "info", "on time": "good"}


def tag(text: str, tone: str = "") -> Markup:
    """Returns a small coloured label. The tones are `good`, `info`, `warning` and `bad`."""
    return html('<span class="tag {}">{}</span>', tone, text)


def timing_tag(entry: Entry, formatter: Formatter) -> Markup:
    """Returns a tag that says whether an entry, or else its order, is early, on time or late."""
    timing, text = labels.timing(entry, formatter)
    return tag(text, _TONE_OF_TIMING[timing]) if timing else html("")


def product_cell(job: JobRecord | Entry) -> Markup:
    """Returns a table cell with the part, and its description below it."""
    description = labels.description_text(job)
    return html("{}", job.part or job.description or "") + html("<small>{}</small>", description) * bool(description)


def link(value: object, text: str | None = None) -> Markup:
    """Returns a link. Inside `show_html`, a click on it passes `value` to `on_click`."""
    return html('<button class="link" value="{}">{}</button>', value, text or value)


def tile(label: str, value: str, note: str = "", tone: str = "") -> Markup:
    """Returns a key figure with its label and a note."""
    return html('<div class="tile {}"><span>{}</span><b>{}</b><small>{}</small></div>', tone, label, value, note)


def tiles(parts: Iterable[Markup]) -> Markup:
    """Returns a row of tiles."""
    return html('<div class="tiles">{}</div>', html_join(parts))


def notice(headline: str, tone: str, body: Markup | str = "") -> Markup:
    """Returns a coloured box with a headline."""
    return html('<div class="notice {}"><b>{}</b>{}</div>', tone, headline, body)


def status_notice(status: Status) -> Markup:
    """Returns a warning about the daemon, which is empty while it keeps the plan current."""
    if status.problem is None:
        return html("")
    if not status.daemon_alive:
        advice = (
            "To keep the plan current, run “dueline daemon” on the computer that runs this dashboard. "
            "Until then reports and edits are saved, and “Replan now” on the Overview makes a new plan."
        )
        return notice(status.problem, "bad wide", html("<p>{}</p>", advice))
    return notice(status.problem, "bad wide" if status.daemon_ready else "info wide")


def table(headers: Sequence[str], rows: Iterable[Sequence[object]], optional: Collection[str] = ()) -> Markup:
    """Returns a table with its cells escaped. An `optional` column is left out if all its cells are empty."""
    rows = list(rows)
    if optional:
        kept = [at for at, header in enumerate(headers) if header not in optional or any(row[at] for row in rows)]
        headers = [headers[at] for at in kept]
        rows = [[row[at] for at in kept] for row in rows]
    head = html_join(html("<th>{}</th>", header) for header in headers)
    body = html_join(html("<tr>{}</tr>", html_join(map(_cell, headers, row))) for row in rows)
    return html('<div class="table"><table><thead><tr>{}</tr></thead><tbody>{}</tbody></table></div>', head, body)


def _cell(header: str, value: object) -> Markup:
    """Returns a cell. A short one is not wrapped, and on a phone each shows its own header."""
    is_short = len(html("{}", value).striptags()) <= 20
    return html('<td class="{}" data-header="{}">{}</td>', "short" if is_short else "long", header, value)


def facts(pairs: Iterable[tuple[str, object]]) -> Markup:
    """Returns a list of labels and values, without those that have no value."""
    return html('<dl class="facts">{}</dl>', html_join(html("<dt>{}</dt><dd>{}</dd>", *p) for p in pairs if p[1]))


def empty(title: str, advice: str = "") -> Markup:
    """Returns the placeholder for a list that has nothing to show."""
    return html('<div class="empty"><b>{}</b><p>{}</p></div>', title, advice)


def show_html(content: Markup, key: str, on_click: Callable[[str], None] | None = None) -> str | None:
    """Shows HTML with working `link`s and print buttons, and returns the value of a link just clicked."""

    def clicked() -> None:
        if on_click and (chosen := st.session_state[key].chosen):
            on_click(chosen)

    chosen: str | None = _component()(key=key, data={"html": str(content)}, on_chosen_change=clicked).get("chosen")
    return chosen


@cache
def _component() -> ComponentRenderer:
    script = (FOLDER / "clickable.js").read_text(encoding="utf-8")
    return st.components.v2.component("dueline_html", html="<div>\n</div>", js=script, isolate_styles=False)
