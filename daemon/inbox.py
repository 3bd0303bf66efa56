"""Imports the job files that appear in a folder, and files each under done/ or failed/ with its report."""

import logging
import os
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import NamedTuple

from dueline.config.errors import DuelineError, FileError
from dueline.config.imports import ImportSettings
from dueline.config.roles import Role
from dueline.config.toml_file import read_bytes
from dueline.db.commands.job_imports import import_jobs
from dueline.db.commands.permissions import Author
from dueline.db.database import Database
from dueline.db.errors import EditError
from dueline.db.files.jobs.job_import import Options
from dueline.db.files.reading.sheets import MAX_FILE_BYTES
from dueline.db.files.report import RefusedError

log = logging.getLogger(__name__)

_UNFINISHED_SUFFIXES = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".lock")
# A file that looks cut off gets this many quiet periods for its writer to go on.
_CUT_OFF_PERIODS = 6


class _FileState(NamedTuple):
    """`state` is a file's time of change, size and inode, which have been the same `since` then."""

    state: tuple[int, int, int]
    since: datetime


class Inbox:
    """Watches a folder. Call `poll` every few seconds; a database's error leaves the file for the next call."""

    def __init__(self, database: Database, settings: ImportSettings) -> None:
        self._database = database
        self._folder = settings.inbox_dir.expanduser() if settings.inbox_dir else None
        self._quiet_seconds = settings.inbox_quiet_seconds
        self._options = Options(
            default_date_order=settings.date_order,
            cancel_missing=settings.inbox_cancel_missing,
            skip_bad_rows=settings.inbox_skip_bad_rows,
        )
        self._seen: dict[Path, _FileState] = {}
        # The outcome and report of each file that is dealt with but not yet moved, so that it is not imported again.
        self._unfiled: dict[tuple[Path, _FileState], tuple[str, str]] = {}
        self._last_error = ""

    def poll(self, now: datetime) -> None:
        """Imports the files that have become complete."""
        if not self._folder:
            return
        try:
            self._scan(self._folder, now)
            # Oldest first, even if that means waiting for one, so that the newest export has the last word.
            for path, observed in sorted(self._seen.items(), key=lambda item: (item[1].state[0], item[0])):
                if not self._is_complete(path, observed, now):
                    break
                self._handle(path, observed, now)
        except OSError as error:
            if str(error) != self._last_error:
                log.error("The inbox cannot be used: %s", error)
            self._last_error = str(error)
        else:
            self._last_error = ""

    def _scan(self, folder: Path, now: datetime) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        seen = {}
        for path in folder.iterdir():
            is_scratch = path.name.startswith((".", "~")) or path.suffix.lower() in _UNFINISHED_SUFFIXES
            if not is_scratch and (state := _state(path)):
                last = self._seen.get(path)
                seen[path] = last if last and last.state == state and last.since <= now else _FileState(state, now)
        self._seen = seen
        self._unfiled = {key: outcome for key, outcome in self._unfiled.items() if seen.get(key[0]) == key[1]}

    def _is_complete(self, path: Path, observed: _FileState, now: datetime) -> bool:
        quiet = (now - observed.since).total_seconds()
        return quiet >= self._quiet_seconds and (
            quiet >= _CUT_OFF_PERIODS * self._quiet_seconds or _ends_properly(path)
        )

    def _handle(self, path: Path, observed: _FileState, now: datetime) -> None:
        if (path, observed) not in self._unfiled:
            self._unfiled[path, observed] = self._import(path, now)
        outcome, report = self._unfiled[path, observed]
        if _state(path) == observed.state:  # Otherwise a newer file has taken its place meanwhile.
            target = _free_name(path.parent / outcome, f"{now:%Y%m%dT%H%M%SZ}", path.name)
            target.with_name(f"{target.name}.report.txt").write_text(f"{report}\n", "utf-8", "backslashreplace")
            path.rename(target)
        del self._unfiled[path, observed]

    def _import(self, path: Path, now: datetime) -> tuple[str, str]:
        name = os.fsencode(path.name).decode(errors="replace")
        try:
            content = read_bytes(path, MAX_FILE_BYTES)
            report = import_jobs(
                self._database, content, name, self._options, by=Author("inbox", now, role=Role.SUPERVISOR)
            )
        except (EditError, FileError, RefusedError) as error:
            log.error("Inbox: %s", str(error).partition("\n")[0])
            return "failed", str(error)
        except DuelineError:
            raise
        except Exception as error:  # One file must not hold up those after it for ever.
            log.exception("Inbox: %s could not be imported", name)
            return "failed", f"{name} is not imported, because of a fault in Dueline: {error!r}"
        needs_attention = report.faults or report.warnings or any(change.remark for change in report.changed)
        log.log(logging.WARNING if needs_attention else logging.INFO, "Inbox: %s", report.summary())
        return "done", "\n".join(report.lines())


def _state(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return (status.st_mtime_ns, status.st_size, status.st_ino) if path.is_file() else None


def _ends_properly(path: Path) -> bool:
    """With the end of a line, or with the last record of a zip archive."""
    try:
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - 22))
            end = file.read()
    except OSError:
        return False
    return end.rstrip(b"\x00").endswith((b"\n", b"\r")) or end.startswith(b"PK\x05\x06")


def _free_name(folder: Path, stamp: str, name: str) -> Path:
    """Under its own name where that is free. Later files of that name get the time in front."""
    folder.mkdir(exist_ok=True)
    name = os.fsdecode(os.fsencode(name)[-200:])  # Room for the time and the report's suffix.
    names = (name if number == 0 else f"{stamp}{f'-{number}' if number > 1 else ''}-{name}" for number in count())
    return next(folder / name for name in names if not (folder / name).exists())
