"""Shows a figure. `st.plotly_chart` builds a new chart whenever the data changes, and so loses the zoom."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import plotly
import plotly.graph_objects as go
import streamlit as st
from streamlit.components.v2.types import ComponentRenderer

from dueline.dashboard.assets import FOLDER
from dueline.dashboard.figures.style import INK, PAPER

LIBRARY_FILE = Path(plotly.__file__).parent / "package_data" / "plotly.min.js"
LIBRARY_ADDRESS = f"assets/plotly-{plotly.__version__}.js"


def show_chart(figure: go.Figure, key: str, description: str, on_click: Callable[[str], None] | None = None) -> None:
    """`on_click` gets the clicked point's `customdata`. A zoom lasts until the layout's `uirevision` changes."""

    def clicked() -> None:
        if on_click and (chosen := st.session_state[key].chosen):
            on_click(chosen)

    data = {
        "figure": figure.to_json(),
        "height": figure.layout.height,
        "description": description,
        "library": LIBRARY_ADDRESS,
        "ink": INK,
        "paper": PAPER,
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
