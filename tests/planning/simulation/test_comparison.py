"""The closed loop: the simulated floor, the real reports and the real cycle."""

from dataclasses import replace

from dueline.planning.simulation.comparison import LEADS, Replication, compare
from dueline.planning.simulation.scenarios import reference, sample


def test_every_rule_finishes_the_same_orders_within_the_limits():
    trial = Replication(
        replace(reference(3), breakdown_every=1200, rush_share=0.2, cancelled_share=0.2), seed=3, weeks=1
    )
    comparison = compare([trial], iterations=20)
    for rule in comparison.outcomes:
        assert (comparison.total(rule).orders, comparison.total(rule).limits_broken) == (len(trial.orders), 0)
    assert comparison.total("due-date-held").cost == min(trial.by_due_date(lead).cost for lead in LEADS)
    assert comparison.total("dueline").cost < comparison.total("due-date").cost
    assert comparison.total("daily-plan").changes < comparison.total("due-date").changes


def test_routed_orders_cost_far_less_than_under_the_edd_rule():
    scenario = sample(3)
    routed = tuple(route for route in scenario.routes if len(route.steps) > 1)
    trial = Replication(replace(scenario, routes=routed, load=0.08), seed=3, weeks=1)
    planned = trial.by_plan(iterations=2)
    assert planned.cost < trial.by_due_date().cost / 2
    for outcome in (planned, trial.by_due_date(120)):
        assert (outcome.orders, outcome.limits_broken) == (len(trial.orders), 0)
        assert outcome.tardy_orders < outcome.orders / 2
