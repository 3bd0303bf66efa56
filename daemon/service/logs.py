"""The daemon's log: a JSON object a line on standard error, or a plain line on a terminal. Never a password."""

import json
import logging
import os
import re
from datetime import UTC, datetime
from urllib.parse import unquote

from dueline.config.settings import Settings

_MASK = "***"
_URL_PASSWORD = re.compile(r"(?<=://)([^\s:/@]*):\S+@")
# We log these libraries' faults ourselves, once each and without their URLs.
_REPORTED_BY_US = ("apprise", "apscheduler", "distributed")
_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime"}


class Redactor:
    """Masks the secrets of the settings, and the password of any URL, in a text."""

    def __init__(self, settings: Settings) -> None:
        # The password is greedy, and its parts count too: a driver takes what follows an unescaped @ for the host.
        in_url = re.findall(r"://[^:/@]*:(.+)@", settings.database_url)
        in_query = re.findall(r"password=([^&]+)", settings.database_url)
        secrets = {
            *(form for password in in_url + in_query for form in (password, unquote(password), *password.split("@"))),
            *(url.get_secret_value() for url in settings.alert_urls),
            os.environ.get("PGPASSWORD", ""),
        } - {""}
        choices = "|".join(re.escape(secret) for secret in sorted(secrets, key=len, reverse=True))
        self._secrets = re.compile(rf"(?<!\w)(?:{choices})(?!\w)") if secrets else None

    def __call__(self, text: str) -> str:
        return _URL_PASSWORD.sub(rf"\1:{_MASK}@", self._secrets.sub(_MASK, text) if self._secrets else text)


class LineFormatter(logging.Formatter):
    """Formats each record as one line, whatever users' text it quotes. Its `extra` values become fields."""

    def __init__(self, redact: Redactor, *, plain: bool) -> None:
        super().__init__()
        self._redact = redact
        self._plain = plain

    def format(self, record: logging.LogRecord) -> str:
        """Returns the record as a redacted JSON object, or as a plain line."""
        details = {name: value for name, value in vars(record).items() if name not in _STANDARD_FIELDS}
        if record.exc_info:
            details["traceback"] = self.formatException(record.exc_info)
        details = {name: self._safe(value) for name, value in details.items() if value is not None}
        time = datetime.fromtimestamp(record.created, UTC)
        message = self._redact(record.getMessage())
        if self._plain:
            words = [message, *(f"{name}={value}" for name, value in details.items())]
            return f"{time.astimezone():%H:%M:%S} {record.levelname.lower():7} {printable('  '.join(words))}"
        head = {"time": time.isoformat(timespec="milliseconds"), "level": record.levelname.lower(), "message": message}
        return json.dumps(head | {"source": record.name} | details)

    def _safe(self, value: object) -> object:
        return value if isinstance(value, int | float) else self._redact(str(value))


def printable(text: str) -> str:
    """Escapes line breaks and terminal control characters."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def start_logging(settings: Settings, *, plain: bool) -> None:
    """Sends the log to standard error, at the level that the settings give."""
    handler = logging.StreamHandler()
    handler.setFormatter(LineFormatter(Redactor(settings), plain=plain))
    handler.addFilter(lambda record: not record.name.startswith(_REPORTED_BY_US))
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    # Below warnings, libraries log URLs with their tokens.
    logging.basicConfig(handlers=[handler], level=max(level, logging.WARNING), force=True)
    logging.captureWarnings(True)
    logging.getLogger("dueline").setLevel(level)
