"""Shows a Plotly figure. `st.plotly_chart` builds a new chart whenever the data changes, and so loses the zoom."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import plotly
import plotly.graph_objects as go
import streamlit as st
from streamlit.components.v2.types import ComponentRenderer

from dueline.dashboard.assets import FOLDER
from dueline.dashboard.figures.style import PAGE_COLOUR, TEXT_COLOUR

LIBRARY_FILE = Path(plotly.__file__).parent / "package_data" / "plotly.min.js"
LIBRARY_ADDRESS = f"assets/plotly-{plotly.__version__}.js"


def show_chart(figure: go.Figure, key: str, description: str, on_click: Callable[[str], None] | None = None) -> None:
    """Shows a figure, and passes a clicked point's `customdata` to `on_click`.

    A zoom lasts until the layout's `uirevision` changes.
    """

    def clicked() -> None:
        if on_click and (chosen := st.session_state[key].chosen):
            on_click(chosen)

    data = {
        "figure": figure.to_json(),
        "height": figure.layout.height,
        "description": description,
        "library": LIBRARY_ADDRESS,
        "textColour": TEXT_COLOUR,
        "pageColour": PAGE_COLOUR,
    }
    _component()(key=key, data=data, on_chosen_change=clicked)


@cache
def _component() -> ComponentRenderer:
    return st.components.v2.component(
        "dueline_chart",
        html='<div class="chart" role="figure"><div class="plot"></div>\n<button hidden>Undo zoom</button></div>',
        js=(FOLDER / "chart.js").read_text(encoding="utf-8"),
        isolate_styles=False,  # Plotly puts its style rules in the document's head
    )
