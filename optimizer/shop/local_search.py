"""Runs simulated annealing on a shop's solutions."""

from collections.abc import Callable

import numpy as np

from dueline.optimizer.primitives.arrays import Ints
from dueline.optimizer.search.context import Steps
from dueline.optimizer.shop.context import EFFORT_PER_CALL, EFFORT_PER_STEP, ShopContext
from dueline.optimizer.shop.kernels.local_search import moves
from dueline.optimizer.shop.kernels.local_search.annealing import anneal, prepare_annealing
from dueline.optimizer.shop.kernels.local_search.incremental_eval import HEADER
from dueline.optimizer.shop.kernels.records import CRITICALITY, INDEX, RELOCATION, ShopData, Workspace
from dueline.optimizer.shop.solution import ShopSolution

_LEAST_STAGES = 10  # temperatures in one run
_QUENCH_SHARE = 0.1  # of a run, at its end, in which only gains are taken
_TIE_WEIGHT = 100  # tolerances
_MAKESPAN_SHARE = 0.02  # of the operations, whose delay delays the makespan as much
_MOST_TO_HOLD_BACK = 30  # operations; in a larger shop, waiting so as to leave a resource to another is rarely found
_MOVE_SHARES = {
    moves.SHIFT: 4,
    moves.REASSIGN: 2,
    moves.EXCHANGE: 1,
    moves.JOIN_FAMILY: 2,
    moves.SHIFT_ORDER: 1,
    moves.RETIME: 1,
    moves.STOP: 1,
    moves.OVERTAKE: 4,
    moves.MEET_DUE: 1,
}


class Annealer:
    """Anneals in a context's state. A temperature of 1 is what a mean operation costs if it is a mean duration off."""

    def __init__(self, context: ShopContext) -> None:
        self._context = context
        data = context.data
        size = data.size
        nodes = len(context.state.nodes)
        self._work = Workspace(
            saved=context.encoding.new_state(),
            best_nodes=context.state.nodes[:size].copy(),
            best_activities=np.zeros(size, INDEX),
            keys=np.zeros(size),
            saved_keys=np.zeros(size),
            pending=np.zeros(size, np.uint8),
            promised=np.zeros(size),
            first_uses=np.zeros(size, np.int64),
            positions=np.zeros(nodes, np.int32),
            marks=np.zeros(nodes, np.uint8),
            criticality=np.zeros(nodes, CRITICALITY),
            touched=np.zeros(HEADER + nodes, np.int64),
            relocations=np.zeros(moves.MOST_RELOCATIONS, RELOCATION),
            critical=np.zeros(size, INDEX),
            rng=context.rng.integers(2**63, size=1, dtype=np.uint64),
        )
        self._move_kinds = _move_kinds(data)
        self._unit = _temperature_unit(data)

    def run(
        self, solution: ShopSolution, first: float, last: float, effort: Callable[[int], float]
    ) -> Steps[ShopSolution]:
        """Cools from the first temperature to the last, and returns the best solution on the way.

        `effort` says how much the whole run may take, given how much it has taken.
        """
        context = self._context
        work = self._work
        data = context.data
        best = context.load(solution)
        if not len(self._move_kinds):
            return min(solution, best)
        prepare_annealing(data, context.state, work)
        spent = 0
        excess = 0.0
        while spent < (total := effort(spent)):
            step = int(min(EFFORT_PER_STEP, 1 + total / _LEAST_STAGES))
            progress = (spent + step / 2) / (total * (1 - _QUENCH_SHARE))
            temperature = self._unit * first * (last / first) ** progress if first and progress < 1 else 0.0
            tie_weight = _TIE_WEIGHT * data.tolerance
            excess, has_improved = anneal(
                data, context.state, work, self._move_kinds, temperature, tie_weight, step, excess
            )
            spent += step
            context.effort += step + EFFORT_PER_CALL
            if has_improved:
                best = context.offer(ShopSolution.of(data, work.best_nodes, work.best_activities, context.due))
            yield
        return min(solution, best) if first == 0 else best

    def descend(self, solution: ShopSolution, effort: int) -> Steps[ShopSolution]:
        """Takes only the moves that lower the cost or the tie-break."""
        return self.run(solution, 0, 0, lambda _: effort)


def _move_kinds(data: ShopData) -> Ints:
    """Returns the kinds of move that can change this shop's schedule, each as often as its share."""
    is_free = len(data.fixed) < data.size
    applies = {
        moves.REASSIGN: len(data.options) > data.size or data.has_resources,
        moves.JOIN_FAMILY: is_free and data.has_setups,
        moves.RETIME: data.has_earliness or (data.has_resources and data.size <= _MOST_TO_HOLD_BACK),
        moves.STOP: data.has_stops,
        moves.OVERTAKE: data.has_resources,
    }
    kinds = [kind for kind, share in _MOVE_SHARES.items() if applies.get(kind, is_free) for _ in range(share)]
    return np.array(kinds, np.int64)


def _temperature_unit(data: ShopData) -> float:
    operations = data.operations
    slopes = np.maximum(operations["late"] + operations["tardy"] / data.mean_duration, operations["early"])
    slope = slopes.mean() + _MAKESPAN_SHARE * data.makespan_weight + data.machines["setup_cost"].mean() / 4
    prices = data.options["cost"].mean() + (data.modes["cost"].mean() if data.has_stops else 0)
    return float(slope * data.mean_duration + prices / 4)
