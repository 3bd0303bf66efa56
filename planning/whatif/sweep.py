"""A parameter sweep: the cost over a range of maintenance policies."""

from dataclasses import dataclass
from itertools import product
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from dueline.config.plant.fields import Length, Name
from dueline.config.toml_file import Section, as_list
from dueline.db.records.plant import MachineRecord
from dueline.db.tables.plans import Figures
from dueline.planning.whatif.changes import PolicyChange
from dueline.planning.whatif.comparison import is_worth_it
from dueline.planning.whatif.draft import ScenarioError, SnapshotDraft
from dueline.planning.whatif.evaluator import ScenarioEvaluator
from dueline.planning.whatif.progress import ProgressReporter
from dueline.planning.whatif.scenario import Scenario, parse_section

MOST_POLICIES = 40

Lengths = Annotated[tuple[Length, ...], BeforeValidator(as_list)]


class Sweep(Section):
    """The runs (T) and stops (W) to try in every combination, as one mode of a machine or a group."""

    machine: Name
    mode: Annotated[int, Field(ge=1)] = 1
    max_run: Lengths = ()
    duration: Lengths = ()

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if not self.max_run and not self.duration:
            raise ValueError("give the runs (max_run) or the stops (duration) to try, or both")
        if (size := len(self.max_run or [0]) * len(self.duration or [0])) > MOST_POLICIES:
            raise ValueError(f"that makes {size} policies, and a sweep takes at most {MOST_POLICIES}")
        return self


class ScenarioFile(Scenario):
    """A scenario file, which may also ask for a sweep."""

    sweep: Sweep | None = None


class SweepPoint(NamedTuple):
    """One policy of a sweep. With an `obstacle` it has no figures: one that sets jobs aside would only look cheap."""

    max_run: int
    duration: int
    policy: PolicyChange | None = None
    figures: Figures | None = None
    obstacle: str = ""


@dataclass(frozen=True)
class SweepResult:
    """The policies of a sweep. All figures are the whole plant's, and include the scenario's other changes."""

    sweep: Sweep
    scenario: Scenario
    current: SweepPoint
    points: list[SweepPoint]
    best: SweepPoint  # the current policy, unless another saves enough to matter


def run_sweep(
    evaluator: ScenarioEvaluator, scenario: Scenario, sweep: Sweep, reporter: ProgressReporter
) -> SweepResult:
    """Plans the plant once for each policy of the sweep."""
    machines = SnapshotDraft(scenario.edit(evaluator.snapshot)).machines_named(sweep.machine)
    if len({tuple(runs_and_stops(each)) for each in machines}) > 1:
        raise ScenarioError(f"The machines of {sweep.machine} have different maintenance. Choose one of them.")
    modes = runs_and_stops(machines[0])
    if sweep.mode > len(modes):
        raise ScenarioError(f"{sweep.machine} has no maintenance mode {sweep.mode} to vary.")
    current = modes[sweep.mode - 1]
    grid = list(product(sorted(set(sweep.max_run or current[:1])), sorted(set(sweep.duration or current[1:]))))
    first_share = 2 / (len(grid) + 2)
    baseline = evaluator.compare(scenario, reporter.part(0, first_share)).after.plan

    points = []
    for pair, part in reporter.part(first_share, 1).each(grid):
        modes[sweep.mode - 1] = pair
        try:
            policy = policy_like(machines[0], sweep.machine, modes)
        except ScenarioError:
            points.append(SweepPoint(*pair, obstacle="A longer run needs a stop at least as long as a shorter run's."))
            continue
        plan = evaluator.compare(Scenario.of([*scenario.parts, policy]), part).after.plan
        lost = [
            f"{name} cannot be planned. {why}" for name, why in plan.set_aside.items() if name not in baseline.set_aside
        ]
        points.append(SweepPoint(*pair, obstacle=lost[0]) if lost else SweepPoint(*pair, policy, plan.totals))
    reporter.finish()
    unchanged = SweepPoint(*current, figures=baseline.totals)
    cost = baseline.totals.cost
    savings = [(cost - point.figures.cost, point) for point in points if point.figures]
    saving, best = max(savings, key=lambda each: round(each[0], 6), default=(0, unchanged))
    best = best if is_worth_it(saving, cost, evaluator.snapshot.plant) else unchanged
    return SweepResult(sweep, scenario, unchanged, points, best)


def runs_and_stops(machine: MachineRecord) -> list[tuple[int, int]]:
    """Lists T and W of each of a machine's modes. Periodic maintenance counts as one mode."""
    if machine.periodic_every_minutes and machine.periodic_duration_minutes:
        return [(machine.periodic_every_minutes, machine.periodic_duration_minutes)]
    return [(mode.max_run_minutes, mode.duration_minutes) for mode in machine.modes]


def policy_like(machine: MachineRecord, name: str, modes: list[tuple[int, int]]) -> PolicyChange:
    """Builds a policy of the machine's kind with these runs and stops, for the machine or group `name`."""
    values: dict[str, Any] = {"modes": [{"max_run": run, "duration": stop} for run, stop in modes]}
    if machine.periodic_anchor_at and len(modes) == 1:
        values = {"first": machine.periodic_anchor_at, "every": modes[0][0], "duration": modes[0][1]}
    return parse_section(PolicyChange, {"machine": name} | values)
