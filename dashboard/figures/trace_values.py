"""Writes times, lengths and hover texts as the Gantt chart's traces need them."""

import textwrap
from collections.abc import Sequence
from datetime import datetime

from dueline.dashboard.components import escape
from dueline.planning.formatting import Formatter

_HOVER_WIDTH = 70


def hover_text(facts: Sequence[str]) -> str:
    """Writes each fact on its own lines, the first in bold."""
    lines = [escape.plotly(line) for fact in facts if fact for line in textwrap.wrap(fact, _HOVER_WIDTH, max_lines=3)]
    return "<br>".join([f"<b>{line}</b>" for line in lines[:1]] + lines[1:])


def milliseconds(formatter: Formatter, start: datetime, end: datetime) -> float:
    """Returns a bar's length on the wall clock, since Plotly knows no zones. It can be 0 in a repeated hour."""
    return max(0, (formatter.wall(end) - formatter.wall(start)).total_seconds() * 1000)


def timestamp(formatter: Formatter, moment: datetime) -> str:
    """Writes a time on the plant's clock."""
    return formatter.wall(moment).isoformat(" ", "minutes")
