"""Uploading a job file: the columns that were found, what would change, and then the import."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dueline.config.samples import read_sample
from dueline.dashboard.components import escape, frame
from dueline.dashboard.components.elements import table, tile, tiles
from dueline.dashboard.forms.column_mapping import changed_mapping, starting_mapping
from dueline.dashboard.server.site import site
from dueline.db.errors import ConflictError
from dueline.db.files.jobs.job_import import Options, import_jobs, preview_jobs
from dueline.db.files.jobs.mappings import save_mapping
from dueline.db.files.report import Difference, JobReport, RefusedError, Report
from dueline.planning.formatting import count, field_name

_MOST_ROWS = 100
_PREVIEWS_KEPT = 3  # as found, as shown, and as it is just becoming
_OPTIONS = {
    "skip_bad_rows": "Skip rows with faults",
    "overwrite": "The file wins over edits made here",
    "cancel_missing": "Cancel open jobs that are not in the file",
    "force": "Even if they are many",
}
_FLAGS = {
    "--mapping": "under Columns",
    "--sheet": "The field Sheet",
    "--date-order": "under Columns:",
    "--decimal-mark": "decimal mark",
}


def show_upload() -> None:
    hint = "It needs a column each for the job, its machine and its duration, and usually one for the due date."
    upload_field("A job file: CSV, TSV or Excel", ["csv", "tsv", "txt", "xlsx", "xlsm"], hint, "jobs.csv", _show_file)


def upload_field(label: str, types: list[str], hint: str, sample: str, show: Callable[[UploadedFile], None]) -> None:
    """Offers a sample until there is a file to `show`."""
    file = st.file_uploader(label, types, key=f"{sample}-{st.session_state.get('uploads', 0)}")
    if file is None:
        st.session_state.pop("previews", None)
        st.caption(hint)
        st.download_button(
            "Download a sample", read_sample(sample), sample, type="tertiary", icon=":material/download:"
        )
        return
    with frame.showing_errors():
        show(file)


def finish_upload(report: Report) -> None:
    st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1  # a new key empties the field
    frame.rerun_with_message(report.summary())


def _show_file(file: UploadedFile) -> None:
    start = Options(mapping=starting_mapping(file.name, file.file_id), default_date_order=site().settings.date_order)
    found = _preview(file, start)
    verdict = st.container()
    title = f"Columns, as saved under {escape.markdown(found.mapping_name)}" if found.mapping_name else "Columns"
    with st.expander(title, expanded=bool(found.refusal)):
        st.html(table(found.headers, found.first_rows[:3]))
        mapping = changed_mapping(found, f"{file.file_id} {start.mapping!r}") or start.mapping
        name = st.text_input("Remember these columns as", placeholder="A name, for the next file like this one").strip()
    with st.container(horizontal=True, gap="medium"):
        ticked: dict[str, Any] = {
            option: st.checkbox(label, key=f"{option}-{file.file_id}")
            for option, label in _OPTIONS.items()
            if option != "force" or st.session_state[f"cancel_missing-{file.file_id}"]
        }
    options = replace(start, mapping=mapping, **ticked)
    report = _preview(file, options)
    with verdict:
        _show_verdict(report)
    _show_report(report)
    if st.button("Import", type="primary", disabled=bool(report.refusal)):
        _import(file, options, report, name)


def _import(file: UploadedFile, options: Options, preview: JobReport, mapping_name: str) -> None:
    by = frame.author()
    del st.session_state["previews"]
    try:
        with st.spinner("Importing…"):
            stored = import_jobs(
                site().database, file.getvalue(), file.name, options, by=by, expect=preview.fingerprint
            )
    except (ConflictError, RefusedError):
        st.session_state["preview-outdated"] = True
        st.rerun()
    if mapping_name:
        with site().database.writing() as session:
            save_mapping(session, mapping_name, stored.mapping)
    finish_upload(stored)


def _preview(file: UploadedFile, options: Options) -> JobReport:
    """Kept, so that Import is held to the very preview that was on the screen."""
    kept: dict[tuple[str, str], JobReport] = st.session_state.get("previews", {})
    key = file.file_id, repr(options)
    if key not in kept:
        with st.spinner("Reading the file…"):
            report = preview_jobs(site().database, file.getvalue(), file.name, options)
        kept[key] = report
    kept[key] = kept.pop(key)
    st.session_state["previews"] = dict(list(kept.items())[-_PREVIEWS_KEPT:])
    return kept[key]


def _in_page_words(text: str) -> str:
    """An import's advice names the command's options, for which this page has its own fields."""
    for option, label in _OPTIONS.items():
        text = text.replace(f"--{option.replace('_', '-')}", f"“{label}”")
    for flag, words in _FLAGS.items():
        text = text.replace(flag, words)
    return text


def _show_verdict(report: JobReport) -> None:
    if st.session_state.pop("preview-outdated", False):
        st.warning("Nothing was imported, since the jobs changed after the preview. This is the preview as of now.")
    if report.refusal:
        st.error(escape.markdown(_in_page_words(report.summary())), icon=":material/error:")
    else:
        st.html(
            tiles(
                tile("Unchanged" if what == "unchanged" else f"To be {what}", f"{number:,}")
                for what, number in report.counts().items()
            )
        )
    faults = [(fault.row, fault.column, fault.value[:80], _in_page_words(fault.message)) for fault in report.faults]
    _section("Faults", ["Row", "Column", "Value", "What is wrong"], faults, expanded=True)


def _show_report(report: JobReport) -> None:
    for note in report.notes:
        st.info(escape.markdown(_in_page_words(note)))
    if not report.refusal:
        added = list(report.added.items())
        given = list(dict.fromkeys(name for _, job in added[:_MOST_ROWS] for name, value in job.items() if value))
        rows = [
            [id_, *("" if job.get(name) in (None, (), {}) else report.show(job[name]) for name in given)]
            for id_, job in added[:_MOST_ROWS]
        ]
        _section("New jobs", ["Job", *map(field_name, given)], rows, len(added), expanded=True)
        _differences("Changes", report, report.changed)
        _differences("Kept as they are here", report, report.kept)
    _section("Ignored rows", ["Row", "Why"], [(row.row, f"{row.value} {row.message}") for row in report.ignored_rows])
    if report.ignored_columns:
        st.caption("Ignored columns: " + ", ".join(map(escape.markdown, report.ignored_columns)))


def _differences(title: str, report: JobReport, differences: Iterable[Difference]) -> None:
    rows = [
        (d.subject, field_name(d.field), report.show(d.old), report.show(d.new), _in_page_words(d.remark))
        for d in differences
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
