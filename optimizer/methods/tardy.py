"""Mashkani and Moslehi: the number of tardy jobs under usage maintenance. The bound H1 and the heuristic H2."""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.control import Control, Outcome
from dueline.optimizer.jit import kernel, routine
from dueline.optimizer.methods.arrays import Flags, Ints, Modes, jobs_of, lay_out, modes_of, tardy_job_cost
from dueline.optimizer.methods.heap import pop, push
from dueline.optimizer.problem import Problem
from dueline.optimizer.validation import validate


class Queue(NamedTuple):
    """The jobs, numbered in due-date order. `job` is each one's index in the problem."""

    job: Ints
    duration: Ints
    due: Ints
    modes: Modes


def queue_of(problem: Problem) -> Queue:
    jobs = jobs_of(problem)
    order = np.lexsort((jobs.duration, jobs.due))
    return Queue(order, jobs.duration[order], jobs.due[order], modes_of(problem))


def h2(problem: Problem, control: Control) -> Outcome:
    queue = queue_of(problem)
    batches, most_on_time = on_time_batches(queue, control)
    return conclude(problem, control, queue, batches, most_on_time, iterations=0)


def on_time_batches(queue: Queue, control: Control) -> tuple[list[list[int]], int]:
    """H2's batches of on-time jobs, and H1's bound on their number. If stopped, it leaves the rest to be tardy."""
    placed = np.zeros(len(queue.job), np.bool_)
    batch, time, most_on_time = next_batch(queue, placed, 0)
    batches = []
    while len(batch):
        batches.append(batch.tolist())
        if control.should_stop(iterations=-1):  # H2 spends no iterations, so only the clock or the caller stops it.
            break
        placed[batch] = True
        batch, time, _ = next_batch(queue, placed, time)
    return batches, most_on_time


def conclude(
    problem: Problem, control: Control, queue: Queue, batches: list[list[int]], most_on_time: int, iterations: int
) -> Outcome:
    """Adds the other jobs behind the on-time ones, in batches as full as can be."""
    placed, longest = {job for batch in batches for job in batch}, queue.modes.max_run[-1]
    batches = [list(batch) for batch in batches] or [[]]
    run = queue.duration[batches[-1]].sum()
    for job in sorted(set(range(len(queue.job))) - placed):
        if run + queue.duration[job] > longest:
            batches.append([])
            run = 0
        batches[-1].append(job)
        run += queue.duration[job]
    entries = lay_out(problem, (queue.job[batch] for batch in batches))
    bound = tardy_job_cost(problem) * (len(queue.job) - most_on_time)
    if control.on_progress:
        control.report(iterations, validate(problem, entries).total, bound)
    return Outcome(entries, bound, iterations=iterations)


@kernel
def next_batch(queue: Queue, placed: Flags, time: int) -> tuple[Ints, int, int]:
    """One step of H2: the batch that begins at `time`, the end of its stop, and H1's count from `time` on.

    It fills a batch for each mode in H1's order, and takes the one that leaves the most jobs on time by H1's estimate.
    """
    heap, chosen, taken = np.empty(len(placed), np.int64), np.zeros(len(placed), np.bool_), placed.copy()
    on_time = h1(queue, placed, time, 0, heap)
    for index in range(on_time):
        chosen[heap[index]] = True
    batch = np.empty(on_time, np.int64)
    size = run = job = best_size = best_end = best_count = 0
    for mode in range(len(queue.modes.max_run)):
        size_before = size
        while job < len(placed) and (not chosen[job] or run + queue.duration[job] <= queue.modes.max_run[mode]):
            if chosen[job]:
                batch[size], taken[job] = job, True
                size, run = size + 1, run + queue.duration[job]
            job += 1
        if size > size_before:
            end = time + run + queue.modes.duration[mode]
            count = size + h1(queue, taken, end, 0, heap)
            if count >= best_count:
                best_size, best_end, best_count = size, end, count
    return batch[:best_size], best_end, on_time


@routine
def h1(queue: Queue, placed: Flags, time: int, run: int, heap: Ints) -> int:
    """How many of the other jobs at most can be on time. They are left at the head of `heap`.

    This is Moore and Hodgson's rule on a machine that has the longest run, the shortest stop, and jobs that resume.
    """
    longest, stop = queue.modes.max_run[-1], queue.modes.duration[0]
    size = work = 0
    for job in range(len(placed)):
        if not placed[job]:
            size = push(heap, size, queue.duration, job)
            work += queue.duration[job]
            if time + work + (run + work - 1) // longest * stop > queue.due[job]:
                work -= queue.duration[heap[0]]
                size = pop(heap, size, queue.duration)
    return size
