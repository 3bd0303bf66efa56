"""Runs what-ifs and quotes on a `shop`."""

from dueline.daemon.planning.search import Effort
from dueline.daemon.whatif import applying
from dueline.daemon.whatif.scenario import Scenario, section
from dueline.daemon.whatif.study import Study
from dueline.daemon.whatif.watch import Watch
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
