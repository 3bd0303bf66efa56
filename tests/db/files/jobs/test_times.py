"""Processing times as ERPs give them, their units, and the progress made."""

import shlex

import pytest

from dueline.cli.job_import import mapping_of_flags
from dueline.db.files.report import RefusedError
from support.files.job_files import load, preview, stored, workbook


def minutes(report, column="duration_minutes"):
    assert report.refusal is None, list(report.lines())
    return [job[column] for job in report.added.values()]


def one_job(headers, cells):
    return f"id,machine,{headers}\nA,SAW,{cells}\n"


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("Quantity,Setup minutes,Minutes a piece", "40,15,1.5", 75),
        ("Menge,Rüstzeit (h),Stückzeit (s)", "120 Stk,0.5,45", 120),
        ("Qty,Run (h/100 pcs)", "250,2", 300),
        ("Qty,Pieces per hour", "900,300", 180),
        ("Qty,Pieces per cycle,Cycle time (h)", "21,10,2", 360),
        ("Qty,Pieces per cycle,Cycle time (h)", "20,10,2", 240),
        ("Setup hours,Prod hours", "0.5,2", 150),
        ("Operation quantity,Base Quantity,Setup (min),Processing time (min)", "300,100,10,20", 70),
        ("Input Quantity,Setup Time,Setup Time Unit of Meas. Code,Run Time,Run unit", "10,1,HOURS,3,MINUTES", 90),
        ("RunQty,EstSetHours,ProdStandard,StdFormat", "200,0.5,100,PH", 150),
        ("Make_Quantity,Run,Run_Method", "200,1.5,FixedHrs", 90),
        ("Duration,Setup,Qty,Minutes a piece", "100,20,40,2", 100),
        ("Expected Time Required (In Mins),Total Time in Mins", "180,20", 180),
        ("Actual time (min),Planned time (min)", "20,180", 180),
        ("Remaining time (h)", "3", 180),
        ("Duração (horas)", "2.5", 150),
        ("工时\uff08小时\uff09", "2.5", 150),
        ("Carga,Unid.", "2.5,H", 150),
    ],
)
def test_a_time_is_found_without_a_mapping(empty_shop, headers, cells, expected):
    report = preview(empty_shop, one_job(headers, cells))
    assert minutes(report) == [expected]
    assert preview(empty_shop, one_job(headers, cells), report.mapping).added == report.added


def test_rows_may_give_their_time_in_different_ways(empty_shop):
    text = "id,machine,Duration (h),Qty,Pieces per hour\nA,SAW,2,500,\nB,SAW,,500,100\n"
    assert minutes(preview(empty_shop, text)) == [120, 300]


def test_an_empty_time_a_piece_is_not_a_silent_zero(empty_shop):
    report = preview(empty_shop, "id,machine,Qty,Setup (min),Minutes a piece\nA,SAW,50,15,\nB,SAW,50,15,0\n")
    assert report.warnings == ["The run time is empty, so only the setup time is planned, for 'A'."]


def test_more_time_remaining_than_planned_counts_only_for_a_running_job(empty_shop):
    text = "id,machine,Duration (h),Time remaining (h),status\nA,SAW,1,3,running\nB,SAW,1,3,open\n"
    assert minutes(preview(empty_shop, text)) == [180, 60]


def test_logged_time_alone_is_no_duration(empty_shop):
    assert "job's duration" in str(preview(empty_shop, one_job("Actual time (min)", "35")).faults[0])


def test_the_report_says_each_unit_and_the_total(empty_shop):
    report = preview(empty_shop, one_job("Qty,Setup (h),Seconds per piece", "60,1,30"))
    assert "Units: 'Setup (h)' in hours; 'Seconds per piece' in seconds a piece." in report.lines()
    assert "Total: 1.5 hours of work in 1 job." in report.lines()
    plain = preview(empty_shop, one_job("duration", "90"))
    assert "Units: 'duration' in minutes (the file states no unit)." in plain.lines()


@pytest.mark.parametrize(
    ("headers", "cells", "answer", "expected"),
    [
        ("Duration", "7.25", "Hours", 435),
        ("Duration", "7.25", "Minutes", 8),
        ("Duration (TMU)", "600", "Seconds", 10),
        ("Qty,Time per piece", "100,0.02", "Hours", 120),
        ("Qty,Cycle time", "6000,45", "Seconds", 4500),
        ("Qty,Setup,Hours per piece", "10,2,0.5", "Hours", 420),
        ("Qty,Setup (min),Run time (min)", "10,30,4", "For one piece", 70),
        ("Qty,Setup (min),Run time (min)", "10,30,4", "For the whole job", 34),
    ],
)
def test_what_cannot_be_told_is_asked_and_either_form_of_answer_settles_it(shop, headers, cells, answer, expected):
    with pytest.raises(RefusedError, match="Question: ") as refusal:
        load(shop, one_job(headers, cells), skip_bad_rows=True)
    assert stored(shop) == {}
    [question] = refusal.value.report.questions
    [chosen] = [each for each in question.answers if each.label == answer]
    assert minutes(preview(shop, one_job(headers, cells), chosen.mapping)) == [expected]
    words = shlex.split(chosen.flags())
    pairs = list(zip(words[::2], words[1::2], strict=True))
    flags = ([value for flag, value in pairs if flag == name] for name in ("--column", "--unit"))
    assert mapping_of_flags(*flags) == chosen.mapping


def test_a_run_time_that_does_not_grow_with_the_quantity_is_for_one_piece(empty_shop):
    rows = "".join(f"{part}{count},SAW,{part},{count},10,3\n" for part in "XYZ" for count in (10, 20))
    report = preview(empty_shop, f"id,machine,Part,Qty,Setup (min),Run time (min)\n{rows}")
    assert minutes(report) == [40, 70] * 3


@pytest.mark.parametrize("columns", [{"duration": "hours_per_piece"}, {"time_per_piece": "hours_per_piece"}])
def test_a_mapped_time_a_piece_is_counted_once(empty_shop, columns):
    text = one_job("Duration (h),hours_per_piece,Qty", "10,0.025,400")
    assert minutes(preview(empty_shop, text, {"columns": columns})) == [600]


@pytest.mark.parametrize(
    ("headers", "cells", "done"),
    [
        ("% complete", "25", 150),
        ("Percent done", "0.25", 150),
        ("Progress", "25%", 150),
        ("Remaining time (h)", "4", 360),
        ("Qty,Qty completed", "200,50", 150),
    ],
)
def test_progress(empty_shop, headers, cells, done):
    assert minutes(preview(empty_shop, one_job(f"Duration (h),{headers}", f"10,{cells}")), "done_minutes") == [done]


def test_a_bare_progress_is_never_taken_for_minutes(empty_shop):
    text = one_job("Duration (h),Progress", "10,40")
    assert "'Progress' is not read" in preview(empty_shop, text).warnings[0]
    mapped = preview(empty_shop, text, {"columns": {"progress": "Progress"}})
    answered = mapped.mapping.updated(mapped.questions[0].answers[0].mapping)
    assert minutes(preview(empty_shop, text, answered), "done_minutes") == [240]


def test_a_finished_step_needs_no_time_and_keeps_the_one_it_had(shop):
    header = "id,machine,Qty,Minutes a piece,status\n"
    load(shop, f"{header}A,SAW,50,2,open\n")
    load(shop, f"{header}A,SAW,0,2,done\nB,SAW,0,2,done\n")
    assert [(job.status, job.duration_minutes) for job in stored(shop).values()] == [("done", 100), ("done", 1)]


def test_a_formula_without_a_result_overwrites_nothing(shop):
    header = ["id", "machine", "duration", "Description", "Quantity"]
    load(shop, workbook([header, ["A", "SAW", 30, "Frame", 5]]))
    before = stored(shop)
    report = load(shop, workbook([header, ["A", "SAW", 30, "=Z1", "=Z2"]]))
    assert ["without a result" in warning for warning in report.warnings] == [True, True]
    with pytest.raises(RefusedError, match="without a result"):
        load(shop, workbook([header, ["A", "SAW", "=Z3", "Frame", 5]]))
    assert stored(shop) == before
