"""The uploads that describe the plant: a plant file, a table of machines, and a table of changeovers."""

from collections.abc import Callable
from functools import partial
from typing import get_args

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dueline.config.errors import DuelineError
from dueline.config.mapping import TimeUnit
from dueline.config.plant import parse_plant
from dueline.dashboard.components import escape, frame
from dueline.dashboard.forms.import_report import in_page_terms
from dueline.dashboard.forms.upload import clear_uploads, upload_field
from dueline.dashboard.server.site import site
from dueline.db.commands.plant_imports import import_changeovers, import_machines, import_plant
from dueline.db.files.plant.table_file import TableOptions
from dueline.db.files.report import Report
from dueline.db.records.plant import machine_groups


def show_plant_uploads() -> None:
    """Shows the upload for the kind of file that the user chooses."""
    kind = st.segmented_control("Upload", list(UPLOADS), default="Machines", required=True)
    UPLOADS[kind]()


def machines_upload() -> None:
    """Shows the upload for a table of machines."""

    def show(file: UploadedFile) -> None:
        options = TableOptions(sheet=_sheet_field(file))
        _preview_and_import(partial(import_machines, site().database, file.getvalue(), file.name, options))

    hint = "A row for each machine or work centre, and optionally its group, number of machines, shifts and efficiency."
    upload_field("A table of machines: CSV, TSV or Excel", import_machines, show, hint=hint)


def changeovers_upload() -> None:
    """Shows the upload for a list or a matrix of changeovers."""

    def show(file: UploadedFile) -> None:
        machines = frame.current_machines()
        names = list(dict.fromkeys([*machine_groups(machines), *machines]))
        with st.container(horizontal=True):
            chosen = st.multiselect("For these machines or groups", names, placeholder="Those that the file names")
            unit = st.selectbox("Durations are in", get_args(TimeUnit), None, placeholder="As the file shows")
            options = TableOptions(duration_unit=unit, machines=tuple(chosen), sheet=_sheet_field(file))
        _preview_and_import(partial(import_changeovers, site().database, file.getvalue(), file.name, options))

    hint = "A list with the columns machine, from, to and minutes, or a matrix with a row and a column for each family."
    upload_field("A table of changeovers: CSV, TSV or Excel", import_changeovers, show, hint=hint)


def plant_file_upload() -> None:
    """Shows the upload for a plant file."""

    def show(file: UploadedFile) -> None:
        plant = parse_plant(file.getvalue(), file.name)
        _preview_and_import(partial(import_plant, site().database, plant, file.name))

    hint = "It can describe the whole plant, with tools, priorities and periodic maintenance."
    upload_field("A plant file", import_plant, show, hint=hint, types=["toml"], sample="plant.toml")


UPLOADS = {"Machines": machines_upload, "Changeovers": changeovers_upload, "Plant file": plant_file_upload}


def _sheet_field(file: UploadedFile) -> str | None:
    if not file.name.lower().endswith((".xlsx", ".xlsm")):
        return None
    return st.text_input("Sheet", placeholder="The one that fits", width=300).strip() or None


def _preview_and_import(run_import: Callable[..., Report]) -> None:
    overwrite = st.checkbox("The file wins over edits made here")
    run = partial(run_import, by=frame.author(), overwrite=overwrite)
    try:
        preview = run(dry_run=True)
    except DuelineError as error:
        raise DuelineError(in_page_terms(str(error))) from None
    lines = [in_page_terms(line) for line in preview.lines()]
    warnings = [line for line in lines if line.startswith("Warning:")]
    for warning in warnings:
        st.warning(escape.markdown(warning), icon=":material/warning:")
    st.text("\n".join(line for line in lines if line not in warnings))
    with st.expander("Every value"):
        st.text("\n\n".join(preview.lines(full=True)))
    if st.button("Import", "import into the plant", type="primary"):
        stored = run()
        clear_uploads()
        frame.rerun_with_message(stored.summary())
