"""The sample files through the real commands."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from dueline.cli.main import app
from dueline.config.errors import DuelineError
from dueline.config.samples import read_sample


@pytest.fixture(autouse=True)
def plant(sqlite_url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DUELINE_DATABASE_URL", sqlite_url)
    for name in ("plant.toml", "jobs.csv", "mapping.toml", "erp-export.csv"):
        Path(name).write_bytes(read_sample(name))
    assert "13 added" in run("import plant plant.toml").stdout


def run(command):
    result = CliRunner().invoke(app, command, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def jobs():
    return {row["id"]: row for row in json.loads(run("export jobs --format json").stdout)}


def test_a_dry_run_an_import_and_a_round_trip():
    assert "add A-101: duration_minutes = 135" in run("import jobs jobs.csv --dry-run").stdout
    assert jobs() == {}
    assert run("import jobs jobs.csv").stdout.endswith("jobs.csv: 6 added, 0 changed, 0 unchanged.\n")
    assert jobs()["A-102"]["machine_durations"] == {"MILL-2": 240}
    run("export jobs --output out.xlsx")
    Path("piped.xlsx").write_bytes(run("export jobs --format xlsx").stdout_bytes)
    for name in ("out.xlsx", "piped.xlsx"):
        assert "0 added, 0 changed, 6 unchanged" in run(f"import jobs {name} --cancel-missing").stdout


def test_a_mapping_from_a_file_and_saved():
    run("import jobs erp-export.csv --mapping mapping.toml")
    assert [(row["machine_id"], row["duration_minutes"], row["status"]) for row in jobs().values()] == [
        ("LATHE-1", 140, "open"),
        (None, 126, "open"),
        ("MILL-1", 63, "held"),
    ]
    run("mapping save erp mapping.toml")
    assert run("mapping list").stdout.startswith("erp: id from 'ProdOrd' + 'OpSeq'")
    assert "3 unchanged" in run("import jobs erp-export.csv").stdout
    assert "3 changed" in run("import jobs erp-export.csv --mapping erp --date-order day-first --dry-run").stdout
    run("mapping remove erp")
    with pytest.raises(DuelineError, match="no saved mapping 'erp'"):
        run("import jobs erp-export.csv --mapping erp")


def test_dispatch_says_when_there_is_no_plan():
    result = run("dispatch --format json")
    assert (result.stdout, "no plan yet" in result.stderr) == ("[]\n", True)
    assert run("dispatch --machine OVEN").stdout.strip() == "OVEN: nothing to do"


def test_dispatch_says_when_the_plan_lacks_newer_data():
    run("plan")
    assert run("dispatch").stderr == ""
    run("import jobs jobs.csv")
    assert "the data has changed since this plan" in run("dispatch").stderr


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("import plant jobs.csv", "Use `dueline import jobs`"),
        ("import jobs plant.toml", "use `dueline import plant`"),
        ("dispatch --output list.pdf", r"No \.pdf file can be written"),
        ("export jobs --output jobs.xls", r"No \.xls file can be written"),
    ],
)
def test_a_file_of_the_wrong_kind(command, message):
    with pytest.raises(DuelineError, match=message):
        run(command)


def test_a_large_file_shows_progress():
    Path("big.csv").write_text("id,machine,duration,notes\n" + "".join(f"{n},OVEN,5,{'x' * 99}\n" for n in range(2000)))
    assert run("import jobs big.csv").stderr.split() == ["Reading...", "Checking...", "Comparing...", "Storing..."]


@pytest.mark.parametrize("command", ["import jobs nowhere.csv", "import plant .", "export jobs -o nowhere/jobs.csv"])
def test_a_path_that_cannot_be_used(command):
    with pytest.raises(DuelineError, match=r"cannot be (read|written)"):
        run(command)


def test_a_refusal_is_a_message_and_an_exit_status():
    Path("bad.csv").write_text("id,machine,duration,due\nA,OVEN,5,01/02/2027\n")
    command = [Path(sys.executable).with_name("dueline"), "import", "jobs", "bad.csv", "--dry-run"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr.startswith("Error: bad.csv is not imported: it has 1 fault")
    assert "row 2, column 'due': '01/02/2027' could be 1 February or 2 January" in result.stderr
