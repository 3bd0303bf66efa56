"""Plans the orders against machine capacity by Lagrangian relaxation (Hoitomt, Luh and Pattipati 1993).

Machines that share work are one pool. Each pool's time has a price in each slot, which rises where the plan overloads
it. Orders go where their lateness and their machine time together cost least. So the plan sees a bottleneck coming,
and which orders it had better make late, as no dispatching rule does. The dispatcher then follows its starts.
"""

import numpy as np

from dueline.optimizer.cells import connected_components
from dueline.optimizer.primitives.arrays import Floats, Ints
from dueline.optimizer.search.context import Steps
from dueline.optimizer.search.encoding.calendars import working_ticks
from dueline.optimizer.shop.context import EFFORT_PER_CALL, EFFORT_PER_STEP, ShopContext
from dueline.optimizer.shop.kernels.construction.capacity_plan import PLANNED_STEP, Loading, replan_orders
from dueline.optimizer.shop.routings import Routings
from dueline.optimizer.shop.solution import ShopSolution

_SLOT_LENGTH = 0.6  # mean durations
_MOST_SLOTS = 400
_SLOTS_PER_EFFORT = 5
_LOAD_FACTORS = (1.0, 1.03)
_QUEUE_TIMES = (0.3, 0.6)  # mean durations
_PRICE_STEP = 0.5  # of a typical order's weight, for a pool that is loaded twice over
_AVERAGING = 0.3
_SMOOTHING = np.exp(-np.abs(np.arange(-12, 13)) / 3)  # a price moves with the overload of the slots around it


class CapacityPlan:
    """A plan that improves with each sweep over the orders. `example` shows how long setups and stops take."""

    def __init__(self, context: ShopContext, routings: Routings, example: ShopSolution) -> None:
        self._context = context
        self._routings = routings
        data = context.data
        pool_of, pools = _pools(context)
        first = float(routings.to_clock(example.nodes["start"]).min())
        span = 1.15 * (float(routings.to_clock(example.nodes["end"]).max()) - first)
        slots = int(np.clip(span / (_SLOT_LENGTH * data.mean_duration), len(_SMOOTHING), _MOST_SLOTS))
        self._slot_starts = np.linspace(first, first + span, slots + 1)
        edges = routings.to_ticks(self._slot_starts)
        opened = [working_ticks(segments, edges).clip(segments["start"][0]) for segments in context.encoding.calendars]

        self._rows = np.lexsort((routings.unplanned.ranks, routings.orders))
        sizes = np.bincount(routings.orders)
        self._plan = Loading(
            steps=self._steps(pool_of, example, edges),
            order_starts=np.append(0, sizes.cumsum()),
            edges=edges,
            opened=np.array([np.mean([opened[machine] for machine in pool], axis=0) for pool in pools]),
            sizes=np.array([len(pool) for pool in pools], float),
            prices=np.zeros((len(pools), slots)),
            busy=np.zeros((len(pools), slots)),
            values=np.zeros((sizes.max(), slots)),
            handovers=np.zeros((sizes.max(), slots), np.int64),
            accrued=np.zeros(slots + 1),
        )
        self._price_unit = float(routings.weights[routings.weights > 0].mean())
        self.sweeps = 0
        self.starts = np.zeros(data.size)
        """The planned starts on the shop's clock, averaged over the last sweeps."""

    def sweep(self) -> Steps[None]:
        """Plans each order again, and then moves the prices."""
        context = self._context
        plan = self._plan
        effort = context.data.size * len(plan.edges) // _SLOTS_PER_EFFORT
        orders = context.rng.permutation(len(plan.order_starts) - 1)
        parts = 1 + effort // EFFORT_PER_STEP
        for part in np.array_split(orders, parts):
            replan_orders(plan, part, self._price_unit)
            context.effort += EFFORT_PER_CALL + effort // parts
            yield
        overloads = (plan.busy / plan.sizes[:, None] - 1) * (np.diff(plan.opened) > 0)
        for prices, overload in zip(plan.prices, overloads, strict=True):
            prices += _PRICE_STEP * self._price_unit * np.convolve(overload, _SMOOTHING / _SMOOTHING.sum(), "same")
        plan.prices.clip(0, out=plan.prices)
        self.sweeps += 1
        starts = np.empty(context.data.size)
        starts[self._rows] = self._slot_starts[plan.steps["slot"]]
        self.starts = self.starts + max(_AVERAGING, 1 / self.sweeps) * (starts - self.starts)

    def _steps(self, pool_of: Ints, example: ShopSolution, edges: Floats) -> np.ndarray:
        data = self._context.data
        rng = self._context.rng
        operations = data.operations
        nodes = example.nodes
        pools = pool_of[nodes["machine"]]
        stops = np.zeros(data.size)
        stopped = nodes["mode"] > 0
        modes = data.machines["first_mode"][nodes["machine"][stopped]] + nodes["mode"][stopped] - 1
        stops[stopped] = data.modes["duration"][modes]
        durations = data.options["duration"][nodes["option"]].astype(float)
        setups = (np.bincount(pools, nodes["setup"]) / np.maximum(1, np.bincount(pools)))[pools]
        stop_shares = (np.bincount(pools, stops) / np.maximum(1, np.bincount(pools, durations)))[pools]
        has_successor = operations["first_successor"] < operations["end_successor"]
        successors = data.links["operation"][operations["first_successor"][has_successor]]

        steps = np.zeros(data.size, PLANNED_STEP)
        for name in ("due_from", "due", "early", "late", "tardy"):
            steps[name] = operations[name]
        # Each plan draws its own allowances, as no one pair suits every shop.
        steps["load"] = (durations * (1 + stop_shares) + setups) * rng.uniform(*_LOAD_FACTORS)
        steps["lead"] = durations + setups + rng.uniform(*_QUEUE_TIMES) * data.mean_duration
        steps["pool"] = pools
        steps["first_slot"] = edges.searchsorted(operations["release"], "right") - 1
        steps["slot"] = steps["successor"] = -1
        steps["successor"][has_successor] = np.argsort(self._rows)[successors]
        steps["lag"][has_successor] = operations["lag"][successors]
        return steps[self._rows]


def _pools(context: ShopContext) -> tuple[Ints, list[list[int]]]:
    """Returns each machine's pool, and the machines of each pool."""
    data = context.data
    operations = data.operations
    machines = data.options["machine"].astype(np.int64)
    firsts = machines[operations["first_option"]].repeat(operations["end_option"] - operations["first_option"])
    links = [divmod(pair, len(data.machines)) for pair in np.unique(firsts * len(data.machines) + machines).tolist()]
    pools = connected_components(range(len(data.machines)), links)
    pool_of = np.empty(len(data.machines), np.int64)
    for number, pool in enumerate(pools):
        pool_of[pool] = number
    return pool_of, pools
