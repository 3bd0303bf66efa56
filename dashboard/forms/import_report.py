"""Shows what the import of a job file has read, and what it would change."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import streamlit as st

from dueline.config.job_fields import JOB_LABELS
from dueline.dashboard.components import escape
from dueline.dashboard.components.elements import table, tile, tiles
from dueline.db.files.report import Difference, JobReport
from dueline.planning.formatting import count, field_name

OPTION_LABELS = {
    "skip_bad_rows": "Skip rows with faults",
    "routings": "The file holds routings",
    "overwrite": "The file wins over edits made here",
    "cancel_missing": "Cancel open jobs that are not in the file",
    "force": "Even if they are many",
}
_COLUMN_FIELDS = "under “Change how the columns are read”"
_FIELDS_FOR_FLAGS = {f"--{option.replace('_', '-')}": f"“{label}”" for option, label in OPTION_LABELS.items()} | {
    "--mapping": _COLUMN_FIELDS,
    "--column": _COLUMN_FIELDS,
    "--unit": _COLUMN_FIELDS,
    "--encoding": "in a saved mapping",
    "--create-work-centres": "The form below",
    "--machine": "“For these machines or groups”",
    "--sheet": "The field Sheet",
    "--date-order": "“Dates are written”",
    "--duration-unit": "“Durations are in”",
    "--decimal-mark": "decimal mark",
}
_MOST_ROWS = 100


def hours_text(minutes: float) -> str:
    """Formats an amount of work in hours, with a decimal only where it is small."""
    return f"{minutes / 60:,.{1 if minutes < 6000 else 0}f}".removesuffix(".0")


def in_page_terms(text: str) -> str:
    """Replaces the command-line flags in an import's advice with this page's fields."""
    text = text.replace("`dueline import routings FILE`", "an upload of their routings")
    flag_with_or_without_arguments = r"`(--[a-z-]+)[^`]*`|(--[a-z-]+)"
    return re.sub(flag_with_or_without_arguments, lambda flag: _FIELDS_FOR_FLAGS.get(flag[1] or flag[2], flag[0]), text)


def show_summary(report: JobReport) -> None:
    """Shows the refusal or else the counts and the total hours, and then the faults and warnings."""
    if not report.refusal:
        counts = [
            tile("Unchanged" if what == "unchanged" else f"To be {what}", f"{number:,}")
            for what, number in report.counts().items()
            if number or (what == "added" and not report.routings)
        ]
        counts += [tile(f"Routings {what}", f"{number:,}") for what, number in report.routings.items()]
        if report.total_jobs:
            counts.append(tile("Hours of work", hours_text(report.total_minutes), "on machines, in the whole file"))
        st.html(tiles(counts))
    elif not report.questions:
        st.error(escape.markdown(in_page_terms(report.summary())), icon=":material/error:")
    if not report.questions:
        faults = [[in_page_terms(line)] for line in report.fault_lines()]
        _section("Faults", ["What is wrong"], faults, expanded=True)
    for warning in report.warnings:
        st.warning(escape.markdown(in_page_terms(warning)), icon=":material/warning:")


def show_columns(report: JobReport) -> None:
    """Shows each column that is read, with its meaning and its unit."""
    in_question = {title for each in report.questions for answer in each.answers for title in answer.mapping.units}
    labels = defaultdict(list)
    units = dict.fromkeys(in_question, "see the question")
    for column in report.columns:
        labels[column.title].append(column.label)
        if column.unit:
            units.setdefault(column.title, column.unit)
    titles = dict.fromkeys([*(header for header in report.headers if header in labels), *labels])
    rows = [(title, ", ".join(labels[title]), units.get(title, "")) for title in titles]
    if rows:
        with st.container(key="columns-read"):
            st.html(table(["Column", "Read as", "Unit"], rows))
    if report.ignored_columns:
        st.caption("Ignored columns: " + ", ".join(map(escape.markdown, report.ignored_columns)))


def show_notes(report: JobReport) -> None:
    """Shows how the import understood the file."""
    for note in report.notes:
        st.info(escape.markdown(in_page_terms(note)))


def show_changes(report: JobReport, *, expanded: bool) -> None:
    """Shows the jobs that would be added and changed, and the rows that are ignored."""
    if not report.refusal:
        added = list(report.added.items())[:_MOST_ROWS]
        given = list(dict.fromkeys(name for _, job in added for name, value in job.items() if value))
        rows = [[job_id, *(_value(report, job.get(name), missing="") for name in given)] for job_id, job in added]
        _section("New jobs", ["Job", *map(_label, given)], rows, len(report.added), expanded=expanded)
        _show_differences("Changes", report, report.changed)
        _show_differences("Kept as they are here", report, report.kept)
    _section("Ignored rows", ["Row", "Why"], [(row.row, f"{row.value} {row.message}") for row in report.ignored_rows])


def _label(column: str) -> str:
    return JOB_LABELS.get(column, field_name(column)) + " (minutes)" * (column in JOB_LABELS and "_minutes" in column)


def _value(report: JobReport, value: object, missing: str = "none") -> str:
    if isinstance(value, datetime):
        return f"{value.astimezone(report.zone):%Y-%m-%d %H:%M}"
    return missing if value in (None, (), {}) else report.show(value)


def _show_differences(title: str, report: JobReport, differences: Iterable[Difference]) -> None:
    rows = [
        (
            each.subject,
            _label(each.field),
            _value(report, each.old),
            _value(report, each.new),
            in_page_terms(each.remark),
        )
        for each in differences
    ]
    _section(title, ["Job", "Field", "Here", "In the file", ""], rows, expanded=True)


def _section(
    title: str, headers: Sequence[str], rows: Sequence[Sequence[Any]], total: int = 0, *, expanded: bool = False
) -> None:
    if total := total or len(rows):
        with (
            st.expander(f"{title} ({total:,})", expanded),
            st.container(height=330 if total > 7 else "content", border=False),
        ):
            st.html(table(headers, rows[:_MOST_ROWS]))
            if total > _MOST_ROWS:
                st.caption(f"And {count(total - _MOST_ROWS, 'more row')}.")
