"""One thread's state of a shop, and the ways to build a schedule in it."""

import numpy as np

from dueline.optimizer.primitives.arrays import Array, Ints
from dueline.optimizer.primitives.heap import HEAP_ENTRY
from dueline.optimizer.shop.encoding import ShopEncoding
from dueline.optimizer.shop.kernels.construction.builder import build
from dueline.optimizer.shop.kernels.construction.postponing import postpone
from dueline.optimizer.shop.kernels.records import NODE, NONE
from dueline.optimizer.shop.solution import ShopSolution, copy_nodes

# The kernels count their work in units of effort, each about one operation placed.
EFFORT_PER_ITERATION = 16_000
EFFORT_PER_STEP = 4 * EFFORT_PER_ITERATION
EFFORT_PER_CALL = 2_000  # spent in Python


def blank_nodes(count: int) -> Array:
    """Returns nodes that leave each operation's machine open, and want no stop and no waiting."""
    nodes = np.zeros(count, NODE)
    nodes["option"] = NONE
    return nodes


class ShopContext:
    """Holds the state that kernels work on, counts their effort, and keeps the best solution that they have met."""

    def __init__(self, encoding: ShopEncoding, seed: int | np.random.SeedSequence) -> None:
        self.encoding = encoding
        self.data = data = encoding.data
        self.state = encoding.new_state()
        self.rng = np.random.default_rng(seed)
        self.effort = 0
        self.best: ShopSolution | None = None
        self.due: int | None = None
        if encoding.problem.quote_due:
            self.data = data._replace(operations=data.operations.copy())
            self.set_due(0)
        self._scratch = np.zeros(data.size, HEAP_ENTRY), np.zeros(data.size, np.int64), np.zeros(data.size, np.int64)
        self._by_machine = np.zeros(len(data.machines), np.int64)

    def set_due(self, due: int | None) -> None:
        """Gives all operations this due date, where one is to be quoted."""
        if due is not None:
            self.due = due
            self.data.operations["due_from"] = self.data.operations["due"] = due

    def build(self, nodes: Array, ranks: Ints, due: int | None = None) -> ShopSolution:
        """Places the operations by rank, with the machines, stops and targets that the nodes want."""
        self.set_due(due)
        self.state.nodes[: self.data.size].view(np.uint8)[:] = nodes.view(np.uint8)
        build(self.data, self.state, ranks, *self._scratch)
        self.effort += EFFORT_PER_CALL + (3 + 2 * self.data.has_resources) * self.data.size
        return self.snapshot()

    def load(self, solution: ShopSolution) -> ShopSolution:
        """Builds a solution again. With resources, its times may then differ."""
        return self.build(solution.nodes, solution.ranks, solution.due)

    def load_exactly(self, solution: ShopSolution, due: int | None = None) -> ShopSolution:
        """Builds a solution again with all its times held, for its own due date or for another."""
        nodes = copy_nodes(solution.nodes)
        nodes["target_end"] = nodes["end"]
        nodes["stop_target"] = nodes["stop_start"] * (nodes["mode"] > 0)
        nodes["wanted_mode"] = nodes["mode"]
        return self.build(nodes, solution.ranks, solution.due if due is None else due)

    def without_earliness(self, built: ShopSolution) -> ShopSolution:
        """Returns the solution that is in the state, with its early operations postponed as far as that is free."""
        return min(built, self.postponed(built, for_buffers=False)) if self.data.has_earliness else built

    def postponed(self, built: ShopSolution, *, for_buffers: bool) -> ShopSolution:
        """Postpones the early operations of the solution that is in the state, or its steps with a buffer."""
        data = self.data
        last_end = int(built.nodes["end"].max())
        if not data.makespan_weight:
            length = last_end - int(built.nodes["start"].min())
            last_end = min(max(last_end, int(data.operations["due_from"].max())) + length, data.horizon)
        cost, _ = postpone(data, self.state, for_buffers, last_end, self._by_machine)
        self.effort += EFFORT_PER_CALL + (1 + 4 * data.has_resources) * data.size
        nodes = copy_nodes(self.state.nodes[: data.size])
        starts = nodes["start"].copy()
        solution = self.build(nodes, starts)
        if data.has_resources and solution.cost > cost + solution.tolerance:
            # Stops that go back can take each other's turn at a resource.
            nodes["stop_target"] = nodes["stop_start"] * (nodes["mode"] > 0)
            solution = min(solution, self.build(nodes, starts))
        return solution if solution.cost <= built.cost + solution.tolerance else built

    def snapshot(self) -> ShopSolution:
        """Returns the state as a solution."""
        return self.offer(ShopSolution.of(self.data, self.state.nodes, self.state.activities, self.due))

    def offer(self, solution: ShopSolution) -> ShopSolution:
        """Keeps a solution if it is the best so far, and returns it."""
        if self.best is None or solution < self.best:
            self.best = solution
        return solution
