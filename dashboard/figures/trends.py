"""Late jobs and costs by day."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

import plotly.graph_objects as go

from dueline.dashboard import escape
from dueline.dashboard.figures.style import EARLY, LATE, ON_TIME, hatched, new_figure
from dueline.dashboard.outcomes import Totals

_DAY_MS = 24 * 3600 * 1000


def jobs_figure(days: Sequence[date], totals: Mapping[date, Totals]) -> go.Figure:
    """Late jobs stand on the axis, where they can be compared, and the jobs in time on top of them."""
    late = {day: each.tardy_jobs for day, each in totals.items()}
    in_time = {day: each.due_jobs - each.tardy_jobs for day, each in totals.items()}
    pale = hatched(ON_TIME, "") | {"opacity": 0.5}
    few = max((each.due_jobs for each in totals.values()), default=0) < 6
    traces = [_bars("Late", late, hatched(LATE, "/")), _bars("Not late", in_time, pale)]
    return _by_day(days, traces, {"title": {"text": "Jobs"}, "dtick": 1 if few else None})


def costs_figure(days: Sequence[date], totals: Mapping[date, Totals], currency: str) -> go.Figure:
    traces = [
        _bars("Tardiness cost", {day: each.tardiness_cost for day, each in totals.items()}, hatched(LATE, "/")),
        _bars("Earliness cost", {day: each.earliness_cost for day, each in totals.items()}, hatched(EARLY, ".")),
    ]
    return _by_day(days, traces, {"title": {"text": escape.plotly(currency)}})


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
        yaxis=amounts | {"rangemode": "nonnegative", "tickformat": ",~f"},
    )
