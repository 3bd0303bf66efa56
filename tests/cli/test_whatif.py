import json
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from dueline.cli.main import app
from dueline.config.errors import DuelineError

POLICY = '[[maintenance]]\nmachine = "M1"\nmodes = [{ max_run = "8h", duration = "30m" }]\n'


def dueline(*arguments):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def on_monday(command):
    return dueline(*shlex.split(command), "--now", "2026-03-02T08:00", "--iterations", "10")


@pytest.fixture(autouse=True)
def folder(sqlite_url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DUELINE_DATABASE_URL", sqlite_url)


@pytest.fixture
def plant(shop):
    shop.rules(timezone="Europe/Berlin")
    shop.machine(modes=[(240, 30)])
    shop.job("A", 240, due_at="mon 11:00")
    shop.job("[bold]B", 240, due_at="mon 16:00")
    return shop


def test_a_what_if_gives_its_verdict_first_and_changes_nothing(plant):
    Path("longer.toml").write_text(POLICY)
    lines = on_monday("whatif longer.toml").splitlines()
    assert lines[:2] == ["Saves €155, with 1 fewer late job.", "[bold]B is no longer late."]
    assert ["Total", "cost", "€155", "€0", "-€155"] in [line.split() for line in lines]
    answer = json.loads(on_monday("whatif longer.toml --format json"))
    assert (answer["baseline"]["cost"], answer["scenario"]["cost"], answer["turn_on_time"]) == (155, 0, ["[bold]B"])
    assert plant.sql("SELECT max_run_minutes FROM maintenance_mode") == [(240,)]


def test_an_empty_file_shows_no_difference(plant):
    Path("empty.toml").touch()
    assert on_monday("whatif empty.toml").startswith("No difference.")


def test_a_sweep_and_a_quote_as_json(plant):
    Path("sweep.toml").write_text('[sweep]\nmachine = "M1"\nmax_run = ["3h", "8h"]\n')
    sweep = json.loads(on_monday("whatif sweep.toml --format json"))
    assert (sweep["current"]["cost"], sweep["best"]["max_run_minutes"]) == (155, 480)
    assert "cannot be planned" in sweep["policies"][0]["obstacle"]
    quote = json.loads(on_monday("quote --machine M1 --duration 1h --format json"))
    assert quote["due_at"] == quote["jobs"][0]["end_at"] == "2026-03-03T10:00:00+01:00"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[[breakdown]]\nmachine = 'M1'", "unknown key 'breakdown'; did you mean 'breakdowns'"),
        ("[[breakdowns]]\nmachine = 'M1'", r"breakdowns\.1: give either its end \(to\) or its duration"),
        ("[[breakdowns]]\nmachine = 'M1'\nduration = 'soon'", r"breakdowns\.1\.duration: 'soon'"),
        ("[[breakdowns]]\nmachine = 'M1'\nfrom = 2026-03-29T02:30:00\nduration = 5", "the clocks go forward"),
        ("[[add_jobs]]\nid = 'R'\nmachine = 'M1'", "either a machine and a duration, or steps"),
        ("[[change_jobs]]\nid = 'A'", "it changes nothing of A"),
        ("[[change_jobs]]\nid = 'A'\ndue = '01/02/2027'", "could be 1 February or 2 January"),
        (POLICY.replace("}]", '}, { max_run = "6h", duration = "1h" }]'), r"T2 = 6h\) must be longer"),
        (POLICY + "run_so_far = '1h'", "run_so_far follows from the floor's reports"),
        (POLICY + "drop_jobs = ['A']", "it belongs at the top of the file"),
        ("[sweep]\nmachine = 'M1'\nmode = 2\nduration = '1h'", "M1 has no maintenance mode 2"),
    ],
)
def test_a_mistake_in_the_file_is_named(plant, content, message):
    Path("mistake.toml").write_text(content)
    with pytest.raises(DuelineError, match=message):
        on_monday("whatif mistake.toml")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("whatif missing.toml", r"missing\.toml cannot be read"),
        ("whatif unsaved", "There is no saved what-if 'unsaved'"),
        ("quote", "Give either --machine and --duration"),
        ("quote --machine M1", "one --duration for each step"),
        ("quote --machine M7 --duration 1h", "There is no machine or group 'M7'"),
        ("quote --machine M1 --duration 0", "duration: must be at least a minute"),
    ],
)
def test_a_mistake_on_the_command_line_is_named(plant, command, message):
    with pytest.raises(DuelineError, match=message):
        on_monday(command)
