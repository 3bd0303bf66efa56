"""The buttons that hold, release, pin, cancel and reopen a job, and that start and finish an outside step."""

import streamlit as st

from dueline.dashboard.components import frame
from dueline.db.commands import job_edits, reports
from dueline.db.commands.permissions import Command
from dueline.db.records.jobs import JobRecord
from dueline.db.tables.jobs import ACTIVE_STATUSES


def show_job_actions(job: JobRecord) -> None:
    """Shows the buttons that fit the job's status, of the commands that the user may run."""

    def offer(label: str, icon: str, command: Command, done: str, explanation: str | None = None) -> None:
        if not frame.may_run(command):
            return
        if st.button(label, key=f"{label}-{job.id}", icon=f":material/{icon}:", help=explanation):
            frame.change(lambda session, by: command(session, job.id, by=by), f"{job.id} is {done}.")

    if job.outside and job.status == "open":
        offer("Start", "local_shipping", reports.start_job, "started", "It has been sent out, or its wait has begun.")
    elif job.outside and job.status == "running":
        offer("Done", "check", reports.finish_job, "done", "It is back, or its wait is over.")
    elif job.status == "open" and job.pinned_at:
        offer("Unpin", "keep_off", job_edits.unpin_job, "no longer pinned")
    elif job.status == "open":
        offer("Pin", "keep", job_edits.pin_job, "pinned to the front", "Run it next on its machine.")
    if job.status == "held":
        offer("Release", "play_arrow", reports.release_job, "released")
    elif job.status == "cancelled":
        offer("Reopen", "undo", reports.release_job, "open again", "Put it back on the plan.")
    elif job.status in ("open", "running"):
        offer("Hold", "pause", reports.hold_job, "held", "Take it off the plan until it is released.")
    if job.status in ACTIVE_STATUSES and frame.may_run(reports.cancel_job):
        with st.popover("Cancel…"):
            offer("Cancel this job", "cancel", reports.cancel_job, "cancelled")
