"""Times the earlier steps of a routing as late as their successors allow, less the buffer.

The search sequences the steps by rough targets. This keeps its sequences and every other job's times, and sets the
steps' own times against their successors' real starts.
"""

import logging
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from dueline.optimizer import Block, InvalidScheduleError, Schedule, Stop, time_order, validate
from dueline.planning.inputs.machine_status import MachineStatus
from dueline.planning.model.targets import buffer_before
from dueline.planning.model.time_lags import Rows
from dueline.planning.model.translation import Translation

logger = logging.getLogger(__name__)


def time_steps_late(translation: Translation, schedule: Schedule, ends_ahead: Mapping[str, int]) -> Rows:
    """Right-shifts the earlier steps, but none past its tick in `ends_ahead`."""
    jobs = translation.jobs
    problem = translation.problem
    successors = defaultdict(list)
    for job in problem.jobs:
        for other in job.after:
            if not (jobs[other].record.due_at or jobs[other].record.due_from_at):
                successors[other].append(job)
    if not successors:
        return {machine: list(row) for machine, row in schedule.machines.items()}
    untargeted = [job.model_copy(update={"due": None}) if job.id in successors else job for job in problem.jobs]
    early = time_order(problem.model_copy(update={"jobs": tuple(untargeted)}), schedule.order)
    rows = {machine: list(row) for machine, row in early.machines.items()}
    starts: dict[str, int] = {}
    blocks = [(entry, name, i) for name, row in rows.items() for i, entry in enumerate(row) if isinstance(entry, Block)]
    for block, machine, index in sorted(blocks, key=lambda each: -each[0].start):
        if block.job in successors and not jobs[block.job].record.pinned_at:
            status = translation.statuses[machine]
            origin = translation.origin
            needed = min(starts[other.id] - other.lag for other in successors[block.job])
            buffer = max(buffer_before(jobs[other.id], status.snapshot.plant) for other in successors[block.job])
            end = status.working.before(origin + needed, buffer)
            end = min(end, origin + ends_ahead.get(block.job, needed))
            block = _postpone(translation, status, rows[machine], index, end)
        starts[block.job] = block.start
    try:
        validate(problem, {machine: tuple(row) for machine, row in rows.items()})
    except InvalidScheduleError:
        logger.exception("Steps keep the search's times, since moving them broke a rule")
        return {machine: list(row) for machine, row in schedule.machines.items()}
    return rows


def _postpone(translation: Translation, status: MachineStatus, row: list[Block | Stop], index: int, end: int) -> Block:
    """Moves a block towards the minute `end`, with the stop behind it if need be. All that is later stays put."""
    origin = translation.origin
    working = status.working
    block = row[index]
    assert isinstance(block, Block)
    job = translation.jobs[block.job]
    minutes = block.setup + job.minutes[status.machine.id]
    following = row[index + 1 : index + 3]
    stop = following[0] if following and isinstance(following[0], Stop) else None
    stop_minutes = status.machine.modes[stop.mode - 1].duration_minutes if stop else 0
    if following:
        limit = origin + following[1 if stop else 0].start
        end = min(end, _latest_start(status, limit, stop_minutes, may_pause=True) if stop else limit)
    if status.periodic and status.machine.max_jobs:
        end = min(end, status.periodic.next_stop(origin + block.end))
    if (prepared_from := _preparation_start(translation, status, row, index)) is not None:
        end = min(end, working.after(prepared_from, minutes - block.setup))
    start = _latest_start(status, end, minutes, job.record.may_pause)
    if start <= origin + block.start:
        return block
    end = working.after(start, minutes)
    row[index] = block = replace(block, start=start - origin, end=end - origin)
    if stop and stop.start < block.end:
        stop_end = status.earliest_fit(end, stop_minutes, may_pause=True)
        row[index + 1] = replace(stop, start=working.before(stop_end, stop_minutes) - origin, end=stop_end - origin)
    return block


def _latest_start(status: MachineStatus, end: int, minutes: int, may_pause: bool) -> int:
    barriers = status.barriers(may_pause)
    for index in reversed(range(bisect_left(barriers, end, key=lambda barrier: barrier[0]))):
        if status.working.before(end, minutes) >= barriers[index][1]:
            break
        end = barriers[index][0]
    return status.working.before(end, minutes)


def _preparation_start(
    translation: Translation, status: MachineStatus, row: list[Block | Stop], index: int
) -> int | None:
    """Returns the latest end of this block's setup that leaves time to prepare the next changeover, if any."""
    families = translation.problem.families
    if not any(family.prep for family in families.values()):
        return None

    def family_at(position: int) -> str | None:
        entry = row[position]
        return translation.jobs[entry.job].record.family if isinstance(entry, Block) else None

    own = family_at(index)
    if own is None or own == next(filter(None, map(family_at, reversed(range(index)))), status.counters.family):
        return None
    stopped = 0
    for position in range(index + 1, len(row)):
        entry = row[position]
        family = family_at(position)
        if isinstance(entry, Stop):
            stopped += status.machine.modes[entry.mode - 1].duration_minutes
        elif family not in (None, own):
            prep = families[family].prep if family in families else 0
            return status.working.before(translation.origin + entry.start, prep + stopped) if prep else None
    return None
