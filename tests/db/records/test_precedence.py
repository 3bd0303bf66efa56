from itertools import islice

from dueline.db.records.precedence import JobLinks, find_cycles, sort_by_precedence


def test_jobs_follow_their_predecessors_and_cycles_are_left_out():
    after = {"C": ["B"], "B": ["A", "unknown"], "A": [], "X": ["Y"], "Y": ["X"], "Z": ["Z"]}
    assert sort_by_precedence(after) == (["A", "B", "C"], [["X", "Y"], ["Z"]])


def test_a_cycle_may_run_through_the_steps_of_an_order():
    steps = [JobLinks("A", ["C"], "O", 10), JobLinks("B", (), "O", 20), JobLinks("C", (), "O", 30)]
    assert list(find_cycles(steps)) == [["A", "C", "B"]]
    assert list(find_cycles(steps[1:])) == []


def test_the_first_cycles_of_a_long_chain_are_found_without_the_others():
    jobs = [JobLinks(str(number), [str(number + 1), "0"]) for number in range(20_000)]
    assert [len(cycle) for cycle in islice(find_cycles(jobs), 2)] == [20_000, 19_999]
