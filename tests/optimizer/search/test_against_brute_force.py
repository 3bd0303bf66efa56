"""Seeded properties of the default method, on problems small enough to enumerate."""

import pytest

from dueline.optimizer import Block, InvalidScheduleError, Objective, Stop, solve, time_order, validate
from support.brute_force import best_quote, optimum
from support.proofs import with_fixed_sequences
from support.random_problems import BASIC_RULES, COST_RULES, random_problem

ONE_MACHINE = COST_RULES | BASIC_RULES - {"quote_due", "routings"}


def assert_optimal(problem, seed, iterations=60):
    schedule = solve(problem, iterations=iterations, seed=seed, threads=1)
    least = optimum(problem)
    assert validate(problem, schedule.machines).total == schedule.cost
    assert schedule.cost == pytest.approx(least), f"seed {seed}"
    assert schedule.lower_bound <= least + 1e-9, f"seed {seed}"


@pytest.mark.parametrize("first_seed", range(0, 120, 40))
def test_one_machine_under_any_mix_of_rules(first_seed):
    for seed in range(first_seed, first_seed + 40):
        assert_optimal(random_problem(seed, jobs=5, rules=ONE_MACHINE), seed)


def test_alternative_machines():
    for seed in range(30):
        assert_optimal(random_problem(seed, jobs=4, machines=2, rules=ONE_MACHINE), seed)


@pytest.mark.parametrize("machines", [1, 2, 3])
def test_setup_costs_and_machine_costs(machines):
    for seed in range(20):
        assert_optimal(random_problem(seed, 5, machines, ONE_MACHINE, always=COST_RULES | {"setups"}), seed)


def test_setup_costs_and_machine_costs_alone():
    for seed in range(10):
        problem = random_problem(seed, 5, 2, {"tools", "fractions"}, always=COST_RULES | {"setups"})
        assert_optimal(problem.model_copy(update={"objective": Objective()}), seed)


@pytest.mark.parametrize("machines", [1, 2, 3])
def test_waiting_passes_up_and_down_a_routing(machines):
    rules = BASIC_RULES - {"quote_due", "objectives", "fixed"}
    for seed in range(25):
        assert_optimal(random_problem(seed, jobs=4, machines=machines, rules=rules, always={"routings", "usage"}), seed)


def test_the_quoted_due_date_is_the_earliest_of_the_cheapest():
    for seed in range(30):
        problem = random_problem(seed, jobs=3, rules=ONE_MACHINE, always={"quote_due"})
        schedule = solve(problem, iterations=250, seed=seed, threads=1)
        assert (schedule.cost, schedule.due) == pytest.approx(best_quote(problem)), f"seed {seed}"


def test_a_given_sequence_gets_the_best_stops_and_idle_times():
    for seed in range(150):
        problem = random_problem(seed, jobs=8, rules=ONE_MACHINE - {"fixed", "prep"})
        sequences = {"M1": [job.id for job in problem.jobs]}
        schedule = time_order(problem, sequences)
        assert schedule.order == sequences
        assert schedule.cost == pytest.approx(optimum(with_fixed_sequences(problem, sequences))), f"seed {seed}"


def is_valid_with(problem, entries):
    try:
        validate(problem, {"M1": entries})
    except InvalidScheduleError:
        return False
    return True


def test_no_stop_can_be_dropped_or_shortened_for_free():
    stops = 0
    for seed in range(80):
        problem = random_problem(seed, jobs=7, rules=ONE_MACHINE - {"periodic"}, always={"usage"})
        modes = problem.machines[0].maintenance.modes
        entries = list(solve(problem, iterations=8, seed=seed, threads=1).machines["M1"])
        for place, stop in enumerate(entries):
            if isinstance(stop, Stop):
                stops += 1
                before = entries[:place]
                after = entries[place + 1 :]
                assert not is_valid_with(problem, before + after), f"seed {seed}"
                for mode in range(1, stop.mode):
                    if modes[mode - 1].cost <= modes[stop.mode - 1].cost:
                        shorter = (Stop(mode, stop.start, end) for end in range(stop.start + 1, stop.end))
                        assert not any(is_valid_with(problem, [*before, each, *after]) for each in shorter), seed
    assert stops > 100


def test_no_job_waits_without_a_gain():
    for seed in range(60):
        problem = random_problem(seed, jobs=6, rules=ONE_MACHINE)
        schedule = solve(problem, iterations=8, seed=seed, threads=1)
        entries = list(schedule.machines["M1"])
        for place, entry in enumerate(entries):
            if isinstance(entry, Block):
                sooner = [*entries[:place], Block(entry.job, entry.start - 1, entry.end - 1, entry.setup)]
                sooner += entries[place + 1 :]
                if is_valid_with(problem, sooner):
                    assert validate(problem, {"M1": sooner}).total > schedule.cost + 1e-9, f"seed {seed}"
