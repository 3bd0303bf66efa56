"""Times the earlier steps of a routing as late as their successors allow, less the buffer.

The search orders the steps by rough targets. This keeps its order and every other job's times, and sets the steps'
own times against their successors' real starts.
"""

import logging
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from dueline.optimizer import Block, InvalidScheduleError, Schedule, Stop, time_order, validate
from dueline.planning.inputs.machine_status import Floor
from dueline.planning.model.targets import buffer_before
from dueline.planning.model.time_lags import Rows
from dueline.planning.model.translation import Translation

logger = logging.getLogger(__name__)


def time_steps_late(translation: Translation, schedule: Schedule, ends_ahead: Mapping[str, int]) -> Rows:
    """A step that its machine works ahead on is put off no further than to its tick in `ends_ahead`."""
    jobs, problem = translation.jobs, translation.problem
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
            floor = translation.floors[machine]
            origin = translation.origin
            needed = min(starts[other.id] - other.lag for other in successors[block.job])
            buffer = max(buffer_before(jobs[other.id], floor.snapshot.plant) for other in successors[block.job])
            end = floor.working.before(origin + needed, buffer)
            end = min(end, origin + ends_ahead.get(block.job, needed))
            block = _postpone(translation, floor, rows[machine], index, end)
        starts[block.job] = block.start
    try:
        validate(problem, {machine: tuple(row) for machine, row in rows.items()})
    except InvalidScheduleError:
        logger.exception("Steps keep the search's times, since moving them broke a rule")
        return {machine: list(row) for machine, row in schedule.machines.items()}
    return rows


def _postpone(translation: Translation, floor: Floor, row: list[Block | Stop], index: int, end: int) -> Block:
    """Moves a block towards the minute `end`, with the stop behind it if need be. All that is later stays put."""
    origin, working, block = translation.origin, floor.working, row[index]
    assert isinstance(block, Block)
    job = translation.jobs[block.job]
    minutes = block.setup + job.minutes[floor.machine.id]
    following = row[index + 1 : index + 3]
    stop = following[0] if following and isinstance(following[0], Stop) else None
    stop_minutes = floor.machine.modes[stop.mode - 1].duration_minutes if stop else 0
    if following:
        limit = origin + following[1 if stop else 0].start
        end = min(end, _latest_start(floor, limit, stop_minutes, may_pause=True) if stop else limit)
    if floor.periodic and floor.machine.max_jobs:
        end = min(end, floor.periodic.next_stop(origin + block.end))
    if (prepared_from := _preparation_start(translation, floor, row, index)) is not None:
        end = min(end, working.after(prepared_from, minutes - block.setup))
    start = _latest_start(floor, end, minutes, job.record.may_pause)
    if start <= origin + block.start:
        return block
    end = working.after(start, minutes)
    row[index] = block = replace(block, start=start - origin, end=end - origin)
    if stop and stop.start < block.end:
        stop_end = floor.earliest_fit(end, stop_minutes, may_pause=True)
        row[index + 1] = replace(stop, start=working.before(stop_end, stop_minutes) - origin, end=stop_end - origin)
    return block


def _latest_start(floor: Floor, end: int, minutes: int, may_pause: bool) -> int:
    walls = floor.walls(may_pause)
    for index in reversed(range(bisect_left(walls, end, key=lambda wall: wall[0]))):
        if floor.working.before(end, minutes) >= walls[index][1]:
            break
        end = walls[index][0]
    return floor.working.before(end, minutes)


def _preparation_start(translation: Translation, floor: Floor, row: list[Block | Stop], index: int) -> int | None:
    """The latest end of this block's setup that leaves the time to prepare the next changeover, if that needs any."""
    families = translation.problem.families
    if not any(family.prep for family in families.values()):
        return None

    def family_at(position: int) -> str | None:
        entry = row[position]
        return translation.jobs[entry.job].record.family if isinstance(entry, Block) else None

    own = family_at(index)
    if own is None or own == next(filter(None, map(family_at, reversed(range(index)))), floor.counters.family):
        return None
    stopped = 0
    for position in range(index + 1, len(row)):
        entry, family = row[position], family_at(position)
        if isinstance(entry, Stop):
            stopped += floor.machine.modes[entry.mode - 1].duration_minutes
        elif family not in (None, own):
            prep = families[family].prep if family in families else 0
            return floor.working.before(translation.origin + entry.start, prep + stopped) if prep else None
    return None
