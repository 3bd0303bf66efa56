"""Plans each order against the prices of machine time, by dynamic programming over slots of time."""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.jit import inline, kernel
from dueline.optimizer.primitives.arrays import Array, Floats, Ints

_UNREACHABLE = 1e30

# An operation as the plan sees it, in order of the orders and within them of the routing. Of several successors it
# keeps one, so that an order is a tree. Lengths are open ticks of its pool of machines, and the other times real.
PLANNED_STEP = np.dtype(
    [
        *((name, np.float64) for name in ("load", "lead", "lag", "due_from", "due", "early", "late", "tardy")),
        *((name, np.int64) for name in ("pool", "first_slot", "successor", "slot")),
    ]
)


class Loading(NamedTuple):
    """The plan. The tables have a row for each pool and a column for each slot."""

    steps: Array
    order_starts: Ints
    edges: Floats  # the real tick at which each slot begins
    opened: Floats  # a machine's open ticks up to each edge
    sizes: Floats  # the machines in each pool
    prices: Floats  # of an open tick
    busy: Floats  # the machines that the plan keeps busy
    # Room for one order: by step and slot, the least cost of the step with all before it, and where it hands over.
    values: Floats
    handovers: Ints
    accrued: Floats


@inline
def _book(plan: Loading, step: Array, sign: float) -> None:
    opened = plan.opened[step.pool]
    slot = step.slot
    end = opened[slot] + step.load
    while slot < len(opened) - 1 and opened[slot] < end:
        length = opened[slot + 1] - opened[slot]
        plan.busy[step.pool, slot] += sign * (min(1.0, (end - opened[slot]) / length) if length else 0.0)
        slot += 1


@inline
def _price_step(plan: Loading, step: Array, row: int, penalty: float) -> None:
    """Adds to a row of `values` what the step itself costs if it starts in each slot."""
    opened = plan.opened[step.pool]
    slots = len(opened) - 1
    size = plan.sizes[step.pool]
    accrued = plan.accrued
    accrued[0] = 0
    for slot in range(slots):
        price = plan.prices[step.pool, slot] + penalty * ((plan.busy[step.pool, slot] + 0.5) / size - 1)
        accrued[slot + 1] = accrued[slot] + max(0.0, price) * (opened[slot + 1] - opened[slot])
    last = 0
    done = 0
    handover = 0
    for slot in range(slots):
        while last < slots - 1 and opened[last + 1] < opened[slot] + step.load:
            last += 1
        while done < slots - 1 and opened[done + 1] < opened[slot] + step.lead:
            done += 1
        share = (opened[slot] + step.load - opened[last]) / max(opened[last + 1] - opened[last], 1e-9)
        cost = accrued[last] + share * (accrued[last + 1] - accrued[last]) - accrued[slot]
        share = (opened[slot] + step.lead - opened[done]) / max(opened[done + 1] - opened[done], 1e-9)
        end = plan.edges[done] + share * (plan.edges[done + 1] - plan.edges[done])
        if end > step.due:
            cost += step.late * (end - step.due) + step.tardy
        cost += step.early * max(0.0, step.due_from - end) + 1e-3 * penalty * slot
        # The last slot takes all that does not fit.
        is_closed = slot < slots - 1 and (slot < step.first_slot or opened[slot + 1] == opened[slot])
        plan.values[row, slot] += _UNREACHABLE if is_closed else cost
        while handover < slots - 1 and plan.edges[handover] + plan.edges[handover + 1] < 2 * (end + step.lag):
            handover += 1
        plan.handovers[row, slot] = handover


@kernel
def replan_orders(plan: Loading, orders: Ints, penalty: float) -> None:
    """Takes each order out of the plan and puts it back where it costs least.

    A slot's price rises by `penalty` as it goes from empty to full, which keeps the orders from all taking the same.
    """
    slots = len(plan.edges) - 1
    for order in orders:
        first = plan.order_starts[order]
        count = plan.order_starts[order + 1] - first
        for row in range(count):
            plan.values[row, :] = 0
            if plan.steps[first + row].slot >= 0:
                _book(plan, plan.steps[first + row], -1.0)
        for row in range(count):
            step = plan.steps[first + row]
            _price_step(plan, step, row, penalty)
            least = _UNREACHABLE
            own = 0
            for slot in range(slots if step.successor >= 0 else 0):
                while own < slots and plan.handovers[row, own] <= slot:
                    least = min(least, plan.values[row, own])
                    own += 1
                plan.values[step.successor - first, slot] += least
        for row in range(count - 1, -1, -1):
            step = plan.steps[first + row]
            limit = plan.steps[step.successor].slot if step.successor >= 0 else slots
            step.slot = 0
            for slot in range(1, slots):
                if plan.handovers[row, slot] <= limit and plan.values[row, slot] < plan.values[row, step.slot]:
                    step.slot = slot
            _book(plan, step, 1.0)
