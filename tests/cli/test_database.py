import pytest
from typer.testing import CliRunner

from dueline.cli.main import app
from dueline.config.errors import DuelineError


@pytest.fixture
def dueline(blank_url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DUELINE_DATABASE_URL", blank_url)
    return lambda line: CliRunner().invoke(app, line, catch_exceptions=False).stdout.strip()


def test_init_is_safe_to_repeat(dueline):
    assert dueline("init").startswith("Created the database")
    assert dueline("init").endswith("is up to date.")


def test_a_backup_goes_into_a_folder_only_if_there_is_one(dueline, tmp_path):
    dueline("init")
    with pytest.raises(DuelineError, match="There is no folder backups/"):
        dueline("backup backups/")
    (tmp_path / "backups").mkdir()
    assert (tmp_path / dueline("backup backups/")).parent == tmp_path / "backups"
