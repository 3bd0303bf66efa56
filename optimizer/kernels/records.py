"""What the kernels read and write: a `Shop` that never changes, and a `Plan` that one thread owns.

Each machine has two clocks. *Real* ticks are the problem's. *Working* ticks count only the time in which the machine
is open, from 0 at `available_from`, so a job that pauses over a break is still one unbroken stretch of them. Fields are
in working ticks unless they say otherwise. Jobs are numbered from 0, and the number `job_count + machine` stands for
the head of that machine's circular list of jobs.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

Array: TypeAlias = Any  # numba reads the fields of a record as attributes, which numpy's types do not describe
Row: TypeAlias = Any

FAR = 1 << 60
NONE = -1
NODE = np.uint32  # unsigned, which spares every look-up the test for a negative index
MOST_PIECES = 6
_MOST_SCANNED = 64
_SPARE_PENDING = 64  # a move may queue the job at a joint more than once


def _record(whole: str, real: str = "", nodes: str = "") -> np.dtype[np.void]:
    kinds = ((whole, np.int64), (real, np.float64), (nodes, NODE))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# due_from and due are real ticks. Shop.links holds the job's predecessors from first_before, then its successors from
# first_after, then its machines from first_option. `fixed` is its place among its machine's fixed jobs, from 1, or 0.
JOB = _record(
    "due_from due family may_pause fixed lag first_before first_after first_option end_option", "early late tardy"
)

# A job on one machine. A duration of 0 means that it cannot run there. Ending from `opens` to `closes` is free.
FIT = _record("duration release opens closes")

# run, count, family and prep_from are the machine's `Cursor` at its start. The calendar is not known past `horizon`.
MACHINE = _record(
    "first_mode mode_count max_run max_jobs tool_change fixed_count horizon segment run count family prep_from"
)

# `cost` includes `tie_break`, a trifle that makes fewer and shorter stops win at equal cost.
MODE = _record("max_run duration", "cost tie_break")

# An open stretch, in which real = working + offset. No job spans `wall`, and a periodic stop comes at `period_end`.
SEGMENT = _record("start end offset wall period_end")

# A job in its place. The links, `wish` (the least mode of a stop before it, or 0) and `hold` (an end to wait for) are
# decisions, and the rest follows from them. `length` covers its stop, setup and processing; begin and finish are real.
SLOT = _record(
    "wish hold end run count family prep_from segment mode length ready begin finish",
    "cost guide",
    "next previous machine",
)

# How the rest of the plan leans on a job. It only steers the search, so it may be out of date. `push` and `pull` are
# what the jobs that follow without idle time, up to block_end, lose for a tick later and gain for a tick sooner.
# `slack` is how much later the job could end for free, and order_slack the same but for its machine's next job.
LEAN = _record("block_end slack order_slack rank", "push pull")

# A stretch of jobs that a move keeps together. `wish` is that of its first job, and `room` the end that it aims for.
PIECE = _record("wish room is_moved", nodes="first last")

# A job at which `scanning` may begin the left stretch.
SCANNED = _record("setups right_shift", nodes="job family")

MARK = _record("touched dirty")  # see trial.py
KINK = _record("tick", "weight")  # where a convex cost curve gets steeper, and by how much

# A solution apart from any plan. `begin` and `finish` are real, and `cost` includes the job's stop.
GENE = _record("machine wish hold mode begin finish", "cost")

# A plan's counters. `touched` and `pending` are the lengths of those lists, `stale` counts the moves since the leans
# were exact, and the since_ fields hold the effort at the last such event. `makespan` is that term's cost.
TALLY = _record("touched pending stale since_retiming since_best effort", "cost makespan best_cost margin")


class Shop(NamedTuple):
    jobs: Array
    fits: Array  # by job and machine
    links: Array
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
    delay_weight: float  # a guess at what a tick's delay of a successor costs
    guide_weight: float  # see placing.py
    deep_push: float  # past this pressure, idle time near a job cannot pay
    has_calendar: bool
    has_setups: bool
    has_prep: bool
    has_waiting: bool  # some job costs something when early
    is_convex: bool  # the cost is convex in the jobs' ends, so waiting.py is exact
    is_routed: bool  # some job has a predecessor


class Plan(NamedTuple):
    slots: Array
    mounted: Array  # the tools after each job
    saved: Array  # the touched slots as they were
    saved_mounted: Array
    marks: Array
    touched: Array
    pending: Array  # the jobs from which timing must start again
    leans: Array
    by_time: Array  # the jobs by their begin; `rank` is the inverse
    pieces: Array
    scanned: Array
    heap: Array
    tally: Array
    random: Array


class Cursor(NamedTuple):
    """A machine's state just after a job."""

    end: int
    run: int  # the processing since the last stop, as `count` is the jobs
    count: int  # type: ignore[assignment]
    family: int
    prep_from: int  # the tick from which the next family counts as being prepared
    segment: int


def new_plan(shop: Shop, seed: int) -> Plan:
    nodes, words = shop.job_count + len(shop.machines), shop.first_tools.shape[1]
    return Plan(
        slots=np.zeros(nodes, SLOT),
        mounted=np.zeros((nodes, words), np.int64),
        saved=np.zeros(nodes, SLOT),
        saved_mounted=np.zeros((nodes, words), np.int64),
        marks=np.zeros(nodes, MARK),
        touched=np.zeros(nodes, NODE),
        pending=np.zeros(nodes + _SPARE_PENDING, NODE),
        leans=np.zeros(nodes, LEAN),
        by_time=np.zeros(shop.job_count, NODE),
        pieces=np.zeros(MOST_PIECES, PIECE),
        scanned=np.zeros(_MOST_SCANNED, SCANNED),
        heap=np.zeros(3 * nodes + 1, KINK),  # a kink for each job's due window at both ends, and for its release
        tally=np.zeros(1, TALLY),
        random=np.array([seed], np.uint64),
    )
