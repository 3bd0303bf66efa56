"""Shared resources in the constraint program: one cumulative constraint for each."""

from collections import defaultdict

from ortools.sat.python.cp_model import IntervalVar, IntVar, LinearExpr, LinearExprT

from dueline.optimizer.derived import capacity_steps
from dueline.optimizer.methods.or_tools.solver import SolverModel
from dueline.optimizer.problem import Needs, Problem, Span


class ShiftClock:
    """A machine's time outside its breaks, up to the horizon."""

    def __init__(self, model: SolverModel, shifts: list[Span], horizon: int) -> None:
        self._model = model
        self._shifts = shifts
        self._is_unbroken = shifts == [(0, horizon + 1)]
        self._clamped: dict[tuple[int, int], list[LinearExprT]] = {}

    def clamped(self, time: IntVar, shift_by: int = 0) -> list[LinearExprT]:
        """Returns for each shift its nearest tick to `time + shift_by`."""
        if self._is_unbroken:
            return [time + shift_by]
        key = (time.index, shift_by)
        if key not in self._clamped:
            self._clamped[key] = [self._clamp(time, shift_by, *shift) for shift in self._shifts]
        return self._clamped[key]

    def work_between(self, start: IntVar, end: IntVar, shift_by: int = 0) -> LinearExpr:
        """Returns the working ticks from `start + shift_by` to `end`, or at most 0 where that is backwards."""
        return LinearExpr.sum(self.clamped(end)) - LinearExpr.sum(self.clamped(start, shift_by))

    def _clamp(self, time: IntVar, shift_by: int, opens: int, closes: int) -> IntVar:
        model = self._model
        not_before = model.integer(opens, max(opens, time.domain.max() + shift_by))
        model.add_max_equality(not_before, [time + shift_by, opens])
        within = model.integer(opens, closes)
        model.add_min_equality(within, [not_before, closes])
        return within


class ResourceModel:
    """Collects what holds each resource, and then limits it to the capacity."""

    def __init__(self, model: SolverModel, problem: Problem, horizon: int) -> None:
        self._model = model
        self._horizon = horizon
        self._resources = {resource.id: resource for resource in problem.resources}
        self._held: dict[str, list[tuple[IntervalVar, int]]] = defaultdict(list)

    def hold(self, needs: Needs, clock: ShiftClock, start: IntVar, end: IntVar, is_present: IntVar) -> None:
        """Takes units from `start` to `end`: in one piece, or in one for each shift."""
        model = self._model
        for name, units in needs.items():
            is_kept = self._resources[name].kept_over_breaks
            for first, last in (
                [(start, end)] if is_kept else zip(clock.clamped(start), clock.clamped(end), strict=True)
            ):
                piece = model.new_optional_interval_var(first, model.integer(0, self._horizon), last, is_present, "")
                self._held[name].append((piece, units))

    def limit(self) -> None:
        """Adds the cumulative constraints. Where a capacity is below its peak, a fixed interval takes the rest."""
        model = self._model
        for name, held in self._held.items():
            steps = [step for step in capacity_steps(self._resources[name]) if step[0] < self._horizon]
            peak = max(capacity for _, _, capacity in steps)
            missing = [
                (model.new_fixed_size_interval_var(start, int(min(end, self._horizon)) - start, ""), peak - capacity)
                for start, end, capacity in steps
                if capacity < peak
            ]
            intervals, demands = zip(*held, *missing, strict=True)
            model.add_cumulative(intervals, demands, peak)
