"""Random reports and edits. Whatever happens, the lists stay whole, feasible and repeatable."""

import random
from contextlib import suppress
from datetime import timedelta
from itertools import pairwise, permutations

import pytest

from dueline.db.commands import job_edits, reports
from dueline.db.commands.undo import undo_report
from dueline.db.errors import EditError
from dueline.db.queries.changes import last_report
from dueline.db.queries.jobs import read_jobs
from dueline.db.queries.plans import read_lists
from dueline.db.records.plans import OUTSIDE
from dueline.db.tables.plant import FamilyRow
from dueline.planning.policy import reserve
from support.plants import add_rows, at

MACHINES = ("M1", "M2", "M3", "M4")


def build(shop, draw):
    shop.rules(early_cost=1, safety_margin_minutes=20, frozen_horizon_minutes=60, assume_stops_done=draw.random() < 0.5)
    add_rows(shop.database, FamilyRow(id="a", prep_minutes=50, tools={"S": "1"}), FamilyRow(id="b", prep_minutes=130))
    setups = {"default_setup_minutes": 15, "tool_change_minutes": 5}
    periodic = {"periodic_anchor_at": at("mon 09:00"), "periodic_every_minutes": 400, "periodic_duration_minutes": 35}
    shop.machine("M1", modes=[(200, 20), (300, 45)], max_jobs=4, machine_group="mills", **setups)
    shop.machine("M2", calendar=None, max_jobs=3, machine_group="mills", **periodic, **setups)
    shop.machine("M3", efficiency=0.8, **setups)
    shop.machine("M4", modes=[(240, 30)])


def add_order(shop, draw, name, now):
    due = now + timedelta(minutes=draw.randrange(6000)) if draw.random() < 0.8 else None
    terms = {"order_id": name, "due_at": due, "priority": draw.choice([None, "low", "urgent"])}
    for number in range(draw.randint(1, 4)):
        places = [{"machine_group": "mills"}, {"machine_id": draw.choice(MACHINES)}] * 2
        place = draw.choice([*places, {"machine_id": None, "outside": True}])
        rules = {"family": draw.choice(["a", "b", None]), "may_pause": draw.random() < 0.7, "lag_minutes": number * 9}
        step = number + (draw.random() < 0.2)
        shop.job(f"{name}-{number}", draw.randint(20, 250), step=step, **terms, **place, **rules)


def is_passed(job, jobs):
    """Tells whether this is an outside step that a later step of its order has left behind."""
    later = (other for other in jobs.values() if other.order_id == job.order_id and other.step > job.step)
    return job.outside and any(other.status in ("running", "done") for other in later)


def act(shop, draw, now):
    machine = draw.choice(MACHINES)
    job = draw.choice(list(shop.read(read_jobs)))
    entries = [entry for entry in shop.entries(machine) if entry.job_id or entry.mode]
    first = entries[0] if entries else None
    report = shop.read(last_report)
    if first and draw.random() < 0.6:
        if first.job_id:
            return shop.do(now, reports.finish_job if first.running else reports.start_job, first.job_id)
        return shop.do(now, draw.choice([reports.start_stop, reports.finish_stop]), machine)
    job_actions = (reports.start_job, reports.finish_job, reports.hold_job, reports.release_job, reports.cancel_job)
    actions = [
        *((action, job) for action in (*job_actions, job_edits.pin_job)),
        (reports.report_progress, job, 15),
        (reports.machine_down, machine),
        (reports.machine_up, machine),
        (undo_report, report.id if report else 0),
    ]
    if draw.random() < 0.2:
        status = draw.choice(["open", "running", "done", "cancelled"])
        return shop.sql("UPDATE job SET status = :status WHERE id = :job", status=status, job=job)
    return shop.do(now, *draw.choice(actions))


@pytest.mark.parametrize("seed", range(4))
def test_lists_stay_whole_feasible_and_repeatable(shop, seed, caplog, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(reserve, "_FEWEST_JOBS", 1)
        monkeypatch.setattr(reserve, "_DEVIATIONS", 20)
    draw = random.Random(seed)
    now = at("mon 08:00")
    build(shop, draw)
    for turn in range(25):
        if turn < 4 or draw.random() < 0.2:
            add_order(shop, draw, f"O{turn}", now)
        for _ in range(draw.randrange(3)):
            with suppress(EditError):
                act(shop, draw, now)
        shop.plan(now)
        lists = shop.read(read_lists, with_outside=True)
        jobs = shop.read(read_jobs)
        listed = [entry for entries in lists.values() for entry in entries if entry.job_id]
        names = sorted([*(entry.job_id for entry in listed), *shop.set_aside()])
        active = [job for job in jobs.values() if job.status in ("open", "running")]
        assert names == [job.id for job in active if job.id in names or not is_passed(job, jobs)]
        for earlier, later in permutations(listed, 2):
            if earlier.order_id == later.order_id and jobs[earlier.job_id].step < jobs[later.job_id].step:
                assert later.running or earlier.end_at <= later.start_at
        for machine, entries in lists.items():
            assert all(entry.end_at >= now and (entry.running or entry.start_at >= now) for entry in entries)
            if machine == OUTSIDE:
                continue
            assert all(later.running or earlier.end_at <= later.start_at for earlier, later in pairwise(entries))
            assert all(
                later.waits_for
                for earlier, later in pairwise(entries)
                if earlier.end_at < later.start_at and not later.running
            )
        shop.sql("UPDATE machine SET name = NULL")
        assert (shop.cycle(now).searched_cells, shop.read(read_lists, with_outside=True)) == (0, lists)
        now += timedelta(seconds=draw.choice([20, 600, 3600, 3600, 7200, 50_000]))
    assert not caplog.records
