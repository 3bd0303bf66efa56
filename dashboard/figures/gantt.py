"""The Gantt chart of a plan, published or not. Each kind of bar is one trace, however many bars there are."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import plotly.graph_objects as go

from dueline.dashboard.components import escape
from dueline.dashboard.figures.resource_rows import resource_traces
from dueline.dashboard.figures.style import (
    DONE,
    EARLY,
    FAINT,
    LATE,
    ON_TIME,
    SETUP,
    SHADE,
    STOP,
    TEXT_COLOUR,
    hatched,
    new_figure,
)
from dueline.dashboard.figures.timeline import Bar, BarKind, Timeline, bars_of
from dueline.dashboard.figures.trace_values import hover_text, milliseconds, timestamp
from dueline.planning.formatting import Formatter

_BAR = 0.62
_LONGEST_NAME = 32
_STOP_PATTERNS = ("", "x", "+", ".", "|", "-")
# Each kind's marker and its share of the row's height.
_STYLES: dict[BarKind, tuple[dict[str, Any], float]] = {
    BarKind.OFF_SHIFT: ({"color": SHADE, "line": {"width": 0}, "cornerradius": 0}, 1),
    BarKind.DOWNTIME: (hatched("#4b5563", "x"), 0.86),
    BarKind.RAN: (hatched(DONE, ""), _BAR),
    BarKind.ON_TIME: (hatched(ON_TIME, ""), _BAR),
    BarKind.EARLY: (hatched(EARLY, "."), _BAR),
    BarKind.LATE: (hatched(LATE, "/"), _BAR),
    BarKind.UNDATED: (hatched("#5f7d92", "-"), _BAR),
    BarKind.SETUP: (hatched(SETUP, ""), 0.3),
}


def gantt_figure(timeline: Timeline, routing: Sequence[str] = ()) -> go.Figure:
    """Builds the Gantt chart, with each bar's job id as its `customdata`.

    The jobs in `routing` are highlighted, and joined by arrows from first to last.
    """
    formatter = timeline.formatter
    bars = bars_of(timeline)
    groups: defaultdict[tuple[BarKind, int], list[Bar]] = defaultdict(list)
    for bar in bars:
        groups[bar.kind, bar.mode or 0].append(bar)
    keys = sorted(groups, key=lambda key: (list(BarKind).index(key[0]), key[1]))
    traces = [_bar_trace(groups[key], formatter, routing) for key in keys]
    traces += [
        _label_trace(bars, formatter, routing),
        _due_trace(timeline, routing),
        _routing_trace(bars, routing, formatter),
    ]
    traces += resource_traces(timeline)
    names = [name for name, _ in timeline.rows]
    rows = len(names)
    name_length = min(max(map(len, names), default=0), _LONGEST_NAME)
    figure = new_figure(
        [trace for trace in traces if trace["x"]],
        height=42 + max(rows, 1) * (52 if rows <= 8 else 38 if rows <= 20 else 28),
        barmode="overlay",
        showlegend=True,
        hovermode="closest",
        # Margins that adapt by themselves make Plotly draw everything again. The chart's script makes the legend's.
        margin={"l": 14 + 8.5 * name_length, "r": 20, "t": 42, "b": 0, "autoexpand": False},
        legend={
            "orientation": "h",
            "y": 0,
            "yanchor": "top",
            "itemclick": False,
            "itemdoubleclick": False,
        },
        xaxis=_time_axis(timeline),
        yaxis={
            "range": [rows - 0.5, -0.5],
            "tickvals": list(range(rows)),
            "ticktext": [f"<b>{escape.plotly(name)}</b> " for name in names],
            "showgrid": False,
            "automargin": False,
        },
    )
    if timeline.resources:
        top = rows - len(timeline.resources) - 0.5
        rule = {"type": "line", "xref": "paper", "line": {"color": FAINT, "width": 1}, "showlegend": False}
        figure.add_shape(x0=0, x1=1, y0=top, y1=top, **rule)
    if timeline.start <= formatter.now <= timeline.end:
        now = timestamp(formatter, formatter.now)
        figure.add_shape(x0=now, x1=now, y0=0, y1=1, yref="paper", type="line", line={"color": TEXT_COLOUR, "width": 2})
        figure.layout.shapes[-1].update(name="Now", showlegend=True)
    return figure


def _bar_trace(bars: list[Bar], formatter: Formatter, routing: Sequence[str]) -> dict[str, Any]:
    kind = bars[0].kind
    mode = bars[0].mode
    marker, width = _STYLES.get(kind) or (hatched(STOP, _STOP_PATTERNS[((mode or 1) - 1) % len(_STOP_PATTERNS)]), _BAR)
    if routing and kind is not BarKind.OFF_SHIFT:
        marker = marker | {"opacity": [1 if bar.job_id in routing else 0.28 for bar in bars]}
    return {
        "type": "bar",
        "orientation": "h",
        "name": f"{kind} W{mode}" if mode else str(kind),
        "y": [bar.row for bar in bars],
        "base": [timestamp(formatter, bar.start) for bar in bars],
        "x": [milliseconds(formatter, bar.start, bar.end) for bar in bars],
        "width": width,
        "marker": marker,
        "customdata": [bar.job_id for bar in bars],
        "hovertext": [hover_text(bar.facts) for bar in bars],
        "hoverinfo": "skip" if kind is BarKind.OFF_SHIFT else "text",
        "textposition": "none",
    }


def _label_trace(bars: list[Bar], formatter: Formatter, routing: Sequence[str]) -> dict[str, Any]:
    """Builds the bars' labels, of which the chart's script shows those that have `room` at the current zoom.

    Plotly would measure each bar's own text in the page, which takes longer than all the rest of the chart.
    """
    named = [bar for bar in bars if bar.label and (not bar.covered or bar.job_id in routing)]
    colour = ["#ffffff" if bar.job_id in routing else FAINT for bar in named] if routing else "#ffffff"
    return {
        "type": "scatter",
        "mode": "text",
        "name": "Labels",
        "x": [timestamp(formatter, bar.start + (bar.end - bar.start) / 2) for bar in named],
        "y": [bar.row for bar in named],
        "text": [escape.plotly(bar.label) for bar in named],
        "meta": {
            "room": [round(milliseconds(formatter, bar.start, bar.end) / (len(bar.label) + 0.5)) for bar in named]
        },
        "textfont": {"color": colour, "size": 12, "weight": 600},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _due_trace(timeline: Timeline, routing: Sequence[str]) -> dict[str, Any]:
    formatter = timeline.formatter
    due = [
        (row, entry.job_id, entry.due_at)
        for row, (_, entries) in enumerate(timeline.rows)
        for entry in entries
        if entry.due_at and timeline.start <= entry.due_at <= timeline.end and (not routing or entry.job_id in routing)
    ]
    return {
        "type": "scatter",
        "mode": "markers",
        "name": "Due",
        "x": [timestamp(formatter, at) for _, _, at in due],
        "y": [row - 0.39 for row, _, _ in due],
        "marker": {
            "symbol": "triangle-down",
            "size": 13 if routing else 7,
            "color": TEXT_COLOUR,
            "opacity": 1 if routing else 0.6,
        },
        "customdata": [job_id for _, job_id, _ in due],
        "hovertext": [hover_text((str(job_id), f"Due {formatter.time(at)}")) for _, job_id, at in due],
        "hoverinfo": "text",
    }


def _routing_trace(bars: list[Bar], routing: Sequence[str], formatter: Formatter) -> dict[str, Any]:
    """Builds an arrow from the end of each step to the start of the next."""
    steps = [found for job_id in routing if (found := [bar for bar in bars if bar.job_id == job_id])]
    x: list[str | None] = []
    y: list[int | None] = []
    for before, after in pairwise(steps):
        last = max(before, key=lambda bar: bar.end)
        first = min(after, key=lambda bar: bar.start)
        x += [timestamp(formatter, last.end), timestamp(formatter, first.start), None]
        y += [last.row, first.row, None]
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "name": "Next step",
        "x": x,
        "y": y,
        "line": {"color": TEXT_COLOUR, "width": 1.5, "dash": "dot"},
        "marker": {"symbol": "arrow", "angleref": "previous", "size": [0, 11, 0] * (len(x) // 3), "opacity": 1},
        "hoverinfo": "skip",
    }


def _time_axis(timeline: Timeline) -> dict[str, Any]:
    day = 24 * 3600 * 1000
    return {
        "type": "date",
        "side": "top",
        "range": [timestamp(timeline.formatter, timeline.start), timestamp(timeline.formatter, timeline.end)],
        "tickangle": 0,
        "automargin": False,
        "tickformatstops": [
            {"dtickrange": [None, day - 1], "value": "%H:%M\n%a %-d %b"},
            {"dtickrange": [day, None], "value": "%a %-d %b"},
        ],
    }
