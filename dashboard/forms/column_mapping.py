"""The fields with which a supervisor says how to read a job file's columns."""

from typing import Any, get_args

import streamlit as st

from dueline.config.imports import DateOrder
from dueline.config.mapping import ColumnMapping, Columns, TimeUnit
from dueline.config.numbers import DecimalMark
from dueline.dashboard.components import escape
from dueline.dashboard.server.site import site
from dueline.db.files.jobs.mappings import read_mappings
from dueline.db.files.report import JobReport
from dueline.db.row_checks import checked

_USUAL_FIELDS = ("id", "machine", "duration", "due")
_CHOICES = {
    "duration_unit": ("Durations are in", get_args(TimeUnit)),
    "date_order": ("Dates are written", get_args(DateOrder)),
    "decimal_mark": ("Decimal mark", get_args(DecimalMark)),
}


def starting_mapping(file_name: str, key: str) -> ColumnMapping | None:
    """Asks for a saved mapping and a sheet. Returns None if the import is to find them."""
    with site().database.reading() as session:
        saved = read_mappings(session)
    mapping = None
    sheet = ""
    with st.container(horizontal=True):
        if saved:
            name = st.selectbox("Saved columns", list(saved), None, key=f"saved-{key}", placeholder="Any that fit")
            mapping = saved[name] if name else None
        if file_name.lower().endswith((".xlsx", ".xlsm")):
            sheet = st.text_input("Sheet", key=f"sheet-{key}", placeholder="All that hold jobs", width=300).strip()
    return (mapping or ColumnMapping()).model_copy(update={"sheet": sheet}) if sheet else mapping


def changed_mapping(found: JobReport, key: str) -> ColumnMapping | None:
    """Asks for each field's columns and units. Returns None while the mapping is as the import found it."""
    used = found.mapping.columns.named()
    labels = {name: str(field.description) for name, field in Columns.model_fields.items()}
    shown = [name for name in labels if used.get(name) or (name in _USUAL_FIELDS and found.refusal)]
    cells = st.grid(4, min_column_width=190)
    others = [name for name in labels if name not in shown]
    shown += st.multiselect("Read more fields", others, format_func=labels.__getitem__, key=f"fields-{key}")
    headers = [header for header in dict.fromkeys(found.headers) if header]
    values: dict[str, Any] = found.mapping.model_dump() | {"columns": dict(used)}
    with cells:
        for name in shown:
            start = [header for header in used.get(name, ()) if header in headers]
            chosen = st.multiselect(labels[name], headers, start, key=f"{name}-{key}", select_all=False)
            if chosen != start:
                values["columns"][name] = tuple(chosen)
        for title in dict.fromkeys(column.title for column in found.columns if column.unit):
            label = f"Unit of {escape.markdown(title)}"
            if unit := st.selectbox(label, get_args(TimeUnit), None, key=f"unit {title} {key}", placeholder="As found"):
                values["units"][title] = unit
        for name, (label, options) in _CHOICES.items():
            index = options.index(values[name]) if values[name] else None
            values[name] = st.selectbox(label, options, index, key=f"{name}-{key}", placeholder="As the file shows")
    mapping = checked(ColumnMapping, values)
    return None if mapping == found.mapping else mapping
