"""The buttons that hold, release, pin, cancel and reopen a job."""

from collections.abc import Callable

import streamlit as st

from dueline.config.roles import Role
from dueline.dashboard.components import frame
from dueline.db.commands import job_edits, reports
from dueline.db.records.jobs import JobRecord


def show_job_actions(job: JobRecord) -> None:
    """Shows the buttons that fit the job's status."""

    def offer(label: str, icon: str, action: Callable[..., object], done: str, explanation: str | None = None) -> None:
        if st.button(label, key=f"{label}-{job.id}", icon=f":material/{icon}:", help=explanation):
            frame.change(Role.SUPERVISOR, lambda session, by: action(session, job.id, by=by), f"{job.id} is {done}.")

    if job.status == "open" and job.pinned_at:
        offer("Unpin", "keep_off", job_edits.unpin_job, "no longer pinned")
    elif job.status == "open":
        offer("Pin", "keep", job_edits.pin_job, "pinned to the front", "Run it next on its machine.")
    if job.status == "held":
        offer("Release", "play_arrow", reports.release_job, "released")
    elif job.status == "cancelled":
        offer("Reopen", "undo", reports.release_job, "open again", "Put it back on the plan.")
    elif job.status in ("open", "running"):
        offer("Hold", "pause", reports.hold_job, "held", "Take it off the plan until it is released.")
    if job.status in ("open", "running", "held"):
        with st.popover("Cancel…"):
            offer("Cancel this job", "cancel", reports.cancel_job, "cancelled")
