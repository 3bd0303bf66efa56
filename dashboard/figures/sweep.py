"""The plan's cost over a range of maintenance policies: a line for each length of stop."""

from itertools import cycle
from typing import Any

import plotly.graph_objects as go

from dueline.config.durations import format_minutes
from dueline.dashboard.components import escape
from dueline.dashboard.figures.style import EARLY, LATE, ON_TIME, SETUP, STOP, TEXT_COLOUR, new_figure
from dueline.planning.formatting import Formatter, count
from dueline.planning.whatif.sweep import SweepPoint, SweepResult

_STYLES = ((ON_TIME, "circle"), (EARLY, "square"), (STOP, "diamond"), (SETUP, "triangle-up"), (LATE, "cross"))


def sweep_figure(result: SweepResult, formatter: Formatter) -> go.Figure:
    """Builds the chart of cost against run length, or against stop length if only that varies."""
    points = [point for point in result.points if point.figures]
    by_run = len({point.max_run for point in points}) > 1

    def place(point: SweepPoint) -> int:
        return point.max_run if by_run else point.duration

    def line_of(point: SweepPoint) -> str:
        return f"Stop for {format_minutes(point.duration)}" if by_run else f"Run up to {format_minutes(point.max_run)}"

    def trace(name: str, members: list[SweepPoint], **look: Any) -> dict[str, Any]:
        figures = [point.figures for point in members if point.figures]
        facts = [f"{name}: {formatter.money(each.cost)}, {count(each.tardy_jobs, 'late job')}" for each in figures]
        return look | {
            "type": "scatter",
            "name": name,
            "x": list(map(place, members)),
            "y": [each.cost for each in figures],
            "hovertext": list(map(escape.plotly, facts)),
            "hoverinfo": "text",
        }

    names = dict.fromkeys(map(line_of, sorted(points, key=lambda point: point.duration)))
    traces = [
        trace(
            name,
            [each for each in points if line_of(each) == name],
            mode="lines+markers",
            marker={"color": colour, "symbol": symbol, "size": 9},
        )
        for name, (colour, symbol) in zip(names, cycle(_STYLES))
    ]
    ring = {"symbol": "circle-open", "size": 20, "color": TEXT_COLOUR, "line": {"width": 2}}
    traces.append(trace("As it is", [result.current], mode="markers", marker=ring))
    ticks = sorted(set(map(place, [*points, result.current])))
    title = f"Run up to (T{result.sweep.mode})" if by_run else f"Stop for (W{result.sweep.mode})"
    return new_figure(
        traces,
        height=340,
        showlegend=True,
        uirevision=str(result.sweep),
        xaxis={"title": {"text": title}, "tickvals": ticks, "ticktext": list(map(format_minutes, ticks))},
        yaxis={
            "title": {"text": f"Total cost ({escape.plotly(formatter.plant.currency)})"},
            "tickformat": ",~f",
            "rangemode": "tozero",
        },
    )
