"""The upload of jobs, orders or routings: the columns found, the import's questions, a preview, and the import.

In a plant without machines it also sets up the work centres that the file names, and makes the first plan.
"""

from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dueline.config.mapping import ColumnMapping
from dueline.dashboard.components import escape, frame
from dueline.dashboard.components.elements import table
from dueline.dashboard.components.replan import replan
from dueline.dashboard.forms import import_report
from dueline.dashboard.forms.column_mapping import changed_mapping, starting_mapping
from dueline.dashboard.forms.upload import clear_uploads, upload_field
from dueline.dashboard.forms.work_centres import work_centres_form
from dueline.dashboard.server.site import site
from dueline.db.commands.job_imports import import_jobs, save_mapping
from dueline.db.errors import ConflictError
from dueline.db.files.jobs.job_import import Options, preview_jobs, survey_jobs
from dueline.db.files.report import JobReport, RefusedError
from dueline.db.queries import board
from dueline.planning.formatting import count

_HINT = (
    "Upload it as your ERP or spreadsheet gives it: a row for each job or operation, with its machine or work centre "
    "and its time. Orders and routings may also come apart, as two sheets or two files."
)


class _Previews:
    """The previews of one uploaded file. They are kept, so that an import is held to the very one on the screen."""

    def __init__(self, file: UploadedFile, *, is_new_plant: bool) -> None:
        self._file = file
        self._read = survey_jobs if is_new_plant else preview_jobs
        self._earlier: dict[tuple[object, ...], JobReport] = st.session_state.get("previews", {})
        self._used: dict[tuple[object, ...], JobReport] = {}

    def get(self, options: Options) -> JobReport:
        """Returns the preview with these options, and reads the file only if there is none yet."""
        key = (self._file.file_id, self._read.__name__, repr(options))
        if key not in self._earlier:
            with st.spinner("Reading the file…"):
                self._earlier[key] = self._read(site().database, self._file.getvalue(), self._file.name, options)
        self._used[key] = self._earlier[key]
        return self._used[key]

    def keep_used(self) -> None:
        """Keeps only this run's previews for the next, since a large file's take much memory."""
        st.session_state["previews"] = self._used


def show_upload() -> bool:
    """Shows the upload, and tells whether it holds a file."""
    label = "A file of jobs, orders or routings: CSV, TSV or Excel"
    has_file = upload_field(label, import_jobs, _show_file, hint=_HINT, sample="jobs.csv")
    if not has_file:
        _forget_previews()
    return has_file


def _show_file(file: UploadedFile) -> None:
    with site().database.reading() as session:
        is_new_plant = not board.has_machines(session)
        has_jobs = board.has_jobs(session)
    if st.session_state.pop("preview outdated", False):
        st.warning("Nothing was imported, since the data changed after the preview. This is the preview as of now.")
    previews = _Previews(file, is_new_plant=is_new_plant)
    start = Options(mapping=starting_mapping(file.name, file.file_id), default_date_order=site().settings.date_order)
    found = previews.get(start)
    questions = st.container()
    summary = st.container()
    mapping, mapping_name = _ask_for_columns(found, f"{file.file_id} {start.mapping!r}")
    options = replace(start, mapping=mapping or start.mapping, **_ask_for_options(file, has_jobs=has_jobs))
    with questions:
        options = _ask_questions(file, options, previews)
    report = previews.get(options)
    previews.keep_used()
    sets_up_plant = is_new_plant and report.new_work_centres and not report.refusal
    with summary:
        if sets_up_plant:
            centres = count(len(report.new_work_centres), "work centre")
            st.write(f"Check how the file is read. Then describe its {centres} below, and Dueline plans.")
        import_report.show_summary(report)
        with st.grid(2, min_column_width=380, gap="medium"):
            with st.container():
                import_report.show_columns(report)
            with st.container():
                import_report.show_notes(report)
    import_report.show_changes(report, expanded=not is_new_plant)

    if sets_up_plant:
        st.subheader("The work centres in this file")
        if work_centres_form(report.new_work_centres, "Import and plan", is_new_plant=True):
            # The survey knew neither the machines nor the time zone, so its fingerprint cannot hold.
            _import(file, options, mapping_name, fingerprint=None)
        return
    if report.new_work_centres and not is_new_plant and not report.questions:
        with st.expander("Add the work centres that the plant lacks", expanded=True):
            if work_centres_form(report.new_work_centres, "Add work centres", is_new_plant=False):
                _forget_previews()
                frame.rerun_with_message("The work centres are added.")
    if st.button("Import", type="primary", disabled=bool(report.refusal)):
        _import(file, options, mapping_name, report.fingerprint)


def _ask_for_columns(found: JobReport, key: str) -> tuple[ColumnMapping | None, str]:
    """Returns the mapping if the user has changed it, and the name to save it under."""
    is_unclear = bool(found.refusal and not found.questions and not found.new_work_centres)
    saved = f" (as saved under {escape.markdown(found.mapping_name)})" if found.mapping_name else ""
    with st.expander(f"Change how the columns are read{saved}", expanded=is_unclear):
        st.html(table(found.headers, found.first_rows[:3]))
        mapping = changed_mapping(found, key)
        name = st.text_input("Remember these columns as", placeholder="A name, for the next file like this one")
    return mapping, name.strip()


def _ask_for_options(file: UploadedFile, *, has_jobs: bool) -> dict[str, Any]:
    ticked: dict[str, Any] = {}
    with st.container(horizontal=True, gap="medium"):
        for option, label in import_report.OPTION_LABELS.items():
            applies = (
                ticked.get("cancel_missing")
                if option == "force"
                else has_jobs or option in ("skip_bad_rows", "routings")
            )
            if applies:
                ticked[option] = st.checkbox(label, key=f"{option}-{file.file_id}")
    return ticked


def _ask_questions(file: UploadedFile, options: Options, previews: _Previews) -> Options:
    """Shows the import's questions as choices, and returns the options with the answers. One may raise the next."""
    asked: set[str] = set()
    while questions := [each for each in previews.get(options).questions if each.text not in asked]:
        for question in questions:
            asked.add(question.text)
            answers = {answer.label: answer.mapping for answer in question.answers}
            with st.container(border=True):
                chosen = st.radio(
                    escape.markdown(import_report.in_page_terms(question.text)),
                    list(answers),
                    None,
                    format_func=escape.markdown,
                    key=f"{file.file_id} {question.text}",
                    horizontal=True,
                )
            if chosen:
                options = replace(options, mapping=(options.mapping or ColumnMapping()).updated(answers[chosen]))
    return options


def _import(file: UploadedFile, options: Options, mapping_name: str, fingerprint: str | None) -> None:
    """Imports the file, makes the first plan if that is now possible, and reruns the page."""
    database = site().database
    by = frame.author()
    _forget_previews()
    try:
        with st.spinner("Importing…"):
            stored = import_jobs(database, file.getvalue(), file.name, options, by=by, expect=fingerprint)
    except (ConflictError, RefusedError):
        st.session_state["preview outdated"] = True
        st.rerun()
    if mapping_name:
        with database.writing() as session:
            save_mapping(session, mapping_name, stored.mapping, by=by)
    clear_uploads()
    with database.reading() as session:
        is_first_plan = board.has_machines(session) and board.has_jobs(session) and board.awaits_first_plan(session)
    frame.rerun_with_message(f"{stored.summary()} {replan()}" if is_first_plan else stored.summary())


def _forget_previews() -> None:
    st.session_state.pop("previews", None)
