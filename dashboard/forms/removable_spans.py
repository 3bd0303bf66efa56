"""Lists downtime, absences and extra shifts, each with a button that removes it."""

from collections.abc import Callable, Iterable

import streamlit as st

from dueline.dashboard.components import frame
from dueline.db.records.plant import SpanRecord
from dueline.planning.formatting import Formatter

Remove = Callable[..., None]


def show_removable_spans(spans: Iterable[tuple[SpanRecord, str, Remove]], formatter: Formatter) -> None:
    """Lists the spans that are not over yet. Each comes with its name and the command that removes it."""
    for span, name, remove in sorted(spans, key=lambda each: each[0].start_at):
        if span.end_at > formatter.now:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.text(f"{name}: {formatter.period(span.start_at, span.end_at)}", width="stretch")
                if st.button("Remove", key=f"{remove.__name__}-{span.id}", icon=":material/delete:", type="tertiary"):
                    _remove(remove, span)


def _remove(remove: Remove, span: SpanRecord) -> None:
    frame.change(lambda session, by: remove(session, span.id, by=by), "It is removed.")
