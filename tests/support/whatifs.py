"""Runs what-ifs and quotes on a `shop`."""

from dueline.planning.policy.search import Effort
from dueline.planning.whatif import applying
from dueline.planning.whatif.progress import Watch
from dueline.planning.whatif.scenario import Scenario, section
from dueline.planning.whatif.study import Study
from support.cycles import clock
from support.plants import at

EFFORT = Effort(iterations=20)


def study(shop, time="mon 08:00", scenario=None):
    return Study.of_floor(shop.database, at(time), scenario or Scenario(), EFFORT)


def compare(shop, time="mon 08:00", watch=None, **keys):
    """The keys are those of a scenario file."""
    scenario = section(Scenario, keys)
    return study(shop, time, scenario).compare(scenario, watch or Watch())


def apply(shop, comparison, time="mon 08:00"):
    applying.recheck(shop.database, comparison, at(time), Watch())
    shop.do(time, applying.store, comparison)


def ends(side):
    return {name: clock(entry.end_at) for name, entry in side.finishes.items()}


def names(outcomes):
    return [outcome.name for outcome in outcomes]
