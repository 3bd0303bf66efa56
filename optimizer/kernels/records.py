"""The kernels' records: `ProblemData`, which never changes, and a `SearchState` that one thread owns.

Each machine has two clocks. *Real* ticks are the problem's. *Working* ticks count only the time in which the machine is
open, from 0 at `available_from`, so a job that pauses over a break is still one unbroken stretch of them. Fields are in
working ticks unless they say otherwise. Jobs are numbered from 0, and the number `job_count + machine` stands for the
head of that machine's circular list of jobs.
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.primitives.heap import HEAP_ENTRY

INFINITY = 1 << 60
NONE = -1
NODE = np.uint32  # unsigned, which spares every look-up the test for a negative index
MAX_SUBSEQUENCES = 6
_MAX_SCANNED = 64
_SPARE_PENDING = 64  # a move may queue the first job of a subsequence more than once


def _record(integers: str, floats: str = "", nodes: str = "") -> np.dtype[np.void]:
    kinds = ((integers, np.int64), (floats, np.float64), (nodes, NODE))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# A job. due_from and due are real ticks. ProblemData.options holds its machines from first_option to end_option.
# `fixed` is its position among its machine's fixed jobs, from 1, or 0.
JOB = _record("due_from due family may_pause fixed first_option end_option", "early late tardy")

# A job on one machine. A duration of 0 means that it cannot run there. Ending from `window_start` to `window_end` is
# free. `cost` is the job's machine cost there.
ASSIGNMENT = _record("duration release window_start window_end", "cost")

# A machine. run, count, family and prep_from are its initial `MachineState`. The calendar is not known past `horizon`.
# `setup_cost` is for each tick of a setup.
MACHINE = _record(
    "first_mode mode_count max_run max_jobs tool_change fixed_count horizon segment run count family prep_from",
    "setup_cost",
)

# A maintenance mode. `cost` includes `tie_break`, a tiny amount that makes fewer and shorter stops win at equal cost.
MODE = _record("max_run duration", "cost tie_break")

# An open interval of a calendar, in which real = working + offset. No job spans `next_downtime`, and a periodic stop
# comes at `period_end`.
SEGMENT = _record("start end offset next_downtime period_end")

# A scheduled job. The links, `maintenance_before` (the least mode of a stop before it, or 0) and `target_end` (an end
# to wait for) are decisions, and the rest follows from them. `length` covers its stop, setup and processing; begin and
# finish are real.
ENTRY = _record(
    "maintenance_before target_end end run count family prep_from segment mode length begin finish",
    "cost surrogate_cost",
    "next previous machine",
)

# How the cost reacts when a job moves in time. It only steers the search, so it may be out of date. `delay_cost` is
# what the jobs that follow without idle time, up to `block_end`, lose if it ends a tick later, and `advance_gain` what
# they gain if it ends a tick sooner.
SENSITIVITY = _record("block_end rank", "delay_cost advance_gain")

# Consecutive jobs that a move keeps together. `maintenance_before` is that of the first job, and `latest_end` the end
# that the last aims for.
SUBSEQUENCE = _record("maintenance_before latest_end is_moved", nodes="first last")

# A job at which block_exchange.py may begin the left block.
SCANNED = _record("setups right_shift", nodes="job family")

MARK = _record("touched dirty")  # see incremental_eval.py

# One job's part of a solution, apart from any search state. `begin` and `finish` are real, and `cost` includes the
# job's stop, setup and machine cost.
GENE = _record("machine maintenance_before target_end mode begin finish", "cost")

# A search state's counters. `touched` and `pending` are the lengths of those lists, `stale` counts the moves since the
# sensitivities were exact, and the since_ fields hold the effort at the last such event. `makespan` is that term's
# cost.
COUNTERS = _record("touched pending stale since_retiming since_best effort", "cost makespan best_cost margin")


class ProblemData(NamedTuple):
    """One cell's problem as numbered arrays, with the constants and flags that follow from it."""

    jobs: Array
    assignments: Array  # by job and machine
    options: Array
    machines: Array
    modes: Array
    segments: Array
    setup_times: Array  # by machine, old family and new family; the last index serves all families that no matrix names
    preps: Array  # by family
    tools: Array  # by family: one bit for each (slot, tool) that it needs, and one for each that it takes out
    first_tools: Array  # by machine
    job_count: int
    longest_prep: int
    makespan_weight: float
    overrun_cost: float  # of a job that ends past the horizon
    tolerance: float
    mean_setup: float
    surrogate_weight: float  # see placement.py
    congestion_threshold: float  # past this marginal cost, idle time near a job cannot pay
    has_calendar: bool
    has_setups: bool
    has_prep: bool
    has_earliness: bool  # some job costs something when early
    is_convex: bool  # the cost is convex in the jobs' ends, so idle_time.py is exact


class SearchState(NamedTuple):
    """The schedule that one thread is working on, with its undo log and scratch memory."""

    entries: Array
    mounted: Array  # the tools after each job
    saved: Array  # the undo log: the touched entries as they were
    saved_mounted: Array
    marks: Array
    touched: Array
    pending: Array  # the jobs from which timing must start again
    sensitivities: Array
    by_time: Array  # the jobs by their begin; `rank` is the inverse
    subsequences: Array
    scanned: Array
    heap: Array
    counters: Array
    rng: Array


class MachineState(NamedTuple):
    """A machine's state just after a job."""

    end: int
    run: int  # the processing since the last stop, as `count` is the jobs
    count: int  # type: ignore[assignment]
    family: int
    prep_from: int  # the tick from which the next family counts as being prepared
    segment: int


def new_search_state(data: ProblemData, seed: int) -> SearchState:
    """Allocates an empty search state for a problem."""
    nodes = data.job_count + len(data.machines)
    words = data.first_tools.shape[1]
    return SearchState(
        entries=np.zeros(nodes, ENTRY),
        mounted=np.zeros((nodes, words), np.int64),
        saved=np.zeros(nodes, ENTRY),
        saved_mounted=np.zeros((nodes, words), np.int64),
        marks=np.zeros(nodes, MARK),
        touched=np.zeros(nodes, NODE),
        pending=np.zeros(nodes + _SPARE_PENDING, NODE),
        sensitivities=np.zeros(nodes, SENSITIVITY),
        by_time=np.zeros(data.job_count, NODE),
        subsequences=np.zeros(MAX_SUBSEQUENCES, SUBSEQUENCE),
        scanned=np.zeros(_MAX_SCANNED, SCANNED),
        heap=np.zeros(3 * nodes + 1, HEAP_ENTRY),  # a breakpoint for each end of a due window, and for a release
        counters=np.zeros(1, COUNTERS),
        rng=np.array([seed], np.uint64),
    )
