"""Builds solutions from given sequences, which may lack some jobs and hold others that are gone."""

import heapq
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from dueline.optimizer.primitives.arrays import Array, Ints
from dueline.optimizer.schedule import Block, Sequences, Stop, TimedSequences
from dueline.optimizer.search.encoding.calendars import working_ticks
from dueline.optimizer.shop.context import ShopContext, blank_nodes
from dueline.optimizer.shop.kernels.records import INFINITY
from dueline.optimizer.shop.routings import Routings
from dueline.optimizer.shop.solution import ShopSolution

_LEAD_FACTORS = (1, 1.5, 2.5, 4, 8)  # new orders are tried with these lead times, over their processing


def follow_sequences(context: ShopContext, routings: Routings, sequences: Sequences) -> list[ShopSolution]:
    """Returns a good timing of the sequences with the new jobs at the end, and then one with them where they are due.

    The second may cost more as it stands, since it delays all behind the new jobs, but it gains more from a repair.
    """
    nodes, ranks = _listed(context, routings, sequences)
    variants = [(nodes, ranks)]
    if isinstance(sequences, TimedSequences):
        variants[:0] = _as_timed(context, sequences, nodes, ranks)  # first, so that they win a tie
    best = min(context.without_earliness(context.build(*variant, context.due)) for variant in variants)
    is_new = ranks == INFINITY
    if not is_new.any():
        return [best]
    nodes = best.nodes.copy()
    nodes[is_new] = blank_nodes(1)
    candidates = []
    for lead_factor in _LEAD_FACTORS:
        starts = _new_starts(routings, is_new, best, lead_factor)
        candidates.append(context.without_earliness(context.build(nodes, starts)))
    return [best, min(candidates)]


def _new_starts(routings: Routings, is_new: Array, solution: ShopSolution, lead_factor: float) -> Ints:
    """Returns the solution's starts, with the new operations' counted back from their due dates or known successors."""
    starts = solution.nodes["start"].copy()
    dues = np.where(is_new, routings.dues, routings.to_clock(solution.nodes["end"]))
    earliest = routings.to_clock(starts).min() + routings.work_before
    clock = np.maximum(routings.latest_starts(dues, lead_factor), earliest)
    starts[is_new] = routings.to_ticks(clock[is_new])
    return np.asarray(starts)


def _listed(context: ShopContext, routings: Routings, sequences: Sequences) -> tuple[Array, Ints]:
    """Returns nodes on the sequences' machines, and ranks that keep each sequence. New operations rank last."""
    encoding = context.encoding
    data = context.data
    machines = np.full(data.size, -1)
    successors: list[list[int]] = [[] for _ in range(data.size)]
    for index, machine in enumerate(encoding.problem.machines):
        sequence = [encoding.numbers[name] for name in sequences.get(machine.id, ()) if name in encoding.numbers]
        machines[sequence] = index
        for earlier, later in pairwise(sequence):
            successors[earlier].append(later)
    for number, job in enumerate(encoding.problem.jobs):
        for name in job.after:
            successors[encoding.numbers[name]].append(number)
    nodes = blank_nodes(data.size)
    owners = np.arange(data.size).repeat(data.operations["end_option"] - data.operations["first_option"])
    options = np.flatnonzero(data.options["machine"] == machines[owners])
    nodes["option"][owners[options]] = options
    starts = _earliest_starts(successors, routings.durations.astype(int).tolist())
    return nodes, np.where(machines >= 0, starts, INFINITY)


def _earliest_starts(successors: list[list[int]], durations: list[int]) -> list[int]:
    """Returns the longest path to each vertex. Where a new routing has closed a cycle, the first to wait goes ahead."""
    waiting = [0] * len(successors)
    for later in (each for row in successors for each in row):
        waiting[later] += 1
    starts = [0] * len(successors)
    queue = [(count > 0, count > 0 and INFINITY, number) for number, count in enumerate(waiting)]
    heapq.heapify(queue)
    while queue:
        number = heapq.heappop(queue)[-1]
        if waiting[number] < 0:
            continue
        waiting[number] = -1
        for later in successors[number]:
            if waiting[later] > 0:
                waiting[later] -= 1
                starts[later] = max(starts[later], starts[number] + durations[number])
                heapq.heappush(queue, (waiting[later] > 0, starts[later], later))
    return starts


def _as_timed(context: ShopContext, timed: TimedSequences, nodes: Array, ranks: Ints) -> Iterator[tuple[Array, Ints]]:
    """Yields the nodes with the stops that the sequences had, and then with their times too."""
    encoding = context.encoding
    held = nodes.copy()
    starts = np.full(len(ranks), INFINITY)
    for machine, segments in zip(encoding.problem.machines, encoding.calendars, strict=True):
        row = timed.entries.get(machine.id, ())
        if [entry.job for entry in row if isinstance(entry, Block)] != list(timed.get(machine.id, ())):
            return  # the sequences have been edited since
        stop = None
        for entry in row:
            if isinstance(entry, Stop):
                stop = entry
            elif (number := encoding.numbers.get(entry.job)) is not None:
                starts[number] = entry.start
                held["target_end"][number] = entry.end
                if stop:
                    held["wanted_mode"][number] = stop.mode
                    held["stop_target"][number] = working_ticks(segments, np.array([stop.start]))[0]
                stop = None
    with_stops = nodes.copy()
    with_stops["wanted_mode"] = held["wanted_mode"]
    yield with_stops, starts
    if context.data.has_earliness or context.data.has_resources:
        yield held, starts
