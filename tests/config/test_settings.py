import os

import pytest

from dueline.config.errors import DuelineError
from dueline.config.samples import read_sample
from dueline.config.settings import Settings, load_settings


@pytest.fixture(autouse=True)
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("DUELINE_")]:
        monkeypatch.delenv(name)
    return tmp_path / "dueline.toml"


def test_without_a_file_the_defaults_hold():
    assert load_settings() == Settings()


def test_the_sample_is_read_and_a_variable_overrides_it(file, monkeypatch):
    file.write_bytes(b"\xef\xbb\xbf" + read_sample("dueline.toml"))
    monkeypatch.setenv("DUELINE_INTERVAL_SECONDS", "2.5")
    monkeypatch.setenv("DUELINE_DATE_ORDER", "")
    settings = load_settings()
    assert (settings.interval_seconds, settings.date_order) == (2.5, "day-first")


def test_all_faults_are_listed_with_their_source(file, monkeypatch):
    file.write_text('intervall_seconds = 5\ndate_order = "dmy"')
    monkeypatch.setenv("DUELINE_TIME_LIMIT_SECONDS", "soon")
    monkeypatch.setenv("DUELINE_DATABSE_URL", "sqlite:///other.db")
    monkeypatch.setenv("DUELINE_SERVICE_HOST", "set by a container platform")
    with pytest.raises(DuelineError) as caught:
        load_settings()
    assert sorted(line.strip() for line in str(caught.value).splitlines()[1:]) == [
        "DUELINE_DATABSE_URL: no such setting; did you mean DUELINE_DATABASE_URL?",
        "DUELINE_TIME_LIMIT_SECONDS: should be a valid number, not 'soon'",
        "dueline.toml, date_order: should be 'day-first' or 'month-first', not 'dmy'",
        "dueline.toml: unknown key 'intervall_seconds'; did you mean 'interval_seconds'?",
    ]


@pytest.mark.parametrize("line", ["database_url = postgresql://me:secret@db/x", 'health_port = "a://me:secret@db"'])
def test_a_password_is_not_shown(file, line):
    file.write_text(line)
    with pytest.raises(DuelineError) as caught:
        load_settings()
    assert "secret" not in str(caught.value)


def test_a_folder_that_cannot_be_searched_is_not_taken_for_one_without_settings(tmp_path):
    with pytest.raises(DuelineError, match="cannot be read"):
        load_settings(tmp_path / ("long" * 100) / "dueline.toml")
