import pytest
from typer.testing import CliRunner

from dueline.cli.main import app
from dueline.db.admin import accounts


@pytest.fixture
def user(sqlite_url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DUELINE_DATABASE_URL", sqlite_url)
    return lambda line, typed=None: CliRunner().invoke(app, ["user", *line.split()], input=typed)


def test_an_account_from_adding_to_removal(user, sqlite_database):
    assert (
        user("add tablet --role operator --password-stdin", "first secret\r\n").stdout == "Added tablet as operator.\n"
    )
    assert user("role tablet viewer").exit_code == 0
    assert user("password tablet", "second secret\nsecond secret\n").exit_code == 0
    assert user("sign-out tablet").exit_code == 0
    assert user("list").stdout.split() == ["tablet", "viewer", "sign-ins:", "0"]
    with sqlite_database.reading() as session:
        assert accounts.password_is_right(session, "tablet", "second secret")
    assert "the dashboard is open on this computer" in user("remove tablet").stdout


def test_mistakes_are_named(user):
    assert "There is no account named 'nobody'" in str(user("sign-out nobody").exception)
    assert "'boss' is not one of" in user("add someone --role boss").stderr
