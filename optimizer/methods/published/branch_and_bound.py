"""Mashkani and Moslehi's depth-first search for the fewest tardy jobs, from H2's schedule and under H1's bound.

A branch adds an on-time job to the open batch, or closes the batch by the shortest stop allowed. Tardy jobs go last.
Three rules cut the tree, and some optimal schedule obeys them all:

- Each batch runs by due date.
- Of equally long jobs, the one due first among those that would be on time comes next.
- A state after a stop is dropped if an earlier one had the same jobs left to save, as many on time, and no later clock.

The last two are not in the paper. One iteration is NODE_WORK / (number of jobs) nodes.
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.control import Control, MethodResult
from dueline.optimizer.jit import kernel, routine
from dueline.optimizer.methods.arrays import tardy_job_cost
from dueline.optimizer.methods.method import within_an_hour
from dueline.optimizer.methods.published.tardy_jobs import EddJobs, complete_schedule, edd_jobs_of, h1, on_time_batches
from dueline.optimizer.primitives.arrays import Array, Flags, Ints
from dueline.optimizer.primitives.heap import HEAP_ENTRY
from dueline.optimizer.problem import Problem

NODE_WORK = 100_000
MEMORY_WORDS = 2**21
JOBS_PER_WORD = 63


class BranchAndBoundTree(NamedTuple):
    """The path from the root, by depth. A move is a job's number, or the number of jobs for a stop."""

    move: Ints
    next_move: Ints
    time: Ints
    run: Ints
    on_time: Ints
    placed: Flags
    previous_equal: Ints
    best_moves: Ints
    heap: Array
    key: Ints
    memory: Ints


def branch_and_bound(problem: Problem, control: Control) -> MethodResult:
    """Searches for the fewest tardy jobs until the optimum is proven or a limit is reached."""
    edd_jobs = edd_jobs_of(problem)
    control = within_an_hour(control)
    count = len(edd_jobs.job)
    each = tardy_job_cost(problem)
    batches, most_on_time = on_time_batches(edd_jobs, control)
    best = sum(map(len, batches))
    tree = _root(edd_jobs)
    depth = 0
    iterations = 0
    control.report(0, each * (count - best), each * (count - most_on_time))
    while depth >= 0 and not control.should_stop(iterations):
        depth, found = explore(edd_jobs, tree, depth, best, NODE_WORK // count)
        iterations += 1
        if found > best:
            best = found
            batches = _batches(tree.best_moves, count, found)
            control.report(iterations, each * (count - best), each * (count - most_on_time))
        if best == most_on_time:
            break
    return complete_schedule(problem, control, edd_jobs, batches, best if depth < 0 else most_on_time, iterations)


def _root(edd_jobs: EddJobs) -> BranchAndBoundTree:
    count = len(edd_jobs.job)
    previous_equal = np.empty(count, np.int64)
    latest = dict[int, int]()
    for job, duration in enumerate(edd_jobs.duration.tolist()):
        previous_equal[job] = latest.get(duration, -1)
        latest[duration] = job
    move, next_move, time, run, on_time, best_moves = np.zeros((6, 2 * count + 1), np.int64)
    heap = np.zeros(count, HEAP_ENTRY)
    key = np.zeros(count // JOBS_PER_WORD + 2, np.int64)
    memory = np.zeros((MEMORY_WORDS // (len(key) + 1), len(key) + 1), np.int64)
    return BranchAndBoundTree(
        move, next_move, time, run, on_time, np.zeros(count, np.bool_), previous_equal, best_moves, heap, key, memory
    )


def _batches(moves: Ints, stop: int, jobs: int) -> list[list[int]]:
    batches: list[list[int]] = [[]]
    for move in moves[: np.flatnonzero(moves != stop)[jobs - 1] + 1].tolist():
        if move == stop:
            batches.append([])
        else:
            batches[-1].append(move)
    return batches


@kernel
def explore(edd_jobs: EddJobs, tree: BranchAndBoundTree, depth: int, best: int, nodes: int) -> tuple[int, int]:
    """Searches so many more nodes. Returns the depth reached, -1 at the end, and the most jobs on time so far."""
    stop = len(edd_jobs.job)
    while depth >= 0 and nodes > 0:
        nodes -= 1
        move = _next_move(edd_jobs, tree, depth)
        if move > stop:
            depth -= 1
            if depth >= 0 and tree.move[depth] != stop:
                tree.placed[tree.move[depth]] = False
            continue
        time = tree.time[depth]
        run = tree.run[depth]
        on_time = tree.on_time[depth]
        tree.move[depth] = move
        tree.next_move[depth] = move + 1
        if move == stop:
            mode = 0
            while edd_jobs.modes.max_run[mode] < run:
                mode += 1
            time = time + edd_jobs.modes.duration[mode]
            run = 0
        else:
            time = time + edd_jobs.duration[move]
            run = run + edd_jobs.duration[move]
            on_time = on_time + 1
            tree.placed[move] = True
        depth += 1
        tree.time[depth] = time
        tree.run[depth] = run
        tree.on_time[depth] = on_time
        if on_time > best:
            best = on_time
            for level in range(depth):
                tree.best_moves[level] = tree.move[level]
        if on_time + h1(edd_jobs, tree.placed, time, run, tree.heap) <= best:
            tree.next_move[depth] = stop + 1
        elif move == stop:
            tree.next_move[depth] = stop + 1 if _is_dominated(edd_jobs, tree, time, on_time) else 0
        else:
            tree.next_move[depth] = move + 1
    return depth, best


@routine
def _next_move(edd_jobs: EddJobs, tree: BranchAndBoundTree, depth: int) -> int:
    """Returns the next branch at this depth, or more than the number of jobs if there is none."""
    stop = len(edd_jobs.job)
    room = edd_jobs.modes.max_run[-1] - tree.run[depth]
    for job in range(tree.next_move[depth], stop):
        end = tree.time[depth] + edd_jobs.duration[job]
        previous_equal = tree.previous_equal[job]
        is_first_of_its_length = previous_equal < 0 or tree.placed[previous_equal] or end > edd_jobs.due[previous_equal]
        if (
            not tree.placed[job]
            and edd_jobs.duration[job] <= room
            and end <= edd_jobs.due[job]
            and is_first_of_its_length
        ):
            return job
    return stop if tree.run[depth] and tree.next_move[depth] <= stop else stop + 1


@routine
def _is_dominated(edd_jobs: EddJobs, tree: BranchAndBoundTree, time: int, on_time: int) -> bool:
    """Looks a state up, and remembers it. A state that wants another's slot takes it: forgetting only costs time."""
    key = tree.key
    for word in range(len(key)):
        key[word] = 0
    for job in range(len(edd_jobs.job)):
        if not tree.placed[job] and time + edd_jobs.duration[job] <= edd_jobs.due[job]:
            key[job // JOBS_PER_WORD] |= 1 << job % JOBS_PER_WORD
    key[-1] = on_time
    digest = 0
    for word in range(len(key)):
        digest = (digest * 1_000_003 + key[word] % 2_147_483_647) % len(tree.memory)
    slot = tree.memory[digest]
    is_known = True
    for word in range(len(key)):
        is_known &= slot[word] == key[word]
        slot[word] = key[word]
    if is_known and slot[-1] <= time:
        return True
    slot[-1] = time
    return False
