"""Mashkani and Moslehi's depth-first search for the fewest tardy jobs, from H2's schedule and under H1's bound.

A branch adds an on-time job to the open batch, or closes the batch by the shortest stop allowed. Tardy jobs go last.
Three rules cut the tree, and some optimal schedule obeys them all:

- Each batch runs in due-date order.
- Of equally long jobs, the one due first among those that would be on time comes next.
- A state after a stop is dropped if an earlier one had the same jobs left to save, as many on time, and no later clock.

The last two are not in the paper. One iteration is NODE_WORK / (number of jobs) nodes.
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.control import Control, Outcome
from dueline.optimizer.jit import kernel, routine
from dueline.optimizer.methods.arrays import Flags, Ints, tardy_job_cost
from dueline.optimizer.methods.method import within_an_hour
from dueline.optimizer.methods.tardy import Queue, conclude, h1, on_time_batches, queue_of
from dueline.optimizer.problem import Problem

NODE_WORK = 100_000
MEMORY_WORDS = 2**21
JOBS_PER_WORD = 63


class Tree(NamedTuple):
    """The path from the root, by depth. A move is a job's number, or the number of jobs for a stop."""

    move: Ints
    next_move: Ints
    time: Ints
    run: Ints
    on_time: Ints
    placed: Flags
    twin: Ints
    best_moves: Ints
    heap: Ints
    key: Ints
    memory: Ints


def branch_and_bound(problem: Problem, control: Control) -> Outcome:
    queue, control = queue_of(problem), within_an_hour(control)
    count, each = len(queue.job), tardy_job_cost(problem)
    batches, most_on_time = on_time_batches(queue, control)
    best = sum(map(len, batches))
    tree, depth, iterations = _root(queue), 0, 0
    control.report(0, each * (count - best), each * (count - most_on_time))
    while depth >= 0 and not control.should_stop(iterations):
        depth, found = explore(queue, tree, depth, best, NODE_WORK // count)
        iterations += 1
        if found > best:
            best, batches = found, _batches(tree.best_moves, count, found)
            control.report(iterations, each * (count - best), each * (count - most_on_time))
        if best == most_on_time:
            break
    return conclude(problem, control, queue, batches, best if depth < 0 else most_on_time, iterations)


def _root(queue: Queue) -> Tree:
    count = len(queue.job)
    twin, latest = np.empty(count, np.int64), dict[int, int]()
    for job, duration in enumerate(queue.duration.tolist()):
        twin[job], latest[duration] = latest.get(duration, -1), job
    move, next_move, time, run, on_time, best_moves, heap = np.zeros((7, 2 * count + 1), np.int64)
    key = np.zeros(count // JOBS_PER_WORD + 2, np.int64)
    memory = np.zeros((MEMORY_WORDS // (len(key) + 1), len(key) + 1), np.int64)
    return Tree(move, next_move, time, run, on_time, np.zeros(count, np.bool_), twin, best_moves, heap, key, memory)


def _batches(moves: Ints, stop: int, jobs: int) -> list[list[int]]:
    batches: list[list[int]] = [[]]
    for move in moves[: np.flatnonzero(moves != stop)[jobs - 1] + 1].tolist():
        if move == stop:
            batches.append([])
        else:
            batches[-1].append(move)
    return batches


@kernel
def explore(queue: Queue, tree: Tree, depth: int, best: int, nodes: int) -> tuple[int, int]:
    """Goes on for so many nodes. Gives the depth reached, -1 at the end, and the most jobs on time so far."""
    stop = len(queue.job)
    while depth >= 0 and nodes > 0:
        nodes -= 1
        move = _next_move(queue, tree, depth)
        if move > stop:
            depth -= 1
            if depth >= 0 and tree.move[depth] != stop:
                tree.placed[tree.move[depth]] = False
            continue
        time, run, on_time = tree.time[depth], tree.run[depth], tree.on_time[depth]
        tree.move[depth], tree.next_move[depth] = move, move + 1
        if move == stop:
            mode = 0
            while queue.modes.max_run[mode] < run:
                mode += 1
            time, run = time + queue.modes.duration[mode], 0
        else:
            time, run, on_time = time + queue.duration[move], run + queue.duration[move], on_time + 1
            tree.placed[move] = True
        depth += 1
        tree.time[depth], tree.run[depth], tree.on_time[depth] = time, run, on_time
        if on_time > best:
            best = on_time
            for level in range(depth):
                tree.best_moves[level] = tree.move[level]
        if on_time + h1(queue, tree.placed, time, run, tree.heap) <= best:
            tree.next_move[depth] = stop + 1
        elif move == stop:
            tree.next_move[depth] = stop + 1 if _is_dominated(queue, tree, time, on_time) else 0
        else:
            tree.next_move[depth] = move + 1
    return depth, best


@routine
def _next_move(queue: Queue, tree: Tree, depth: int) -> int:
    """The next branch at this depth, or more than the number of jobs if there is none."""
    stop, room = len(queue.job), queue.modes.max_run[-1] - tree.run[depth]
    for job in range(tree.next_move[depth], stop):
        end, twin = tree.time[depth] + queue.duration[job], tree.twin[job]
        is_first_of_its_length = twin < 0 or tree.placed[twin] or end > queue.due[twin]
        if not tree.placed[job] and queue.duration[job] <= room and end <= queue.due[job] and is_first_of_its_length:
            return job
    return stop if tree.run[depth] and tree.next_move[depth] <= stop else stop + 1


@routine
def _is_dominated(queue: Queue, tree: Tree, time: int, on_time: int) -> bool:
    """Looks a state up, and remembers it. A state that wants another's slot takes it: forgetting only costs time."""
    key = tree.key
    for word in range(len(key)):
        key[word] = 0
    for job in range(len(queue.job)):
        if not tree.placed[job] and time + queue.duration[job] <= queue.due[job]:
            key[job // JOBS_PER_WORD] |= 1 << job % JOBS_PER_WORD
    key[-1] = on_time
    digest = 0
    for word in range(len(key)):
        digest = (digest * 1_000_003 + key[word] % 2_147_483_647) % len(tree.memory)
    slot, is_known = tree.memory[digest], True
    for word in range(len(key)):
        is_known &= slot[word] == key[word]
        slot[word] = key[word]
    if is_known and slot[-1] <= time:
        return True
    slot[-1] = time
    return False
