"""Lets a step overlap the steps before it, which hand their pieces on in transfer lots."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from dueline.db.records.jobs import JobRecord
from dueline.db.records.precedence import sort_by_precedence
from dueline.planning.inputs.calendar import WorkingTime
from dueline.planning.inputs.machine_status import MachineStatus
from dueline.planning.inputs.routing import predecessors
from dueline.planning.inputs.screening import OpenJob, lot_share

_SHARE_DIGITS = 9


class StepEnd(NamedTuple):
    """The minute at which a job ends, and its machine."""

    job: JobRecord
    status: MachineStatus
    minute: int


def running_ends(statuses: Mapping[str, MachineStatus]) -> dict[str, StepEnd]:
    """Returns when each running job should end."""
    return {
        job.id: StepEnd(job, status, work.end)
        for status in statuses.values()
        for work in status.under_way
        if (job := status.snapshot.jobs.get(work.activity.job_id or ""))
    }


def wait_for_last_lots(statuses: Mapping[str, MachineStatus]) -> None:
    """Delays each running job that would otherwise end before a running predecessor has handed on its last lot."""
    ends = running_ends(statuses)
    overlapping = {name: end for name, end in ends.items() if end.job.transfer_quantity}
    if not overlapping:
        return
    after = predecessors(next(iter(statuses.values())).snapshot.jobs, statuses=("running",))
    for name in sort_by_precedence(after)[0]:
        if name in overlapping:
            job, status, end = ends[name]
            steps = [ends[other] for other in after[name] if other in ends]
            if share := lot_share(job, [step.job for step in steps]):
                last_lot = max(step.minute for step in steps) + job.lag_minutes
                later = status.working.after(last_lot, _lot_minutes(share, _whole_minutes(job, status)))
                if later > end:
                    status.delay_job(name, later)
                    ends[name] = StepEnd(job, status, later)


def transfer_share(job: OpenJob, statuses: Mapping[str, MachineStatus]) -> float | None:
    """Returns the optimizer's `transfer`, which is a share of the work that is left.

    The last lot takes as long as ever, and so is a greater share of a job that is partly done.
    """
    if job.transfer is None:
        return None
    share = max(
        job.transfer * _whole_minutes(job.record, statuses[machine]) / minutes
        for machine, minutes in job.minutes.items()
    )
    # Rounded up, five sixths of six hours would take a minute more than five hours.
    return max(1, math.floor(share * 10**_SHARE_DIGITS)) / 10**_SHARE_DIGITS if share < 1 else None


def ready_after(job: OpenJob, status: MachineStatus, step: StepEnd) -> int:
    """Returns the first minute at which a predecessor lets the job start on this machine.

    With a transfer lot, the first lot must have come, and the job must not run out of pieces before the last one does.
    """
    lag = job.record.lag_minutes
    if job.transfer is None:
        return step.minute + lag
    whole = _whole_minutes(step.job, step.status)
    first_lot = _end_before(step.status.working, step.minute, whole - _lot_minutes(job.transfer, whole))
    last_lot = _lot_minutes(job.transfer, _whole_minutes(job.record, status))
    before_last_lot = max(0, job.minutes[status.machine.id] - last_lot)
    return max(first_lot + lag, status.working.before(step.minute + lag, before_last_lot))


def _whole_minutes(job: JobRecord, status: MachineStatus) -> int:
    return status.machine.processing_minutes(job.minutes_on(status.machine.id))


def _lot_minutes(share: Fraction, minutes: int) -> int:
    return math.ceil(share * minutes)


def _end_before(working: WorkingTime, end: int, minutes: int) -> int:
    """Returns the first minute from which only so much work is left before `end`."""
    return working.before(end, minutes + 1) + 1
