"""Lets Dueline and the simpler rules meet the same events, and adds up what each really cost."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from datetime import UTC, datetime
from itertools import count, islice
from pathlib import Path

from dueline.config.errors import DuelineError
from dueline.config.plant.shifts import DAY_MINUTES
from dueline.db.database import Database
from dueline.db.queries.snapshot import take_snapshot
from dueline.db.records.plant import PlantRecord
from dueline.planning.inputs.calendar import WEEK_MINUTES, to_minute, to_time
from dueline.planning.model.costs import job_costs
from dueline.planning.policy.stability import NEXT_JOBS
from dueline.planning.simulation.events import Event, draw_events
from dueline.planning.simulation.list_followers import CycleDispatcher
from dueline.planning.simulation.reporting import create_plant
from dueline.planning.simulation.rules import EarliestDueDate
from dueline.planning.simulation.scenarios import SimulationScenario
from dueline.planning.simulation.shop import Dispatch, DispatchPolicy, SimulatedMachine, SimulatedShop

START = datetime(2027, 1, 4, 6, tzinfo=UTC)  # a Monday
LEADS = tuple(60 * hours for hours in (0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40, 48, 64))
# The one search of a day may be longer than each of the many.
_DAILY_EFFORT = 4


@dataclass
class SimulationResult:
    """What a simulated run cost, without the cancelled orders. `calm_` counts leave out rush orders and breakdowns."""

    orders: int = 0
    tardy_orders: int = 0
    earliness_cost: float = 0
    tardiness_cost: float = 0
    # How often a machine's next jobs changed, after any event and after a routine one.
    changes: int = 0
    calm_changes: int = 0
    calm_events: int = 0
    limits_broken: int = 0
    overruns_past_limit: int = 0

    @property
    def cost(self) -> float:
        """The earliness and tardiness costs together."""
        return self.earliness_cost + self.tardiness_cost

    @property
    def kept_share(self) -> float:
        """The share of routine events that left every machine's next jobs as they were."""
        return 1 - self.calm_changes / max(1, self.calm_events)

    @staticmethod
    def add_up(parts: "Iterable[SimulationResult]") -> "SimulationResult":
        """Returns the sum of these results."""
        return SimulationResult(*map(sum, zip(*map(astuple, parts), strict=True)))


class Replication:
    """One scenario with one seed's events. Orders come for so many weeks, and then the shop works off the rest."""

    def __init__(self, scenario: SimulationScenario, seed: int, weeks: int) -> None:
        self._scenario = scenario
        self._seed = seed
        with self._database() as database:
            self._plant = take_snapshot(database, START)
        self._events = draw_events(scenario, self._plant, seed, to_minute(START) + weeks * WEEK_MINUTES)
        cancelled = {event.jobs[-1].id for event in self._events if event.kind == "cancel"}
        # The last steps of the orders that count.
        self.orders = {event.jobs[-1].id for event in self._events if event.jobs} - cancelled
        self._horizon = to_minute(START) + (3 * weeks + 4) * WEEK_MINUTES

    def by_due_date(self, lead: int | None = None) -> SimulationResult:
        """Runs it under the earliest-due-date rule, holding jobs back if a `lead` is given."""
        return self._run(lambda shop: EarliestDueDate(shop, lead))

    def by_plan(
        self, iterations: int, *, daily: bool = False, on_order: Callable[[], None] = lambda: None
    ) -> SimulationResult:
        """Runs it under the planning cycle, which plans at each event or else `daily`."""
        mornings = count(to_minute(START), DAY_MINUTES) if daily else None
        with self._database() as database:
            return self._run(lambda shop: CycleDispatcher(shop, database, iterations, mornings), on_order)

    def _run(
        self, dispatcher_for: Callable[[SimulatedShop], DispatchPolicy], on_order: Callable[[], None] = lambda: None
    ) -> SimulationResult:
        shop = SimulatedShop(self._plant, self._events, self._seed, self._horizon)
        observer = _Observer(shop, dispatcher_for(shop), self._plant.plant, self.orders, on_order)
        shop.run(observer)
        if shop.waiting:
            raise DuelineError(f"the simulated floor never got to {', '.join(islice(shop.waiting, 5))}.")
        observer.outcome.limits_broken = shop.limits_broken
        observer.outcome.overruns_past_limit = shop.overruns_past_limit
        return observer.outcome

    @contextmanager
    def _database(self) -> Iterator[Database]:
        with (
            tempfile.TemporaryDirectory(prefix="dueline-simulation-") as folder,
            create_plant(Path(folder, "plant.db"), self._scenario.plant, START) as database,
        ):
            yield database


@dataclass(frozen=True)
class RuleComparison:
    """Each rule's result in each replication. The held rule has the `lead` that suits these very events best."""

    outcomes: dict[str, list[SimulationResult]]
    lead: int

    def total(self, rule: str) -> SimulationResult:
        """Returns a rule's results added up."""
        return SimulationResult.add_up(self.outcomes[rule])

    @property
    def cheapest_rival(self) -> str:
        """The cheapest rule other than Dueline."""
        return min((rule for rule in self.outcomes if rule != "dueline"), key=lambda rule: self.total(rule).cost)


def compare(
    trials: Sequence[Replication], iterations: int, on_order: Callable[[], None] = lambda: None
) -> RuleComparison:
    """Runs every rule on every replication. `on_order` reports progress, for each order that Dueline finishes."""
    held = {lead: [trial.by_due_date(lead) for trial in trials] for lead in LEADS}
    lead = min(held, key=lambda lead: SimulationResult.add_up(held[lead]).cost)
    outcomes = {
        "dueline": [trial.by_plan(iterations, on_order=on_order) for trial in trials],
        "due-date": [trial.by_due_date() for trial in trials],
        "due-date-held": held[lead],
        "daily-plan": [trial.by_plan(_DAILY_EFFORT * iterations, daily=True) for trial in trials],
    }
    return RuleComparison(outcomes, lead)


class _Observer:
    """Stands between the shop and its dispatcher, and measures each dispatcher in the same way."""

    def __init__(
        self,
        shop: SimulatedShop,
        dispatcher: DispatchPolicy,
        plant: PlantRecord,
        orders: set[str],
        on_order: Callable[[], None],
    ) -> None:
        self._shop = shop
        self._dispatcher = dispatcher
        self._plant = plant
        self._orders = orders
        self._on_order = on_order
        self.outcome = SimulationResult()

    @property
    def alarm(self) -> float:
        return self._dispatcher.alarm

    def call(self, station: SimulatedMachine) -> Dispatch | None:
        return self._dispatcher.call(station)

    def queue(self, station: SimulatedMachine) -> Iterable[str]:
        return self._dispatcher.queue(station)

    def on_event(self, event: Event) -> None:
        before = self._next_jobs()
        self._dispatcher.on_event(event)
        has_changed = any(new[: len(old)] != old for old, new in zip(before, self._next_jobs(), strict=True))
        outcome = self.outcome
        outcome.changes += has_changed
        if any(before) and event.kind not in ("rush", "down", "up"):
            outcome.calm_events += 1
            outcome.calm_changes += has_changed
        for job in event.jobs if event.kind == "done" else ():
            if job.due_at and job.id in self._orders:
                earliness, tardiness = job_costs(job, self._plant, to_time(event.minute))
                outcome.orders += 1
                outcome.tardy_orders += event.minute > to_minute(job.due_at)
                outcome.earliness_cost += earliness
                outcome.tardiness_cost += tardiness
                self._on_order()

    def _next_jobs(self) -> list[list[str]]:
        waiting = self._shop.waiting
        return [
            list(islice(filter(waiting.__contains__, self.queue(station)), NEXT_JOBS))
            for station in self._shop.stations.values()
        ]
