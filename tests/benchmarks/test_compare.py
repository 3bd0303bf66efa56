import json
from xml.etree import ElementTree

import pytest
from benchmarks import chart, compare, contest, orlib, recipes, shop_scale, table, tardy_design
from benchmarks.contest import ATCS, CP_SAT, OURS, Result, Run

from support.random_shops import shop_of_size


def finished(method, limit, *trace):
    return Run(method, limit, limit, trace[-1][1], False, list(trace))


def test_a_common_due_file_gives_four_due_dates_for_each_problem(tmp_path):
    (tmp_path / "sch2.txt").write_text("  2\r\n 2\r\n 7 1 2\r\n 6 3 4\r\n 2\r\n 5 5 6\r\n 5 7 8\r\n")
    (problems,) = orlib.read(tmp_path / "sch2.txt")
    assert [problem.jobs[0].due for problem in problems.values()] == [2, 5, 7, 10, 2, 4, 6, 8]
    assert [(j.duration, j.early_cost, j.late_cost) for j in problems["sch2-1-h0.4"].jobs] == [(7, 1, 2), (6, 3, 4)]


def test_a_weighted_tardiness_file_is_read_by_the_size_in_its_name(tmp_path):
    (tmp_path / "wt2.txt").write_text("1 2 3 4 5\n6 7 8 9 10\n11 0\n")
    (tmp_path / "wtopt2.txt").write_text("0 0")
    (problems,) = orlib.read(tmp_path)
    assert [(job.duration, job.late_cost, job.due) for job in problems["wt2-2"].jobs] == [(7, 9, 11), (8, 10, 0)]
    assert problems["wt2-1"].objective.earliness == 0


@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        ("sch2.txt", "1 2 7 1 2 6", "ends within problem 1"),
        ("sch1.txt", "1 1 7 1 2 6", "goes on past"),
        ("wt2.txt", "1 2 3", "whole problems of 2 jobs"),
        ("wt1.txt", "1 x 3", "'x'"),
        ("wt1.txt", "0 1 3", "duration"),
        ("wt1.txt", "", "no problem"),
        ("notes.txt", "1", "named like"),
    ],
)
def test_a_faulty_file_is_named_with_its_fault(tmp_path, name, text, fault):
    (tmp_path / name).write_text(text)
    with pytest.raises(orlib.OrlibError, match=f"(?s){name}.*{fault}"):
        orlib.read(tmp_path / name)


@pytest.mark.parametrize(
    "recipe", [recipes.esmaeili, recipes.mashkani, recipes.bari, recipes.ebrahimi_zade, recipes.mozaffariyan]
)
def test_a_recipe_depends_on_its_seed_alone(recipe):
    assert recipe(12, 1) == recipe(12, 1) != recipe(12, 2)


def test_the_papers_design_has_1680_cases():
    assert len(recipes.MASHKANI_SERIES) * len(tardy_design.SIZES) * tardy_design.CASES_PER_SERIES == 1680


def test_the_verdict_names_every_case_that_a_peer_wins():
    runs = [finished(OURS, 1, (0.1, 10)), finished("pso", 1, (0.1, 9)), finished("mip", 1, (0.1, 12))]
    assert table.verdict([Result("esmaeili", "small", 5, [*runs, finished(CP_SAT, 1, (0.5, 10))])]) == [
        "- At equal time against a paper's method: 1 won, 0 level, 1 lost: pso on small (9 against 10).",
        "- At equal time against CP-SAT: 0 won, 1 level, 0 lost.",
    ]


def test_the_race_is_won_only_within_a_hundredth_of_the_time():
    def race(name, reached_at):
        runs = [finished(OURS, 0.6, (0.01, 90)), finished(OURS, 6, (0.01, 90), (reached_at, 70), (5, 60))]
        return Result("race", name, 50, [*runs, finished(CP_SAT, 60, (1, 99), (50, 70))])

    results = [race("quick", 0.3), race("<slow>", 0.7)]
    assert "| quick | 50 | 90 | 60 | 70 | 0.300 s | 200× |" in table.markdown(results, "")
    assert table.verdict(results)[-1].endswith("1 of 2 cases; not on <slow>.")
    assert "<slow>: 50 jobs, best cost 60" in "".join(ElementTree.fromstring(chart.svg(results)).itertext())


def test_the_command_writes_its_table_chart_and_figures(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(contest, "RACE_SIZES", (6,))
    (tmp_path / "sch3.txt").write_text("1 3 7 1 2 6 3 4 2 5 5")
    limits = ["--seconds", "0.02", "--race-seconds", "0.1", "--quick", "--orlib", str(tmp_path)]
    compare.main(["--suite", "mashkani", "race", "--output", str(tmp_path / "out"), *limits])
    results = json.loads((tmp_path / "out" / "results.json").read_text())
    assert [run["method"] for run in results[0]["runs"]] == [OURS, "h2", "branch-and-bound", "mip", CP_SAT]
    assert {result["suite"] for result in results} == {"mashkani", "or-library", "race"}
    assert (tmp_path / "out" / "results.md").read_text(encoding="utf-8").strip() == capsys.readouterr().out.strip()
    assert ElementTree.parse(tmp_path / "out" / "cost-against-time.svg").findall(".//{*}polyline")


def test_shops_are_measured_against_atcs_and_cp_sat(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(contest, "SHOP_SIZES", (10,))
    (tmp_path / "own.jsonl").write_text(json.dumps({"name": "mine", "problem": shop_of_size(1, 10).to_dict()}) + "\n\n")
    options = ["--cases", str(tmp_path / "own.jsonl"), "--shop-seconds", "0.05", "--output", str(tmp_path)]
    compare.main(["--suite", *contest.SHOPS, *options])
    results = json.loads((tmp_path / "results.json").read_text())
    assert [result["name"] for result in results] == ["shop-shifts-10", "shop-crews-10", "mine"]
    assert {tuple(run["method"] for run in result["runs"]) for result in results} == {(OURS, ATCS, CP_SAT)}
    assert "At equal time against ATCS" in capsys.readouterr().out


def test_a_shop_is_reported_as_a_gap_to_atcs():
    runs = [finished(OURS, 1, (0.1, 75)), finished(ATCS, 1, (0.1, 100))]
    assert "| small | 5 | 75 | 100 | -25.0% |" in table.markdown([Result("shop-crews", "small", 5, runs)], "")


@pytest.mark.parametrize(
    ("text", "fault"),
    [("", "no case"), ("\n{", "line 2"), ("[]", "line 1: it is not"), ('{"problem": {}}', "line 1: .*machines")],
)
def test_a_faulty_case_file_is_named_with_its_fault(tmp_path, text, fault):
    (tmp_path / "own.jsonl").write_text(text)
    with pytest.raises(ValueError, match=f"(?s)own.jsonl.*{fault}"):
        contest.file_cases(tmp_path / "own.jsonl")


def test_the_repair_benchmark_takes_one_whole_order_out():
    problem = shop_of_size(1, 50)
    gone = {job.id for job in problem.jobs} - {job.id for job in shop_scale.without_one_order(problem).jobs}
    (order,) = {name.partition("-")[0] for name in gone}
    assert gone == {job.id for job in problem.jobs if job.id.startswith(f"{order}-")}
