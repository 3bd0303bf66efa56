"""The plant's own files through the real commands."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

from dueline.cli.main import app
from dueline.config.errors import DuelineError


@pytest.fixture(autouse=True)
def folder(sqlite_url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DUELINE_DATABASE_URL", sqlite_url)
    Path("machines.csv").write_text("Machine,Group\nP1,presses\nP2,presses\nSAW,\n")
    Path("matrix.csv").write_text(",red,blue\nred,0,0.5\nblue,0.75,0\n")


def run(command):
    result = CliRunner().invoke(app, command, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_tables_go_in_and_come_out_as_a_plant_file():
    assert "add machines.P1: group = presses" in run("import machines machines.csv --dry-run")
    assert "machines." not in run("export plant")
    run("import machines machines.csv")
    command = "import changeovers matrix.csv --machine presses --duration-unit hours"
    assert "change machines.P2: setups.times none -> red to blue 30m; blue to red 45m" in run(f"{command} --dry-run")
    assert run(command).endswith("matrix.csv: 0 added, 2 changed, 0 unchanged.\n")
    assert '[machines.P2.setups.times]\nblue = { red = "45m" }\n' in run("export plant")
    run("export plant --output plant.toml")
    assert run("import plant plant.toml") == "plant.toml: 0 added, 0 changed, 4 unchanged.\n"


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("import plant machines.csv", "`machines` or `changeovers`"),
        ("import machines plant.toml", "use `dueline import plant`"),
        ("import machines missing.csv", "cannot be read"),
        ("import machines machines.csv --encoding nonsense", "nonsense"),
        ("import machines machines.csv --sheet Other", "has no sheet 'Other'"),
        ("export plant --output plant.xlsx", "A plant file is TOML"),
    ],
)
def test_a_mistake_gives_one_message(command, complaint):
    with pytest.raises(DuelineError, match=complaint):
        run(command)
