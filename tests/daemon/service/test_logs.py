import json
import logging

import pytest

from dueline.config.settings import Settings
from dueline.daemon.service.logs import LineFormatter, Redactor


def line(message, *, plain=False, settings=None, **fields):
    record = logging.makeLogRecord({"msg": message, "levelname": "INFO", "name": "dueline", **fields})
    return LineFormatter(Redactor(settings or Settings()), plain=plain).format(record)


def test_a_record_is_one_json_object_with_its_fields():
    logged = json.loads(line("Planned", jobs=3, machine="MILL-1"))
    assert logged.pop("time").endswith("+00:00")
    assert logged == {"level": "info", "message": "Planned", "source": "dueline", "jobs": 3, "machine": "MILL-1"}


@pytest.mark.parametrize("plain", [False, True])
def test_users_text_forges_no_line_and_no_terminal_escape(plain):
    assert line("Set aside: A\n\x1b[2J", plain=plain, job="B\r\u2028").isprintable()


@pytest.mark.parametrize(
    ("url", "leak"),
    [
        ("postgresql://erp:hunter2@db/plant", "password 'hunter2' was refused"),
        ("postgresql://erp:hunter2%2F@db/plant", "password hunter2/ was refused"),
        ("postgresql://erp:x@hunter2@db/plant", "failed to resolve host 'hunter2@db'"),
        ("postgresql://db/plant?password=hunter2&user=erp", "password=hunter2 user=erp"),
        ("sqlite:///plant.db", "cannot reach tls://someone:hunter2@elsewhere:8786"),
    ],
)
def test_no_password_is_logged_in_message_field_or_traceback(url, leak):
    failure = (OSError, OSError(leak), None)
    logged = line(leak, settings=Settings(database_url=url), error=OSError(leak), exc_info=failure)
    assert "hunter2" not in logged
    assert logged.count("***") >= 3


def test_an_alert_url_is_a_secret_as_a_whole():
    settings = Settings(alert_urls="slack://token-a/token-b")
    assert "token" not in line("cannot use slack://token-a/token-b", settings=settings)
