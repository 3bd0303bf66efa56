"""One machine as its operator sees it: the published list, brought up to date with the reports since."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from markupsafe import Markup
from sqlmodel import Session

from dueline.config.durations import format_minutes
from dueline.daemon.planning.floor import run_so_far
from dueline.dashboard.escape import html, html_join
from dueline.dashboard.pieces import empty, table, tag, timing_tag
from dueline.dashboard.words import Words, span, stop_name
from dueline.db import board
from dueline.db.jobs import read_jobs_named
from dueline.db.plans import read_lists
from dueline.db.plant import read_families
from dueline.db.records import ActivityRecord, Entry, JobRecord, MachineRecord, Snapshot
from dueline.db.tables.plans import MachinePlan


@dataclass(frozen=True)
class Station:
    machine: MachineRecord
    words: Words
    error: str | None
    run_minutes: int
    jobs: Mapping[str, JobRecord]
    entries: list[Entry]
    under_way: Mapping[str, ActivityRecord]  # by kind

    @classmethod
    def read(cls, session: Session, machine: MachineRecord, words: Words) -> Self:
        plan = session.get(MachinePlan, machine.id)
        lists = read_lists(session, machine.id)
        activities = board.uncounted_activities(session, machine.id)
        under_way = {activity.kind: activity for activity in activities if activity.end_at is None}
        entries = list(lists.get(machine.id, ()))
        named = [entry.job_id for entry in entries] + [activity.job_id for activity in under_way.values()]
        jobs = read_jobs_named(session, set(filter(None, named)))
        to_do = {job.id for job in jobs.values() if job.status in ("open", "running")}
        entries = [entry for entry in entries if entry.job_id is None or entry.job_id in to_do]
        stops = [activity.end_at for activity in activities if activity.kind == "stop" and activity.end_at]
        if plan and entries and entries[0].mode and any(end > plan.planned_at for end in stops):
            del entries[0]
        snapshot = Snapshot(
            now=words.now,
            plant=words.plant,
            machines={machine.id: machine},
            families=read_families(session),
            jobs=jobs,
            activities={machine.id: tuple(activities)},
            lists=lists,
        )
        return cls(
            machine, words, plan.error if plan else None, run_so_far(snapshot, machine.id), jobs, entries, under_way
        )

    @property
    def running(self) -> JobRecord | None:
        return next((job for job in self.jobs.values() if job.status == "running"), None)

    @property
    def waiting(self) -> list[Entry]:
        """The list without what is under way."""
        running = self.running
        return [e for e in self.entries if (e.job_id != (running and running.id) if e.job_id else not e.running)]

    @property
    def next_job(self) -> str | None:
        return next((entry.job_id for entry in self.waiting if entry.job_id), None)


def station_cards(station: Station) -> Markup:
    return html('<div class="station">{}{}{}</div>', _now(station), _next(station), _run_left(station))


def _card(title: str, headline: str, *lines: object, tone: str = "") -> Markup:
    body = html_join(html("<p>{}</p>", line) for line in lines if line)
    return html(
        '<section class="{}" aria-label="{}"><h2>{}</h2><b>{}</b>{}</section>', tone, title, title, headline, body
    )


def _now(station: Station) -> Markup:
    words, job = station.words, station.running
    if down := station.under_way.get("down"):
        return _card("Now", "Down", words.breakdown(down), job and f"{job.id} is on the machine", tone="bad")
    if stop := station.under_way.get("stop"):
        return _card("Now", stop_name(stop.mode), f"since {words.time(stop.start_at)}", tone="info")
    if job is None:
        waits_for = station.waiting[0].waits_for if station.waiting else None
        return _card("Now", "Idle", waits_for and f"Waiting for {waits_for}")
    since = f"Running since {words.time(job.started_at)}" if job.started_at else "Running"
    entry = next((entry for entry in station.entries if entry.job_id == job.id and entry.running), None)
    if entry and entry.overrunning:
        return _card("Now", job.id, since, "Overrunning: it should have ended", tone="warning")
    ends = entry and html("Ends {} {}", words.time(entry.end_at), timing_tag(entry, words))
    return _card("Now", job.id, since, ends, tone="good")


def _next(station: Station) -> Markup:
    if not station.waiting:
        return _card("Next", "Nothing planned")
    words, entry = station.words, station.waiting[0]
    start = "Start now" if entry.start_at <= words.now else f"Start {words.time(entry.start_at)}"
    if entry.job_id is None:
        return _card("Next", stop_name(entry.mode), start, f"Takes {_length(station, entry)}", tone="info")
    family = station.jobs[entry.job_id].family
    setup = entry.setup_end_at and f"Change over to {family} first"
    takes = html("Takes {} {}", _length(station, entry), timing_tag(entry, words))
    return _card("Next", entry.job_id, start, takes, setup)


def _run_left(station: Station) -> Markup:
    words, modes = station.words, station.machine.modes
    stop = next((entry for entry in station.waiting if entry.job_id is None), None)
    planned = f"Next stop {words.time(stop.start_at)}" if stop else "No stop planned"
    if not modes:
        return _card("Next stop", words.time(stop.start_at)) if stop else html("")
    limit = modes[min(stop.mode or len(modes), len(modes)) - 1 if stop else -1].max_run_minutes
    run = station.run_minutes
    meter = html('<progress value="{}" max="{}"></progress>', run, limit)
    used = f"{format_minutes(run)} of {format_minutes(limit)} used"
    left = format_minutes(limit - run) if run < limit else "Stop due"
    return _card("Run time left", left, meter, used, planned, tone="" if run < limit else "warning")


def dispatch_table(station: Station, entries: list[Entry]) -> Markup:
    words = station.words
    rows = [
        (
            html("<strong>{}</strong>", entry.job_id) if entry.job_id else html("<em>{}</em>", stop_name(entry.mode)),
            (entry.job_id and station.jobs[entry.job_id].family) or "",
            words.time(entry.start_at),
            words.time(entry.end_at),
            _length(station, entry),
            words.time(entry.due_at) if entry.job_id else "",
            html_join(
                [tag("running") * entry.running, tag("setup") * bool(entry.setup_end_at), timing_tag(entry, words)]
            ),
        )
        for entry in entries
    ]
    headers = ["Job", "Family", "Start", "End", "Takes", "Due", ""]
    return table(headers, rows) if rows else empty("The list is empty", "No open job is planned on this machine.")


def _length(station: Station, entry: Entry) -> str:
    """Working time, where the clock times would count a night too."""
    if entry.job_id:
        return format_minutes(station.jobs[entry.job_id].minutes_on(entry.machine_id))
    if entry.mode and entry.mode <= len(station.machine.modes):
        return format_minutes(station.machine.modes[entry.mode - 1].duration_minutes)
    return span(entry.end_at - entry.start_at)
