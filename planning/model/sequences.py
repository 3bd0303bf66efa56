"""Builds feasible machine sequences from a ranking of the jobs (list scheduling), and gives them known times."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dueline.db.records.plans import Entry
from dueline.optimizer import Block, Problem, Stop
from dueline.optimizer.schedule import TimedSequences
from dueline.planning.inputs.calendar import to_minute
from dueline.planning.inputs.outside_steps import planned_machine

Timetable = Mapping[str, Sequence[Block | Stop]]
"""Each machine's blocks and stops. Unlike a schedule's, they need not be feasible."""


def build_sequences(problem: Problem, rank: Mapping[str, Any], machine_of: Mapping[str, str]) -> dict[str, list[str]]:
    """Sequences the fixed jobs first and the others by rank, but none before a predecessor.

    A job that is not in `machine_of` goes to the machine where it ends first.
    """
    jobs = {job.id: job for job in problem.jobs}
    sequences = {machine.id: list(machine.fixed) for machine in problem.machines}
    fixed_on = {name: machine.id for machine in problem.machines for name in machine.fixed}
    free_at = {
        machine.id: machine.available_from + sum(jobs[name].duration_on(machine.id) or 0 for name in machine.fixed)
        for machine in problem.machines
    }
    waiting = {job.id: len(job.after) for job in problem.jobs}
    successors = defaultdict(list)
    for job in problem.jobs:
        for other in job.after:
            successors[other].append(job.id)
    ready = sorted((name not in fixed_on, rank[name], name) for name, count in waiting.items() if not count)
    while ready:
        *_, name = heapq.heappop(ready)
        if name not in fixed_on:
            job = jobs[name]
            options = [machine_of[name]] if name in machine_of else job.duration
            ends = {
                machine: max(free_at[machine], job.release) + (job.duration_on(machine) or 0)
                for machine in (sequences if isinstance(options, int) else options)
            }
            machine = min(ends, key=ends.__getitem__)
            sequences[machine].append(name)
            free_at[machine] = ends[machine]
        for other in successors[name]:
            waiting[other] -= 1
            if not waiting[other]:
                heapq.heappush(ready, (other not in fixed_on, rank[other], other))
    return sequences


def edd_sequences(problem: Problem, dues: Mapping[str, int]) -> dict[str, list[str]]:
    """Returns the sequences by earliest due date (EDD). `dues` holds those of the earlier steps too."""
    return build_sequences(problem, {job.id: dues.get(job.id, math.inf) for job in problem.jobs}, {})


def timetable_of(entries: Iterable[Entry], origin: int) -> Timetable:
    """Returns the lines that have not begun, in ticks from the minute `origin`."""
    rows: dict[str, list[Block | Stop]] = defaultdict(list)
    for entry in entries:
        start = max(0, to_minute(entry.start_at) - origin)
        end = max(0, to_minute(entry.end_at) - origin)
        if entry.job_id is not None and not entry.running:
            rows[planned_machine(entry)].append(Block(entry.job_id, start, end))
        elif entry.mode and not entry.running:
            rows[entry.machine_id].append(Stop(entry.mode, start, end))
    return dict(rows)


def with_times(sequences: Mapping[str, Sequence[str]], *timetables: Timetable) -> TimedSequences:
    """Gives each job the time, and the stop before it, from the first timetable that has the job.

    Sequences alone do not say which machine gets a shared resource first. A job without a time follows the one before.
    """
    known: dict[str, tuple[str, Stop | None, Block]] = {}
    for timetable in timetables:
        for machine, row in timetable.items():
            for before, entry in zip((None, *row), row, strict=False):
                if isinstance(entry, Block):
                    known.setdefault(entry.job, (machine, before if isinstance(before, Stop) else None, entry))
    rows: dict[str, list[Block | Stop]] = {}
    for machine, sequence in sequences.items():
        timed = rows.setdefault(machine, [])
        for name in sequence:
            free = timed[-1].end if timed else 0
            place, stop, block = known.get(name) or (machine, None, Block(name, free, free))
            timed += [stop, block] if stop and place == machine else [block]
    return TimedSequences(rows)
