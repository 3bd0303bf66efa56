"""Late jobs and costs by day, and plan by plan."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

import plotly.graph_objects as go

from dueline.dashboard.components import escape
from dueline.dashboard.figures.style import EARLY, LATE, ON_TIME, hatched, new_figure
from dueline.db.queries.history import RunFigures
from dueline.db.queries.outcomes import Totals
from dueline.planning.formatting import Formatter

_DAY_MS = 24 * 3600 * 1000
_AMOUNTS = {"rangemode": "tozero", "tickformat": ",~f"}


def jobs_figure(days: Sequence[date], totals: Mapping[date, Totals]) -> go.Figure:
    """Builds the chart of jobs by day. The late ones are at the bottom, where they are easy to compare."""
    late = {day: each.tardy_jobs for day, each in totals.items()}
    in_time = {day: each.due_jobs - each.tardy_jobs for day, each in totals.items()}
    pale = hatched(ON_TIME, "") | {"opacity": 0.5}
    traces = [_bars("Late", late, hatched(LATE, "/")), _bars("Not late", in_time, pale)]
    return _by_day(days, traces, _jobs_axis(max((each.due_jobs for each in totals.values()), default=0)))


def costs_figure(days: Sequence[date], totals: Mapping[date, Totals], currency: str) -> go.Figure:
    """Builds the chart of earliness and tardiness costs by day."""
    traces = [
        _bars("Tardiness cost", {day: each.tardiness_cost for day, each in totals.items()}, hatched(LATE, "/")),
        _bars("Earliness cost", {day: each.earliness_cost for day, each in totals.items()}, hatched(EARLY, ".")),
    ]
    return _by_day(days, traces, {"title": {"text": escape.plotly(currency)}})


def plans_figures(runs: Sequence[RunFigures], formatter: Formatter) -> tuple[go.Figure, go.Figure]:
    """Builds step charts of late jobs and of costs, in which each plan's figure holds until the next plan."""
    times = [formatter.wall(at).isoformat(" ", "minutes") for at in [*(run.planned_at for run in runs), formatter.now]]
    # Beyond now, or the latest plan's step would be lost in the chart's edge.
    ends = [
        times[0],
        formatter.wall(formatter.now + (formatter.now - runs[0].planned_at) / 30).isoformat(" ", "minutes"),
    ]

    def steps(name: str, field: str, colour: str, dash: str = "solid") -> dict[str, Any]:
        values = [getattr(run, field) for run in [*runs, runs[-1]]]
        line = {"shape": "hv", "color": colour, "dash": dash, "width": 2.5}
        return {"name": name, "x": times, "y": values, "mode": "lines", "line": line, "hovertemplate": "%{y:,.0f}"}

    def figure(traces: list[dict[str, Any]], amounts: dict[str, Any]) -> go.Figure:
        xaxis = {"type": "date", "range": ends, "tickformat": "%a %H:%M", "nticks": 6, "showgrid": False}
        return new_figure(traces, 230, showlegend=True, hovermode="x unified", xaxis=xaxis, yaxis=amounts | _AMOUNTS)

    costs = [steps("Tardiness cost", "tardiness_cost", LATE), steps("Earliness cost", "earliness_cost", EARLY, "dot")]
    return (
        figure([steps("Late", "tardy_jobs", LATE)], _jobs_axis(max(run.tardy_jobs for run in runs))),
        figure(costs, {"title": {"text": escape.plotly(formatter.plant.currency)}}),
    )


def _jobs_axis(most: int) -> dict[str, Any]:
    return {"title": {"text": "Jobs"}} | ({"dtick": 1, "range": [0, most + 0.5]} if most < 6 else {})


def _bars(name: str, values: Mapping[date, float], marker: dict[str, Any]) -> dict[str, Any]:
    return {
        "type": "bar",
        "name": name,
        "x": list(values),
        "y": list(values.values()),
        "width": 0.75 * _DAY_MS,
        "marker": marker | {"line": {"width": 0}},
        "hovertemplate": "%{y:,.0f}",
    }


def _by_day(days: Sequence[date], traces: list[dict[str, Any]], amounts: dict[str, Any]) -> go.Figure:
    half = timedelta(hours=12)
    ends = [datetime.combine(days[0], time()) - half, datetime.combine(days[-1], time()) + half]
    xaxis = {"type": "date", "range": ends, "tickformat": "%-d %b", "hoverformat": "%a %-d %b %Y", "showgrid": False}
    return new_figure(
        traces,
        height=270,
        barmode="stack",
        hovermode="x unified",
        uirevision=str(len(days)),
        xaxis=xaxis | ({"dtick": _DAY_MS} if len(days) <= 7 else {}),
        yaxis=amounts | _AMOUNTS,
    )
