import json

import pytest
from typer.testing import CliRunner

from dueline.cli.main import app
from dueline.config.errors import DuelineError

BRIEF = ["simulate", "--weeks", "1", "--load", "8", "--seed", "7", "--iterations", "3"]


def simulate(*options):
    return CliRunner().invoke(app, [*BRIEF, *options], catch_exceptions=False).stdout


def test_the_table_and_the_json_agree_and_a_planning_key_counts(tmp_path, monkeypatch):
    monkeypatch.setenv("DUELINE_DATABASE_URL", f"sqlite:///{tmp_path}/real.db")
    rows = {row["rule"]: row for row in json.loads(simulate("--format", "json"))}
    assert list(rows) == ["dueline", "due-date", "due-date-held", "daily-plan"]
    title, _, ours, *_ = simulate().splitlines()
    assert title == "Simulated: the reference plant at 8% load, 1 week, seed 7"
    assert ours.split()[:2] == ["Dueline", f"{rows['dueline']['cost']:,.0f}"]
    cautious = json.loads(simulate("--format", "json", "--planning", "safety_margin=12h"))[0]
    assert cautious["earliness_cost"] > rows["dueline"]["earliness_cost"]
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("setting", "message"),
    [("safty_margin=1h", "did you mean 'safety_margin'"), ("safety_margin=soon", "soon"), ("1h", "KEY=VALUE")],
)
def test_a_bad_planning_key_is_named(setting, message):
    with pytest.raises(DuelineError, match=message):
        simulate("--planning", setting)
