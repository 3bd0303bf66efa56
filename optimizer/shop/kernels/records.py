"""The arrays that the shop kernels read and write.

A schedule is an *activity list*: all operations in a topological order, each with its machine. Machines work in the
order of the list, so the list also defines the operation graph. Operations are nodes 0 to n - 1. Each machine has two
more nodes: its source holds its state at the start, and its sink closes its sequence.

*Working ticks* count a machine's open time only, and equal real ticks up to its first break.
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.primitives.arrays import Array

INFINITY = 2**60
# An unsigned index spares numba the check for a negative one.
INDEX = np.uint32
NONE = 2**32 - 1  # as an index
NO_BUFFER = -1


def _record(**fields: type) -> np.dtype[np.void]:
    """Builds a record type with the widest fields first, which wastes no space."""
    return np.dtype(sorted(fields.items(), key=lambda field: -np.dtype(field[1]).itemsize), align=True)


OPERATION = _record(
    release=np.int64,
    due_from=np.int64,
    due=np.int64,
    lag=np.int64,
    buffer=np.int64,
    early=np.float64,
    late=np.float64,
    tardy=np.float64,
    family=np.int32,
    # Its links are its predecessors and then its successors.
    first_predecessor=INDEX,
    first_successor=INDEX,
    end_successor=INDEX,
    first_option=INDEX,
    end_option=INDEX,
    order=INDEX,  # operations that are linked, directly or not, are one order
    next_fixed=INDEX,  # the operation that is fixed behind it
    # Where the warm start has it, if it does.
    warm_machine=INDEX,
    warm_previous=INDEX,
    may_pause=np.bool_,
    overlaps=np.bool_,
    is_fixed=np.bool_,
)
LINK = _record(
    operation=INDEX,
    first_share=INDEX,  # of a link to a predecessor that is overlapped: its transfer share on its first option
)
# A machine that can run an operation. `share` is the processing that must follow the end of its predecessors.
OPTION = _record(duration=np.int64, share=np.int64, cost=np.float64, machine=INDEX, first_need=INDEX, end_need=INDEX)
MACHINE = _record(
    max_run=np.int64,
    max_jobs=np.int64,
    efficient_run=np.int64,  # the run of the mode that loses the least time
    tool_change=np.int64,
    setup_cost=np.float64,
    first_mode=INDEX,
    mode_count=INDEX,
    first_segment=INDEX,
    first_fixed=INDEX,
    end_fixed=INDEX,
)
MODE = _record(
    max_run=np.int64, duration=np.int64, cost=np.float64, tie_break=np.float64, first_need=INDEX, end_need=INDEX
)
# The units of a resource that are held during a setup, and during the rest.
NEED = _record(in_setup=np.int64, in_work=np.int64, resource=INDEX)
RESOURCE = _record(first_capacity=INDEX, end_capacity=INDEX, first_step=INDEX, is_kept=np.bool_)
# From `tick` on, a resource has this many units, or this many are in use.
STEP = _record(tick=np.int64, units=np.int64)

NODE = _record(
    # What the search decides.
    option=INDEX,  # NONE lets the builder choose
    machine=INDEX,
    previous=INDEX,
    next=INDEX,
    wanted_mode=np.int32,  # the least mode of a stop before it, from 1; 0 for no stop unless one is needed
    target_end=np.int64,  # it waits so as to end then; 0 for as early as it can
    stop_target=np.int64,  # the working tick before which its stop does not start
    # What follows from that. `start` and `end` are real ticks; `free` is the end in working ticks.
    start=np.int64,
    end=np.int64,
    free=np.int64,
    setup=np.int64,
    stop_start=np.int64,
    mode=np.int32,
    segment=INDEX,
    run=np.int64,
    count=np.int64,
    family=np.int32,
    prep_from=np.int64,
    cost=np.float64,
    tie_break=np.float64,
)
# An operation's new place in a move. `key` sorts it into the list, and `start` is when it is expected to start.
RELOCATION = _record(operation=INDEX, option=INDEX, key=np.float64, start=np.int64)
# The node that an operation waits for, and what each tick of its delay costs along the critical paths through it.
# If it ends after `latest_end`, its sequence and routing alone delay the makespan.
CRITICALITY = _record(flow=np.float64, latest_end=np.int64, parent=INDEX)


class ShopData(NamedTuple):
    """A cell's problem. Its flags let the kernels pass over the rules that it does not use."""

    operations: Array
    links: Array
    options: Array
    shares: Array
    machines: Array
    modes: Array
    fixed: Array
    segments: Array
    setup_times: Array
    preps: Array
    tools: Array
    needs: Array
    resources: Array
    capacities: Array
    size: int
    horizon: int  # an operation that ends later has found no place between periodic stops, or no resource
    overrun_cost: float
    makespan_weight: float
    mean_duration: float
    tolerance: float
    has_calendar: bool
    has_setups: bool
    has_prep: bool
    has_stops: bool
    has_earliness: bool
    has_resources: bool
    has_warm_start: bool


class ShopState(NamedTuple):
    """A schedule that is being built or changed. `mounted` holds the tools on each node's machine after it."""

    nodes: Array
    mounted: Array
    activities: Array
    usage: Array
    usage_ends: Array  # by resource: how far its part of `usage` is filled


class Workspace(NamedTuple):
    """What local search needs besides its state. `saved` is the state before the move that is being tried."""

    saved: ShopState
    best_nodes: Array
    best_activities: Array
    # By position in the list: when the operation starts or is meant to, whether it is still to be timed, and the least
    # that its parent's delay will cost.
    keys: Array
    saved_keys: Array
    pending: Array
    promised: Array
    first_uses: Array  # the tick before which nothing from this position on holds a resource
    # By node.
    positions: Array
    marks: Array
    criticality: Array
    touched: Array
    relocations: Array
    critical: Array
    rng: Array
