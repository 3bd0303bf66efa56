import pytest
import time_machine
from typer.testing import CliRunner

from dueline.cli.main import app
from dueline.config.errors import DuelineError
from dueline.db.queries.jobs import read_job
from support.plants import at


def dueline(*arguments):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout.strip()


@pytest.fixture
def plant(shop, sqlite_url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DUELINE_DATABASE_URL", sqlite_url)
    shop.rules(timezone="Europe/Berlin")
    shop.machine(modes=[(240, 30)])
    shop.job("A", 200)
    return shop


def test_a_day_of_reports(plant):
    for arguments, answer in (
        ("hold A", "Held A."),
        ("release A", "Released A."),
        ("cancel A", "Cancelled A."),
        ("undo A", "Took back: Cancelled A."),
        ("start A --at 2026-03-02T09:00", "Started A on M1."),
        ("progress A 1h30m --at 2026-03-02T10:00", "1h 30m of A done."),
        ("down M1 --at 2026-03-02T10:00 --until 2026-03-02T11:00 --reason belt", "M1 is down: belt."),
        ("up M1 --at 2026-03-02T10:30", "M1 is up again."),
        ("done A --at 2026-03-02T12:00Z", "Finished A."),
        ("stop-start M1 --at 2026-03-02T13:00", "Began a stop on M1."),
        ("stop-done M1", "Finished a stop on M1."),
        ("run-so-far M1 0", "M1 has run 0m since its last stop."),
    ):
        assert dueline("report", *arguments.split()) == answer
    job = plant.read(read_job, "A")
    assert (job.started_at, job.finished_at, job.done_minutes) == (at("mon 08:00"), at("mon 12:00"), 90)


def test_a_time_of_day_is_todays_on_the_plants_clock(plant):
    with time_machine.travel(at("mon 23:45")):
        dueline("report", "start", "A", "--at", "0:15")
    assert plant.read(read_job, "A").started_at == at("mon 23:15")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("start A --at 2026-03-29T02:30", "--at '2026-03-29T02:30'"),
        ("progress A much", "'much'"),
        ("undo M1", "no report for the job M1 .* give --machine"),
        ("undo --machine M1", "no report for M1"),
    ],
)
def test_a_mistake_gives_one_message(plant, arguments, message):
    with pytest.raises(DuelineError, match=message):
        dueline("report", *arguments.split())
