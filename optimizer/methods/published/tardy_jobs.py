"""Mashkani and Moslehi: the number of tardy jobs under usage maintenance. The bound H1 and the heuristic H2."""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.control import Control, MethodResult
from dueline.optimizer.jit import kernel, routine
from dueline.optimizer.methods.arrays import ModeArrays, build_entries, jobs_of, modes_of, tardy_job_cost
from dueline.optimizer.primitives.arrays import Array, Flags, Ints
from dueline.optimizer.primitives.heap import HEAP_ENTRY, heap_pop, heap_push
from dueline.optimizer.problem import Problem
from dueline.optimizer.validation import validate


class EddJobs(NamedTuple):
    """The jobs, numbered in due-date order. `job` is each one's index in the problem."""

    job: Ints
    duration: Ints
    due: Ints
    modes: ModeArrays


def edd_jobs_of(problem: Problem) -> EddJobs:
    """Returns a problem's jobs sorted by due date."""
    jobs = jobs_of(problem)
    by_due = np.lexsort((jobs.duration, jobs.due))
    return EddJobs(by_due, jobs.duration[by_due], jobs.due[by_due], modes_of(problem))


def h2(problem: Problem, control: Control) -> MethodResult:
    """Runs the heuristic H2, and reports H1's bound with it."""
    edd_jobs = edd_jobs_of(problem)
    batches, most_on_time = on_time_batches(edd_jobs, control)
    return complete_schedule(problem, control, edd_jobs, batches, most_on_time, iterations=0)


def on_time_batches(edd_jobs: EddJobs, control: Control) -> tuple[list[list[int]], int]:
    """Returns H2's batches of on-time jobs, and H1's bound on their number. If stopped, the rest are tardy."""
    placed = np.zeros(len(edd_jobs.job), np.bool_)
    batch, time, most_on_time = next_batch(edd_jobs, placed, 0)
    batches = []
    while len(batch):
        batches.append(batch.tolist())
        if control.should_stop(iterations=-1):  # H2 spends no iterations, so only the clock or the caller stops it.
            break
        placed[batch] = True
        batch, time, _ = next_batch(edd_jobs, placed, time)
    return batches, most_on_time


def complete_schedule(
    problem: Problem, control: Control, edd_jobs: EddJobs, batches: list[list[int]], most_on_time: int, iterations: int
) -> MethodResult:
    """Adds the other jobs behind the on-time ones, in batches as full as can be."""
    placed = {job for batch in batches for job in batch}
    longest = edd_jobs.modes.max_run[-1]
    batches = [list(batch) for batch in batches] or [[]]
    run = edd_jobs.duration[batches[-1]].sum()
    for job in sorted(set(range(len(edd_jobs.job))) - placed):
        if run + edd_jobs.duration[job] > longest:
            batches.append([])
            run = 0
        batches[-1].append(job)
        run += edd_jobs.duration[job]
    entries = build_entries(problem, (edd_jobs.job[batch] for batch in batches))
    bound = tardy_job_cost(problem) * (len(edd_jobs.job) - most_on_time)
    if control.on_progress:
        control.report(iterations, validate(problem, entries).total, bound)
    return MethodResult(entries, bound, iterations=iterations)


@kernel
def next_batch(edd_jobs: EddJobs, placed: Flags, time: int) -> tuple[Ints, int, int]:
    """Makes one step of H2. Returns the batch from `time`, the end of its stop, and H1's count from `time` on.

    It fills a batch for each mode in H1's order, and takes the one that leaves the most jobs on time by H1's estimate.
    """
    heap = np.empty(len(placed), HEAP_ENTRY)
    chosen = np.zeros(len(placed), np.bool_)
    taken = placed.copy()
    on_time = h1(edd_jobs, placed, time, 0, heap)
    for index in range(on_time):
        chosen[int(heap[index].value)] = True
    batch = np.empty(on_time, np.int64)
    size = run = job = best_size = best_end = best_count = 0
    for mode in range(len(edd_jobs.modes.max_run)):
        size_before = size
        while job < len(placed) and (not chosen[job] or run + edd_jobs.duration[job] <= edd_jobs.modes.max_run[mode]):
            if chosen[job]:
                batch[size] = job
                taken[job] = True
                size = size + 1
                run = run + edd_jobs.duration[job]
            job += 1
        if size > size_before:
            end = time + run + edd_jobs.modes.duration[mode]
            count = size + h1(edd_jobs, taken, end, 0, heap)
            if count >= best_count:
                best_size = size
                best_end = end
                best_count = count
    return batch[:best_size], best_end, on_time


@routine
def h1(edd_jobs: EddJobs, placed: Flags, time: int, run: int, heap: Array) -> int:
    """Returns how many of the other jobs at most can be on time. They are left at the head of `heap`.

    This is Moore and Hodgson's rule on a machine that has the longest run, the shortest stop, and jobs that resume.
    """
    longest = edd_jobs.modes.max_run[-1]
    stop = edd_jobs.modes.duration[0]
    size = work = 0
    for job in range(len(placed)):
        if not placed[job]:
            size = heap_push(heap, size, -edd_jobs.duration[job], float(job))
            work += edd_jobs.duration[job]
            if time + work + (run + work - 1) // longest * stop > edd_jobs.due[job]:
                work -= edd_jobs.duration[int(heap[0].value)]
                size = heap_pop(heap, size)
    return size
