"""Alerts through Apprise, once for each cause: a job that turns late, or planning that fails."""

import hashlib
import logging
import re
import threading
import time
from datetime import timedelta, tzinfo

from dueline.config.durations import format_minutes
from dueline.config.errors import DuelineError
from dueline.config.settings import Settings
from dueline.daemon.service.logs import Redactor, printable
from dueline.db.database import Database
from dueline.db.errors import DatabaseError
from dueline.db.queries.alerts import LateJob, late_jobs, read_sent_alerts
from dueline.db.queries.plant import read_plant
from dueline.db.records.plans import OUTSIDE
from dueline.db.writers.alerts import save_sent_alerts

# A job on the edge of its due time would otherwise be alerted on again with each retiming.
_FORGET_LATE_SECONDS = 3600
_JOBS_PER_MESSAGE = 20
_SEND_SECONDS = 20

log = logging.getLogger(__name__)


class Alerts:
    """Sends each alert once.

    The causes that were sent are kept in memory, since the database may be what fails, and saved there when possible.
    """

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._channel = _Channel(settings)
        self._lock = threading.Lock()
        self._has_outcome = False
        self._is_standby = False
        self._is_loaded = False
        self._failure: Exception | None = None
        self._sent: set[str] = set()
        self._saved: set[str] = set()
        self._on_time_since: dict[str, float] = {}

    def record_outcome(self, failure: Exception | None) -> None:
        """Records how the latest cycle went. Nothing is sent before the first outcome."""
        self._failure = failure
        self._has_outcome = True

    def change_role(self, *, is_leader: bool) -> None:
        """Forgets the last outcome and reloads the sent causes, since another daemon may have sent some meanwhile.

        A standby sends nothing, not even about the cycle that it lost with the lease.
        """
        self._is_standby = not is_leader
        self._has_outcome = False
        self._is_loaded = False

    def send_pending(self) -> None:
        """Sends the alerts that are new. One that cannot be sent is tried again the next time."""
        if self._is_standby or not self._has_outcome:
            return
        with self._lock:
            try:
                self._load()
            finally:
                self._alert_on_failure(self._failure)
            self._alert_on_late_jobs()
            self._save()

    def _load(self) -> None:
        if not self._is_loaded:
            with self._database.reading() as session:
                saved = read_sent_alerts(session)
            self._sent = saved | (self._sent - self._saved)
            self._saved = saved
            self._is_loaded = True

    def _save(self) -> None:
        if self._sent != self._saved:
            with self._database.writing() as session:
                save_sent_alerts(session, self._sent)
            self._saved = set(self._sent)

    def _alert_on_failure(self, failure: Exception | None) -> None:
        if failure:
            # One outage has many wordings, and the numbers in a message change from cycle to cycle.
            cause = _cause("failure", "" if isinstance(failure, DatabaseError) else re.sub(r"\d+", "", str(failure)))
            if cause not in self._sent and self._channel.send("Planning fails", str(failure), "failure"):
                self._sent.add(cause)
        elif (resolved := self._sent_of_kind("failure")) and self._channel.send("Planning works again", "", "success"):
            self._sent -= resolved

    def _alert_on_late_jobs(self) -> None:
        with self._database.reading() as session:
            late = {_cause("late", f"{job.entry.job_id} {job.entry.due_at}"): job for job in late_jobs(session)}
            zone = read_plant(session).zone
        new = [job for cause, job in late.items() if cause not in self._sent]
        if new and self._channel.send(*_late_message(new, zone), "warning"):
            self._sent |= late.keys()
        now = time.monotonic()
        self._on_time_since = {
            cause: self._on_time_since.get(cause, now) for cause in self._sent_of_kind("late") - {*late}
        }
        self._sent -= {cause for cause, since in self._on_time_since.items() if now - since >= _FORGET_LATE_SECONDS}

    def _sent_of_kind(self, kind: str) -> set[str]:
        return {cause for cause in self._sent if cause.startswith(kind)}


def _cause(kind: str, detail: str) -> str:
    return f"{kind} {hashlib.sha256(detail.encode(errors='replace')).hexdigest()[:20]}"


def _late_message(jobs: list[LateJob], zone: tzinfo) -> tuple[str, str]:
    lines = [_late_line(job, zone) for job in jobs[:_JOBS_PER_MESSAGE]]
    if len(jobs) > len(lines):
        lines.append(f"And {len(jobs) - len(lines)} more.")
    title = "A job will be late" if len(jobs) == 1 else f"{len(jobs)} jobs will be late"
    return title, "\n".join(lines)


def _late_line(job: LateJob, zone: tzinfo) -> str:
    entry = job.entry
    assert entry.due_at
    details = {"order": job.order_id, "part": job.part, "for": job.customer}
    known = ", ".join(f"{label} {text}" for label, text in details.items() if text)
    name = f"{entry.job_id} ({known})" if known else entry.job_id
    place = ", an outside step," if entry.machine_id == OUTSIDE else f" on {entry.machine_id}"
    late = format_minutes(-((entry.due_at - entry.end_at) // timedelta(minutes=1)))
    line = f"{name}{place} is due {entry.due_at.astimezone(zone):%a %d %b %H:%M} and ends {late} later."
    return printable(f"{line} {entry.why_late or ''}".strip())


class _Channel:
    def __init__(self, settings: Settings) -> None:
        try:
            from apprise import Apprise, AppriseAsset
        except ImportError:
            raise DuelineError("alert_urls needs Apprise. Install Dueline with its `alerts` extra.") from None
        # Apprise would add links to its logo, which the receiver would fetch from the internet.
        asset = AppriseAsset(app_id="Dueline", app_desc="Dueline", app_url="", image_url_mask="", image_url_logo="")
        self._apprise = Apprise(asset=asset)
        self._redact = Redactor(settings)
        for number, url in enumerate(settings.alert_urls, start=1):
            if not self._apprise.add(url.get_secret_value()):
                raise DuelineError(f"URL {number} of alert_urls is not one that Apprise can use.")

    def send(self, title: str, body: str, kind: str) -> bool:
        """Sends a message, and tells whether anyone got it. A retry for the others would repeat it to those."""
        result = self._apprise.notify(
            self._redact(body or title), f"Dueline: {title}", kind, body_format="text", timeout=_SEND_SECONDS
        )
        if failed := [service.name for service in result if not service]:
            log.warning("An alert could not be sent", extra={"title": title, "services": ", ".join(failed)})
        return result.success_count > 0
