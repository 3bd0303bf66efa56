import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from benchmarks.recipes import bari, esmaeili, mashkani

from dueline.optimizer import Block, InfeasibleError, Problem, ProblemError, Stop, solve, time_order
from dueline.optimizer.cells import split_cells
from dueline.optimizer.control import Control
from dueline.optimizer.search.construction.dispatching_rules import h2_sequences
from support.random_problems import random_problem

MODES = [{"max_run": 10, "duration": 2}, {"max_run": 14, "duration": 5}]


def problem_of(*jobs, machines=None, **rest):
    named = [{"id": chr(ord("A") + number), **job} for number, job in enumerate(jobs)]
    return Problem.from_dict({"machines": machines or [{"id": "M"}], "jobs": named, **rest})


def usage(**more):
    return [{"id": "M", "maintenance": {"kind": "usage", "modes": MODES, **more}}]


def periodic(**more):
    return [{"id": "M", "maintenance": {"kind": "periodic", "every": 10, "duration": 2}, **more}]


def entries(problem, **options):
    return solve(problem, iterations=30, threads=1, **options).machines["M"]


def test_a_job_waits_for_its_due_date():
    assert entries(problem_of({"duration": 3, "due": 10})) == (Block("A", 7, 10),)


def test_a_longer_run_takes_the_longer_stop():
    problem = problem_of(
        {"duration": 7, "due": 7}, {"duration": 6, "due": 13}, {"duration": 4, "due": 22}, machines=usage()
    )
    assert entries(problem) == (Block("A", 0, 7), Block("B", 7, 13), Stop(2, 13, 18), Block("C", 18, 22))


def test_a_machine_past_its_limit_takes_the_longest_stop_first():
    assert entries(problem_of({"duration": 1}, machines=usage(run_so_far=20))) == (Stop(2, 0, 5), Block("A", 5, 6))


def test_no_jobs_is_an_empty_schedule():
    schedule = solve(problem_of())
    assert (schedule.machines, schedule.cost, schedule.is_optimal) == ({"M": ()}, 0, True)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_seed_with_an_iteration_limit_repeats_exactly(threads):
    problem = random_problem(5, jobs=40, machines=2)
    first, again, other = (solve(problem, iterations=60, seed=seed, threads=threads) for seed in (1, 1, 2))
    assert (first.machines, first.iterations) == (again.machines, again.iterations)
    assert first.machines != other.machines


def test_a_warm_start_is_never_made_worse():
    problem = esmaeili(60, 1, "weighted")
    good = solve(problem, iterations=200, threads=1)
    assert solve(problem, iterations=0, threads=1).cost > good.cost
    assert solve(problem, iterations=0, threads=1, warm_start=good.order).cost <= good.cost


def test_a_warm_start_may_lack_jobs_and_name_gone_ones():
    problem = problem_of({"duration": 1, "due": 3}, {"duration": 1, "due": 2}, {"duration": 1, "due": 1})
    schedule = solve(problem, iterations=0, warm_start={"M": ["C", "gone", "A", "C"], "sold": ["B"]})
    assert schedule.order == {"M": ["C", "B", "A"]}


def test_cancelling_gives_the_best_so_far_on_the_callers_thread():
    reports = []
    callers = set()

    def note(progress):
        reports.append(progress)
        callers.add(threading.current_thread())

    schedule = solve(esmaeili(80, 2), time_limit=600, threads=2, on_progress=note, cancelled=lambda: len(reports) > 20)
    costs = [report.cost for report in reports]
    assert costs == sorted(costs, reverse=True)
    assert schedule.cost <= costs[-1] + 1e-6 < costs[0]
    assert len(reports) == 21
    assert callers == {threading.current_thread()}


def test_threads_may_solve_at_once():
    problems = [random_problem(seed, jobs=25, machines=2) for seed in range(3)]

    def solved(problem):
        return solve(problem, iterations=20, threads=2).machines

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(solved, problems)) == list(map(solved, problems))


def test_the_cells_seeding_heuristics_share_one_time_limit():
    problem = mashkani(60, 1)
    assert h2_sequences(problem, Control(time_limit=1000))
    assert not h2_sequences(problem, Control(time_limit=1000, began=time.monotonic() - 900))


def test_the_search_stops_at_a_proven_optimum():
    schedule = solve(esmaeili(12, 3), iterations=10**9, threads=1)
    assert schedule.is_optimal
    assert schedule.cost > 0


def test_a_finer_tick_is_no_harder():
    minutes = esmaeili(12, 4, "weighted").to_dict()
    for record in (*minutes["jobs"], *minutes["machines"][0]["maintenance"]["modes"]):
        record.update({key: 60 * record[key] for key in ("duration", "due", "max_run") if key in record})
    coarse, fine = (
        solve(each, iterations=300, threads=1) for each in (esmaeili(12, 4, "weighted"), Problem.from_dict(minutes))
    )
    assert fine.cost == 60 * coarse.cost


def test_a_large_problem_beats_due_date_order():
    problem = esmaeili(3000, 1, "weighted")
    assert solve(problem, iterations=150, threads=2).cost < 0.8 * solve(problem, method="edd").cost


def test_a_free_common_due_date_costs_what_a_distant_one_does():
    quoted, distant = (solve(bari(40, 1, share), iterations=200, threads=1) for share in (None, 1))
    assert quoted.cost == distant.cost
    assert quoted.due in {block.end for block in quoted.machines["M1"]}
    assert quoted.machines["M1"][0].start == 0


def test_a_quoted_due_date_suits_a_routing():
    jobs = (
        {"duration": {"M": 100}, "early_cost": 1},
        {"duration": {"N": 100}, "after": ["A"], "lag": 900, "late_cost": 9},
    )
    problem = problem_of(*jobs, machines=[{"id": "M"}, {"id": "N"}], quote_due=True)
    schedule = time_order(problem, {"M": ["A"], "N": ["B"]})
    assert (schedule.cost, schedule.due) == (1000, 1100)


def test_machines_that_share_no_job_are_solved_apart():
    jobs = [
        {"duration": {"M": 2}, "due": 1},
        {"duration": {"N": 2, "O": 3}},
        {"duration": {"P": 1}, "after": ["B"], "due": 0},
    ]
    problem = problem_of(*jobs, machines=[{"id": name} for name in "MNOPQ"])
    assert [[machine.id for machine in cell.machines] for cell in split_cells(problem)] == [["M"], ["N", "O", "P"]]
    schedule = solve(problem, iterations=50, threads=1)
    assert (schedule.cost, schedule.machines["Q"]) == (4, ())


def test_more_tools_than_one_word_holds_are_carried_over():
    families = {name: {"tools": {f"S{slot}": name if slot % 2 else "shared" for slot in range(100)}} for name in "xy"}
    machines = [{"id": "M", "setups": {"tool_change": 1}}]
    problem = problem_of(*({"duration": 1, "family": name} for name in "xyx"), machines=machines, families=families)
    assert [block.setup for block in time_order(problem, {"M": "ABC"}).machines["M"]] == [100, 50, 50]


@pytest.mark.parametrize(
    ("problem", "message", "jobs"),
    [
        (problem_of({"duration": 15}, machines=usage()), "job 'A'.*15.*largest max_run, 14", {"A"}),
        (problem_of({"duration": 11}, machines=periodic()), "job 'A'.*between periodic stops, 10", {"A"}),
        (
            problem_of({"duration": 8, "family": "x"}, machines=periodic(setups={"default": 3})),
            "job 'A' and its setup",
            {"A"},
        ),
        (
            problem_of({"duration": 1, "after": ["B"]}, {"duration": 1, "after": ["A"]}),
            "wait for each other",
            {"A", "B"},
        ),
        (
            problem_of({"duration": 1, "after": ["B"]}, {"duration": 1}, machines=[{"id": "M", "fixed": ["A"]}]),
            "job 'B' can only run behind the fixed jobs",
            {"A", "B"},
        ),
        (
            problem_of(
                *({"duration": 1, "after": list(after)} for after in ("", "A", "", "C")),
                machines=[{"id": "M", "fixed": ["D"]}],
            ),
            "job 'C' can only run behind the fixed jobs",
            {"C", "D"},
        ),
    ],
)
def test_an_impossible_problem_names_the_job_and_the_rule(problem, message, jobs):
    with pytest.raises(InfeasibleError, match=message) as refusal:
        solve(problem, iterations=5)
    assert set(refusal.value.jobs) == jobs


def test_a_job_that_a_fixed_one_awaits_takes_another_machine():
    machines = [{"id": "M", "fixed": ["A"]}, {"id": "N"}]
    problem = problem_of({"duration": 1, "after": ["B"]}, {"duration": {"M": 1, "N": 9}}, machines=machines)
    assert solve(problem, iterations=5, warm_start={"M": ["B", "A"]}).order == {"M": ["A"], "N": ["B"]}


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (problem_of({"duration": 1, "due": 10**10}, machines=periodic()), {}, "periodic stops.*the limit is 200,000"),
        (problem_of({"duration": 1}), {"method": "hybrid"}, "did you mean 'hybrid-ga'"),
        (problem_of({"duration": 1}), {"method": "dbf"}, "does not fit.*These do: hybrid-ga, edd"),
        (problem_of({"duration": 1}), {"time_limit": float("nan")}, "time_limit must be 0 or more"),
        (problem_of({"duration": 1}), {"threads": 0}, "threads must be 1 or more"),
    ],
)
def test_refusals_say_why(problem, options, message):
    with pytest.raises(ProblemError, match=message):
        solve(problem, **options)


@pytest.mark.parametrize(
    ("row", "message"), [("A", "'B' is listed 0"), ("ABA", "'A' is listed 2"), ("ABC", "'C' is unk")]
)
def test_given_sequences_must_hold_each_job_once(row, message):
    with pytest.raises(ProblemError, match=message):
        time_order(problem_of({"duration": 1}, {"duration": 1}), {"M": list(row)})


def test_the_optimizer_imports_neither_database_nor_dashboard():
    code = "import sys, dueline.optimizer; print({'sqlalchemy', 'streamlit', 'plotly', 'ortools'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
