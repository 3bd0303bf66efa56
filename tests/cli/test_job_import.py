"""From an empty database and an ERP's export to a dispatch list, with no plant file and no mapping."""

import json
import math
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import pytest
from typer.testing import CliRunner

from dueline.cli.main import app
from dueline.config.errors import DuelineError
from support.files.job_files import WORK_CENTRES, export_rows, export_workbook

FIRST_DUE = datetime.now(UTC).date() + timedelta(days=7)
SMALL = "Order,Operation,Work centre,Duration\n7,10,Saw,1.5\n7,20,Mill,2.25\n"


@pytest.fixture(autouse=True)
def empty_plant(sqlite_url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DUELINE_DATABASE_URL", sqlite_url)
    monkeypatch.setenv("DUELINE_TIME_LIMIT_SECONDS", "1")
    Path("small.csv").write_text(SMALL)


def run(command):
    result = CliRunner().invoke(app, command, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_an_export_becomes_a_list_that_says_what_to_make():
    Path("export.xlsx").write_bytes(export_workbook(FIRST_DUE))
    with pytest.raises(DuelineError, match=r"(?s)--create-work-centres.*Work centre 'Milling' is new"):
        run("import jobs export.xlsx")
    flags = "--create-work-centres --machines Milling=2 --shifts two-shift --timezone Europe/Berlin"
    report = run(f"import jobs export.xlsx {flags}")
    assert "'Setup minutes' in minutes; 'Minutes a piece' in minutes a piece" in report
    assert report.endswith("400 added, 0 changed, 0 unchanged.\n")
    assert run(f"import jobs export.xlsx {flags}").endswith("400 unchanged.\n")
    run("plan")

    lines = {line["job_id"]: line for line in json.loads(run("dispatch --format json"))}
    jobs = {job["id"]: job for job in json.loads(run("export jobs --format json"))}
    assert {line["machine_id"] for line in lines.values()} == {*WORK_CENTRES, "Milling-1", "Milling-2"} - {"Milling"}
    steps_of = defaultdict(list)
    for order, step, part, description, customer, quantity, centre, setup, each, due, priority in export_rows(
        FIRST_DUE
    ):
        job = jobs[f"{order}-{step}"]
        line = lines.pop(job["id"])
        assert (job["customer"], job["priority"]) == (customer, priority)
        assert job["duration_minutes"] == math.ceil(setup + quantity * each)
        assert [line[key] for key in ("order_id", "part", "description", "quantity")] == [
            order,
            part,
            description,
            quantity,
        ]
        assert line["order_due_at"].startswith(f"{due}T23:59")
        assert line["machine_id"].startswith(centre)
        steps_of[order].append([datetime.fromisoformat(line[key]) for key in ("start_at", "end_at")])
    assert (lines, len(steps_of)) == ({}, 120)
    assert all(first[1] <= second[0] for steps in steps_of.values() for first, second in pairwise(steps))

    order, step, part, description, _, quantity, centre, _, _, due, _ = export_rows(FIRST_DUE)[0]
    [text] = [" ".join(line.split()) for line in run("dispatch").splitlines() if f"{order}-{step} " in line]
    assert f"{order} {part} {description} {quantity} " in text
    assert f"{due} 23:59" in text


def test_no_work_centre_is_added_by_a_dry_run_or_for_a_file_in_doubt():
    with pytest.raises(DuelineError, match="`--unit Duration=hours`"):
        run("import jobs small.csv --create-work-centres")
    answered = "import jobs small.csv --create-work-centres --unit Duration=hours"
    assert "Would add the work centre 'Saw'" in run(f"{answered} --dry-run")
    assert "machines" not in run("export plant")
    assert "Total: 3.75 hours" in run(f"{answered} --shifts 'Saw=mon-fri 07:00-15:00'")
    assert "07:00-15:00" in run("export plant")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--machines Saw=2", "go with --create-work-centres"),
        ("--create-work-centres --machines Sae=2", "did you mean 'Saw'"),
        ("--create-work-centres --machines Saw=many", "'many' is no count"),
        ("--create-work-centres --machines 2", "takes NAME=COUNT"),
        ("--create-work-centres --shifts sometimes", "sometimes"),
        ("--column machin=Operation", "did you mean 'machine'"),
        ("--unit Duration=ages", "'ages'"),
        ("--unit Duratoin=hours", "did you mean 'Duration'"),
    ],
)
def test_a_wrong_flag_is_named(flags, message):
    with pytest.raises(DuelineError, match=message):
        run(f"import jobs small.csv --duration-unit hours {flags}")


def test_orders_wait_for_their_routings():
    Path("orders.csv").write_text("Order,Item,Quantity\n7,Pin,30\n")
    Path("routings.csv").write_text("Item,Operation,Work Center,Setup (min),Cycle (min)\nPin,10,Saw,15,2\n")
    run("import jobs orders.csv")
    assert "no routing is known" in CliRunner().invoke(app, "dispatch").stderr
    run("import routings routings.csv --create-work-centres")
    assert [(job["id"], job["duration_minutes"]) for job in json.loads(run("export jobs --format json"))] == [
        ("7-10", 75)
    ]
