"""Settles what a row leaves open and its order's other steps decide: a "blocked" status, and a step's number."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from dueline.db.files.jobs.parsing.parsed_row import ParsedRow
from dueline.db.files.report import JobReport, listed
from dueline.db.records.jobs import JobRecord
from dueline.db.tables.jobs import ACTIVE_STATUSES


def keep_step_numbers(rows: list[ParsedRow], existing: Mapping[str, JobRecord]) -> None:
    """Leaves steps that are numbered by position their stored numbers, when an export drops the finished ones."""
    rows_of = defaultdict(list)
    for row in rows:
        if row.has_step_by_position:
            rows_of[row.values["order_id"]].append(row)
    for steps in rows_of.values():
        stored = [step for row in steps if row.id in existing and (step := existing[row.id].step) is not None]
        if len(stored) == len(steps) and stored == sorted(set(stored)):
            for row, step in zip(steps, stored, strict=True):
                row.values["step"] = step


def release_blocked_steps(rows: list[ParsedRow], existing: Mapping[str, JobRecord], report: JobReport) -> None:
    """Opens each "blocked" step that has an unfinished predecessor. Any other is on hold."""
    blocked = [row for row in rows if row.is_blocked]
    if not blocked:
        return
    jobs = jobs_after_import(rows, existing)
    first_step: dict[str, int] = {}
    for job in jobs.values():
        if (order := job.get("order_id")) and job.get("step") is not None:
            first_step[order] = min(first_step.get(order, job["step"]), job["step"])
    waiting = []
    for row in blocked:
        job = jobs.get(row.id, {})
        follows_a_step = (job.get("step") or 0) > first_step.get(job.get("order_id") or "", job.get("step") or 0)
        if follows_a_step or any(name in jobs for name in job.get("after", ())):
            row.values["status"] = "open"
            waiting.append(row.id)
    if waiting:
        report.notes.append(f"Blocked only by an earlier step, and so planned after it: {listed(waiting)}.")


def jobs_after_import(rows: list[ParsedRow], existing: Mapping[str, JobRecord]) -> dict[str, Mapping[str, Any]]:
    """Returns the values of all unfinished jobs, as they would be if the file won everywhere."""
    jobs: dict[str, Mapping[str, Any]] = {name: vars(job) for name, job in existing.items()}
    jobs |= {row.id: {**jobs.get(row.id, {}), **row.values} for row in rows if row.id}
    return {name: job for name, job in jobs.items() if (job.get("status") or "open") in ACTIVE_STATUSES}
