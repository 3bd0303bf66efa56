"""The order book: finding, adding, uploading and editing jobs."""

from collections.abc import Sequence

import streamlit as st

from dueline.dashboard import labels
from dueline.dashboard.components import frame
from dueline.dashboard.components.attention import unplanned_notice
from dueline.dashboard.components.elements import empty, link, product_cell, show_html, table
from dueline.dashboard.components.escape import html
from dueline.dashboard.components.job_actions import show_job_actions
from dueline.dashboard.components.job_card import PlannedJobs, job_card
from dueline.dashboard.components.paging import paged
from dueline.dashboard.forms.job_form import show_add_form, show_edit_form
from dueline.dashboard.forms.job_upload import show_upload
from dueline.dashboard.server.downloads import download_links
from dueline.dashboard.server.site import site
from dueline.db.commands.job_edits import add_job, edit_job
from dueline.db.queries import board
from dueline.db.queries.jobs import read_jobs_named
from dueline.db.records.jobs import JobRecord


def show() -> None:
    """Draws the Jobs page."""
    if job_id := frame.opened_item():
        _show_job(job_id)
    elif frame.may_run(add_job):
        listed, add, upload = st.tabs(["All jobs", "Add a job", "Upload a file"])
        with listed:
            _show_list()
        with add, st.container(width=820):
            show_add_form(frame.current_machines(), frame.current_words())
        with upload:
            show_upload()
    else:
        _show_list()


@frame.auto_refresh
def _show_list() -> None:
    if frame.opened_item():  # a click in here reruns this part alone
        st.rerun()
    formatter = frame.current_words()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        view = st.segmented_control(
            "Show", board.JOB_VIEWS, default=board.JOB_VIEWS[0], required=True, key="show", bind="query-params"
        )
        text = st.text_input(
            "Search", key="search", bind="query-params", placeholder="Job, order, part, customer or machine"
        )
        st.html(html('<div class="buttons">{}</div>', download_links("jobs")), width="content")

    def show_rows(jobs: Sequence[JobRecord]) -> None:
        planned = PlannedJobs.read(session, jobs, formatter)
        optional = ["Part", "Quantity", "Customer", "Priority", "Family", "Needs"]
        due = "Order due" if any(job.order_id for job in jobs) else "Due"
        headers = ["Job", *optional, "Machine", "Takes", "Starts", "Ends", due, "State"]
        rows = [_row(job, planned) for job in jobs]
        nothing = (view in ("Late", "Set aside") and unplanned_notice(session)) or empty("No jobs here")
        show_html(table(headers, rows, optional) if rows else nothing, "jobs", frame.open_item)

    with site().database.reading() as session:
        paged(f"page-{view}-{text}", lambda rows: board.find_jobs(session, view, text.strip(), rows), show_rows)


def _row(job: JobRecord, planned: PlannedJobs) -> list[object]:
    entry = planned.entries.get(job.id)
    times = (entry.start_at, entry.end_at) if entry else (job.started_at, job.finished_at)
    return [
        link(job.id),
        product_cell(job),
        labels.quantity_text(job.quantity),
        job.customer or "",
        job.priority or "",
        job.family or "",
        planned.needs(job),
        planned.machine(job),
        planned.length(job),
        *map(planned.formatter.time, times),
        labels.due_date(planned.order_due(job), planned.formatter),
        planned.tags(job),
    ]


def _show_job(job_id: str) -> None:
    frame.back_button("All jobs")
    with site().database.reading() as session:
        job = read_jobs_named(session, [job_id]).get(job_id)
    if job is None:
        st.html(empty(f"There is no job {job_id}"))
        return
    left, right = st.columns([2, 3], gap="large")
    with left:
        _show_card(job_id)
    if frame.may_run(edit_job):
        with right:
            show_edit_form(job, frame.current_machines(), frame.current_words())


@frame.auto_refresh
def _show_card(job_id: str) -> None:
    formatter = frame.current_words()
    with site().database.reading() as session:
        routing = board.routing_of(session, job_id)
        planned = PlannedJobs.read(session, routing, formatter)
    job = next((step for step in routing if step.id == job_id), None)
    if job is None or frame.opened_item() != job_id:
        st.rerun()
    show_html(job_card(job, routing, planned), "job-card", frame.open_item)
    with st.container(horizontal=True, gap="xsmall"):
        show_job_actions(job)
        if st.button("On the chart", icon=":material/view_timeline:"):
            frame.open_page("Overview", job=job_id)
