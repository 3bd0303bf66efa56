"""What all figures share. The colours read on a light and on a dark page."""

from typing import Any

import plotly.graph_objects as go

# Stand-ins for the text and page colours, which only the browser knows.
TEXT_COLOUR = "#000001"
PAGE_COLOUR = "#fffffe"

ON_TIME = "#2a8577"
EARLY = "#4a80c9"
LATE = "#d1453b"
SETUP = "#e0a63c"
STOP = "#8464c4"
IN_USE = "#5fa8c4"
DONE = "#8a94a0"
FAINT = "#78828e"
GRID = "rgba(128,138,150,0.2)"
SHADE = "rgba(128,138,150,0.14)"


def hatched(colour: str, shape: str) -> dict[str, Any]:
    """Returns a bar's marker, with a pattern so that colour is not its only signal."""
    pattern = {"shape": shape, "fillmode": "overlay", "fgcolor": "#000000", "fgopacity": 0.18, "size": 7}
    return {"color": colour, "pattern": pattern, "line": {"color": PAGE_COLOUR, "width": 1}}


def new_figure(traces: list[Any], height: int, **layout: Any) -> go.Figure:
    """Builds a figure in the dashboard's common style."""
    axis = {
        "gridcolor": GRID,
        "linecolor": GRID,
        "zeroline": False,
        "automargin": True,
        "title": {"standoff": 10, "font": {"size": 13}},
    }
    common = {
        "template": {"layout": {"xaxis": axis, "yaxis": axis | {"fixedrange": True}}},
        "height": height,
        "margin": {"l": 0, "r": 8, "t": 8, "b": 0},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {"family": '"Source Sans", sans-serif', "size": 13, "color": TEXT_COLOUR},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {
            "bgcolor": PAGE_COLOUR,
            "bordercolor": DONE,
            "font": {"color": TEXT_COLOUR, "size": 13},
            "align": "left",
        },
        "barcornerradius": 3,
        "uirevision": "kept",
    }
    return go.Figure(traces, common | layout)
