"""Runs what-ifs and quotes on a `shop`."""

from dueline.planning.policy.search import SearchLimits
from dueline.planning.whatif import applying
from dueline.planning.whatif.evaluator import ScenarioEvaluator
from dueline.planning.whatif.progress import ProgressReporter
from dueline.planning.whatif.scenario import Scenario, parse_section
from support.cycles import clock
from support.plants import at

LIMITS = SearchLimits(iterations=20)


def evaluator(shop, time="mon 08:00", scenario=None):
    return ScenarioEvaluator.from_database(shop.database, at(time), scenario or Scenario(), LIMITS)


def compare(shop, time="mon 08:00", reporter=None, **keys):
    """The keys are those of a scenario file."""
    scenario = parse_section(Scenario, keys)
    return evaluator(shop, time, scenario).compare(scenario, reporter or ProgressReporter())


def apply(shop, comparison, time="mon 08:00"):
    applying.recheck(shop.database, comparison, at(time), ProgressReporter())
    shop.do(time, applying.store, comparison)


def ends(side):
    return {name: clock(entry.end_at) for name, entry in side.finishes.items()}


def names(outcomes):
    return [outcome.name for outcome in outcomes]
