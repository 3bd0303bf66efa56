"""Runs the tabu search, on the shops whose times follow from the operation graph alone."""

import math

import numpy as np

from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.search.context import Steps
from dueline.optimizer.shop.context import EFFORT_PER_CALL, EFFORT_PER_STEP, ShopContext, blank_nodes
from dueline.optimizer.shop.kernels.job_shop import tabu_search as tabu
from dueline.optimizer.shop.kernels.job_shop.lanes import LANES, NO_PATH
from dueline.optimizer.shop.kernels.records import INDEX, ShopData
from dueline.optimizer.shop.solution import ShopSolution

_MOST_GOALS = 4 * LANES
_STEPS_PER_EFFORT = 6  # a step along the graph is that much quicker than placing an operation


def is_job_shop(data: ShopData) -> bool:
    """Tells whether routings are chains, few jobs have a due date, and no rule but resources sets a time or cost."""
    operations = data.operations
    other_rules = data.has_calendar or data.has_setups or data.has_stops or data.has_earliness
    if other_rules or len(data.fixed) or operations["overlaps"].any() or data.options["cost"].any():
        return False
    links = [
        operations[end] - operations[first]
        for first, end in (("first_predecessor", "first_successor"), ("first_successor", "end_successor"))
    ]
    return bool(np.max(links) <= 1 and 0 < len(_goal_operations(data)) <= _MOST_GOALS)


class TabuSearch:
    """Improves the solutions of a shop for which `is_job_shop` holds."""

    def __init__(self, context: ShopContext) -> None:
        self._context = context
        self.steps = 0
        data = context.data
        size = data.size
        vertices, origin = _vertices(context)
        operations = _goal_operations(data)
        width = -(-len(operations) // LANES) * LANES
        goals = _table(tabu.GOAL_ROWS, width, 0)
        own_goals = _table(len(vertices), width, NO_PATH)
        for goal, number in enumerate(operations.tolist()):
            own_goals[slice(size) if number < 0 else number, goal] = 0
            operation = data.operations[number]
            terms = (
                (-1, data.makespan_weight, 0)
                if number < 0
                else (operation["due"] - origin, operation["late"], operation["tardy"])
            )
            goals[[tabu.DUE, tabu.WEIGHT, tabu.TARDY], goal] = terms
        self._graph = tabu.Graph(
            vertices=vertices,
            activities=np.zeros(size, INDEX),
            operations=data.operations,
            options=data.options,
            tails=_table(len(vertices), width, NO_PATH),
            exits=_table(len(vertices), width, NO_PATH),
            own_goals=own_goals,
            goals=goals,
            goal_operations=operations,
            tabu=np.zeros(tabu.TABU_SIZE, np.int32),
            block=np.zeros(size, INDEX),
            best_activities=np.zeros(size, INDEX),
            best_options=np.zeros(size, INDEX),
            best_ranks=np.zeros(size, np.int64),
            rng=context.rng.integers(2**63, size=1, dtype=np.uint64),
            size=size,
            machine_count=len(data.machines),
        )

    def run(self, solution: ShopSolution, patience: int) -> Steps[ShopSolution]:
        """Searches until so many steps have found nothing better, and returns the best solution."""
        context = self._context
        graph = self._graph
        graph.best_activities[:] = solution.activities
        graph.best_options[:] = solution.nodes["option"]
        tabu.load_graph(graph)
        clock = improved_at = 0
        record = math.inf
        built = math.inf
        while clock - improved_at < patience:
            effort = _STEPS_PER_EFFORT * EFFORT_PER_STEP
            clock, record, improved_at, left = tabu.tabu_search(graph, clock, record, improved_at, patience, effort)
            context.effort += EFFORT_PER_CALL + (effort - left) // _STEPS_PER_EFFORT
            if record < built:
                built = record
                nodes = blank_nodes(graph.size)
                nodes["option"] = graph.best_options
                solution = context.build(nodes, graph.best_ranks)
            yield
        self.steps += clock
        return solution


def _goal_operations(data: ShopData) -> Array:
    """Returns the operations that can cost by being late, after -1 for the makespan if that counts."""
    dated = np.flatnonzero(data.operations["late"] + data.operations["tardy"] > 0)
    return np.append(-1, dated) if data.makespan_weight else dated


def _vertices(context: ShopContext) -> tuple[Array, int]:
    """Returns the vertices without their sequences, and the tick that their times count from."""
    data = context.data
    operations = data.operations
    size = data.size
    machines = len(data.machines)
    free = context.state.nodes["free"][size : size + machines]
    origin = int(free.min())
    vertices = np.zeros(size + 2 * machines + 1, tabu.VERTEX)
    for name, first, end in (
        ("job_previous", "first_predecessor", "first_successor"),
        ("job_next", "first_successor", "end_successor"),
    ):
        vertices[name] = len(vertices) - 1
        is_linked = operations[first] < operations[end]
        vertices[name][:size][is_linked] = data.links["operation"][operations[first][is_linked]]
    vertices["release"][:size] = operations["release"] - origin
    vertices["lag"][:size] = operations["lag"] * (vertices["job_previous"][:size] < size)
    vertices["end"][size : size + machines] = free - origin
    vertices["position"][size : size + machines] = -1
    vertices["position"][size + machines :] = size
    return vertices, origin


def _table(rows: int, width: int, value: float) -> Array:
    """Returns a matrix whose rows start on cache lines."""
    cells = np.full(rows * width + LANES, value, np.float32)
    first = -cells.ctypes.data % (LANES * cells.itemsize) // cells.itemsize
    return cells[first : first + rows * width].reshape(rows, width)
