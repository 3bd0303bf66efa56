"""The ATCS rule with its parameters as a chromosome, which the dispatcher decodes."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from dueline.optimizer.primitives.arrays import Floats
from dueline.optimizer.search.context import Steps
from dueline.optimizer.shop.context import EFFORT_PER_CALL, EFFORT_PER_STEP, ShopContext, blank_nodes
from dueline.optimizer.shop.kernels.construction.dispatcher import CANDIDATE, IndexTerms, Queues, dispatch
from dueline.optimizer.shop.routings import Routings
from dueline.optimizer.shop.solution import ShopSolution

_MUTATION_RATE = 0.4
_MUTATION_SIZE = 0.3


class RuleParameters(NamedTuple):
    """The constants of the index. All are positive, and lengths are in mean durations."""

    slack_scale: float = 4.0
    setup_scale: float = 0.2
    wait_scale: float = 0.1
    lead_factor: float = 2.0  # the time that a later step takes, over its processing
    weight_power: float = 1.0
    remaining_power: float = 0.7
    duration_power: float = 0.4
    release_lead: float = 4.0  # how long before its due date a job is released, if earliness costs
    plan_scale: float = 20.0  # the planned start lowers the index by 1 for each such length
    plan_lead: float = 3.0  # slack ends so long before the planned start, less 3


@dataclass(frozen=True)
class PriorityRule:
    """All that decides a dispatched schedule: the constants, an offset for each order, and a capacity plan's starts."""

    parameters: RuleParameters = field(default_factory=RuleParameters)
    offsets: Floats | None = None
    planned_starts: Floats | None = None
    cost: float = math.inf

    def with_other_parameters(self, rng: np.random.Generator) -> Self:
        """Returns the rule with some of its constants changed a little."""
        count = len(self.parameters)
        steps = rng.normal(0, _MUTATION_SIZE, count) * (rng.random(count) < _MUTATION_RATE)
        return replace(self, parameters=RuleParameters(*(self.parameters * np.exp(steps))))


class Dispatcher:
    """Decodes rules in a context's state."""

    def __init__(self, context: ShopContext, routings: Routings) -> None:
        self._context = context
        self._routings = routings
        data = context.data
        counts = np.bincount(data.options["machine"], minlength=len(data.machines))
        self._queues = Queues(
            candidates=np.zeros(len(data.options), CANDIDATE),
            first=counts.cumsum() - counts,
            end=np.zeros_like(counts),
            wake=np.zeros_like(counts),
            fixed_done=np.zeros_like(counts),
            waiting_for=np.zeros(data.size, np.int64),
        )
        weights = routings.weights
        least = weights[weights > 0].min() if weights.any() else 1.0
        self._log_weights = np.log(np.maximum(weights, 1e-3 * least))
        # For the makespan, the order with the most work left goes first.
        self._log_remaining = np.log(routings.remaining) * (
            1 if routings.has_due_dates or not data.makespan_weight else -3
        )
        self._log_durations = np.log(routings.durations)

    def run(self, rule: PriorityRule) -> Steps[ShopSolution]:
        """Simulates the shop under a rule, and postpones what is then early."""
        context = self._context
        terms = self._terms(rule)
        placed = 0
        while placed < context.data.size:
            placed, effort = dispatch(context.data, context.state, terms, self._queues, placed, EFFORT_PER_STEP)
            context.effort += effort + 2 * EFFORT_PER_CALL
            yield
        context.effort += 2 * context.data.size
        return context.without_earliness(context.snapshot())

    def by_due_date(self, lead_factor: float) -> ShopSolution:
        """Lists the operations by when they are needed, and puts each where it ends first. Nothing waits."""
        routings = self._routings
        dues = routings.latest_starts(routings.dues, lead_factor) + routings.durations
        return self._context.build(blank_nodes(len(dues)), np.argsort(dues, kind="stable").argsort())

    def _terms(self, rule: PriorityRule) -> IndexTerms:
        routings = self._routings
        data = self._context.data
        unit = data.mean_duration
        parameters = rule.parameters
        priority = parameters.weight_power * self._log_weights - parameters.duration_power * self._log_durations
        if rule.planned_starts is None:
            priority -= parameters.remaining_power * self._log_remaining
            latest_starts = routings.latest_starts(routings.dues, parameters.lead_factor)
        else:
            priority -= parameters.remaining_power * self._log_remaining + rule.planned_starts / (
                parameters.plan_scale * unit
            )
            latest_starts = rule.planned_starts - (parameters.plan_lead - 3) * unit
        if rule.offsets is not None:
            priority += rule.offsets[routings.orders]
        release = np.zeros(data.size, np.int64)
        if data.has_earliness and routings.has_due_dates:
            # Only the steps that end an order wait: an early step before them delays nothing.
            operations = data.operations
            is_held = (operations["early"] > 0) & (operations["first_successor"] == operations["end_successor"])
            starts = routings.to_clock(operations["due_from"]) - routings.durations - parameters.release_lead * unit
            release[is_held] = routings.to_ticks(np.maximum(starts[is_held], 0))
        scales = (parameters.slack_scale * unit, parameters.setup_scale * unit, parameters.wait_scale * unit)
        return IndexTerms(priority, latest_starts, release, routings.ticks, routings.clock, *map(float, scales))
