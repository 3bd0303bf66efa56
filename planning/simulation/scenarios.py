"""The made-up plants that can be simulated, and the orders that come to them. Times are in minutes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import Any, NamedTuple

from dueline.config.plant import PlantFile


class RouteStep(NamedTuple):
    """A step of a route. `place` is a machine or a group."""

    place: str
    shortest: int
    longest: int


class Route(NamedTuple):
    """A routing, and how often an order takes it."""

    weight: float
    steps: tuple[RouteStep, ...]


@dataclass(frozen=True, kw_only=True)
class SimulationScenario:
    """A plant and the distributions of its orders and breakdowns. A pair is a range to draw from evenly.

    Orders arrive and fall due in the first machine's working time.
    """

    plant: PlantFile
    routes: tuple[Route, ...]
    families: tuple[str, ...]
    order_prefix: str
    # The share of the busiest machine's shift time that processing fills.
    load: float
    due_after: tuple[int, int]
    # For each step of the order.
    rush_due_after: int = 4 * 60
    # Due times and durations are multiples of these.
    due_grid: int = 1
    duration_grid: int = 1
    # How much longer a machine takes than the others of its group.
    slowness: Mapping[str, float] = field(default_factory=dict)
    # The resource that a family's jobs need on a machine or a group.
    fixtures: Mapping[tuple[str, str], str] = field(default_factory=dict)
    rush_share: float = 0.05
    cancelled_share: float = 0.03
    late_cost: tuple[float, float] = (5, 30)
    early_cost: tuple[float, float] = (0.5, 2)
    breakdown_every: int = 80 * 60
    repair: tuple[int, int] = (30, 180)


def reference(seed: int) -> SimulationScenario:
    """Returns the scenario that the published figures and the plant's defaults come from. It is not to be tuned."""
    families = tuple("ABCDEF")
    machine = {
        "calendar": "weekdays",
        "maintenance": _modes(("8h", "30m"), ("12h", "50m")),
        "setups": _changeovers(Random(f"{seed} changeovers"), families, 10, 45),
    }
    plant = {"timezone": "UTC", "calendars": {"weekdays": {"mon-fri": ["06:00-22:00"]}}, "machines": {"M1": machine}}
    return SimulationScenario(
        plant=PlantFile.model_validate(plant),
        routes=(Route(1, (RouteStep("M1", 20, 180),)),),
        families=families,
        order_prefix="W",
        load=0.65,
        due_after=(16 * 60, 5 * 16 * 60),
    )


def sample(seed: int) -> SimulationScenario:
    """Returns the demo's machine shop, with a group, routed orders, one fitter and a fixture that the mills share.

    Most of it works around the clock.
    """
    families = ("steel", "stainless", "aluminium", "brass")
    rng = Random(f"{seed} changeovers")

    def machine(name: str, *modes: tuple[str, str], changeover: int, **more: str) -> dict[str, Any]:
        setups = _changeovers(rng, families, changeover // 3, changeover)
        return {"name": name, "maintenance": _modes(*modes) | {"needs": {"fitter": 1}}, "setups": setups, **more}

    machines = {
        "MILL-1": machine("Five-axis mill", ("8h", "30m"), ("12h", "50m"), changeover=45, group="mills"),
        "MILL-2": machine("Three-axis mill", ("8h", "30m"), ("12h", "50m"), changeover=45, group="mills"),
        "LATHE": machine("Turning centre", ("10h", "30m"), ("14h", "45m"), changeover=40),
        "EDM": machine("Wire eroder", ("12h", "40m"), ("18h", "1h"), changeover=30),
        "SAW": machine("Band saw", ("6h", "20m"), ("9h", "35m"), changeover=20, calendar="two-shift"),
        "GRINDER": machine("Surface grinder", ("6h", "25m"), ("9h", "45m"), changeover=30, calendar="two-shift"),
    }
    plant = {
        "timezone": "UTC",
        "calendars": {"two-shift": {"mon-sun": ["06:00-14:00", "14:00-22:00"]}},
        "resources": {"fitter": {}, "vacuum-fixture": {"kept_over_breaks": True}},
        "machines": {name: each | {"name": f"{each['name']} (sample data)"} for name, each in machines.items()},
    }
    saw = RouteStep("SAW", 45, 150)
    mill = RouteStep("mills", 90, 300)
    turn = RouteStep("LATHE", 75, 270)
    erode = RouteStep("EDM", 150, 390)
    grind = RouteStep("GRINDER", 60, 210)
    return SimulationScenario(
        plant=PlantFile.model_validate(plant),
        routes=(
            Route(7, (mill,)),
            Route(3.5, (turn,)),
            Route(3, (erode,)),
            Route(2, (saw,)),
            Route(2, (grind,)),
            Route(1.5, (saw, turn)),
            Route(1.5, (saw, mill, grind)),
            Route(0.7, (mill, erode)),
        ),
        families=families,
        order_prefix="J",
        load=0.65,
        due_after=(24 * 60, 3 * 24 * 60),
        rush_due_after=6 * 60,
        due_grid=60,
        duration_grid=5,
        slowness={"MILL-2": 1.2},
        fixtures={(family, "mills"): "vacuum-fixture" for family in ("aluminium", "brass")},
        breakdown_every=160 * 60,
    )


def _modes(*modes: tuple[str, str]) -> dict[str, Any]:
    return {"modes": [{"max_run": run, "duration": stop} for run, stop in modes]}


def _changeovers(rng: Random, families: Sequence[str], shortest: int, longest: int) -> dict[str, Any]:
    times = {
        one: {other: f"{rng.randint(shortest, longest)}m" for other in families if other != one} for one in families
    }
    return {"family": families[0], "times": times}
