"""How long the overview takes in a real browser, with 50 machines, 5,000 open jobs and a year of history.

    python tests/benchmarks/overview_speed.py [--repeats 5] [--keep FILE.db]

Each time runs from the request until the figures are on the page and the chart is drawn. The same is measured for a
plant of one job, which is what Streamlit and Plotly take by themselves. The plant is generated: two shifts every day,
ten jobs a day on each machine, and the runs that thinning would have kept. `--keep` reuses its database.
"""

import argparse
import random
import statistics
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import sqlalchemy as sa

from dueline.db.admin.schema import migrate
from dueline.db.database import Database
from dueline.db.tables.floor import Activity, Change, JobFeedback
from dueline.db.tables.jobs import JobRow
from dueline.db.tables.plans import PlanningRun, RunMachine
from dueline.planning.cycle import run_cycle
from dueline.planning.policy.search import SearchLimits

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.dashboard.browser import go_to, launch_browser, serve_dashboard, visit
from support.plants import DAYS, add_calendar, add_machine

HOUR = timedelta(hours=1)
JOBS_A_DAY = 10
WAYS = ("first visit, no cache", "opening the address", "from another page")
DRAWN = """() => document.querySelector('.tiles') && document.querySelector('.chart .bars .point')
    && new Promise(painted => requestAnimationFrame(() => setTimeout(() => painted(true))))"""


def build_plant(path, machines, open_jobs, days):
    chance, now = random.Random(0), datetime.now(UTC)
    names = [f"M{number:02}" for number in range(machines)]
    with Database(f"sqlite:///{path}", durable=False) as database:
        migrate(database)
        add_calendar(database, "two-shift", ("06:00-14:00", "14:00-22:00"), DAYS)
        for name in names:
            modes = [(480, 30), (720, 50)]
            add_machine(database, name, modes=modes, calendar_id="two-shift", default_setup_minutes=15)
        jobs = [
            {
                "id": f"J{number:05}",
                "machine_id": names[number % machines],
                "duration_minutes": chance.randrange(20, 120),
                "due_at": now + HOUR * chance.uniform(1, 24 * open_jobs / machines / JOBS_A_DAY + 1),
                "family": f"family {chance.randrange(6)}",
            }
            for number in range(open_jobs)
        ]
        with database.writing() as session:
            for table, rows in [(JobRow, jobs), *history(names, days, now, chance)]:
                if rows:
                    session.connection().execute(sa.insert(table), rows)
            session.connection().execute(sa.delete(JobFeedback))
        assert not run_cycle(database, SearchLimits(iterations=20)).failed


def history(names, days, now, chance):
    ends = [(name, now - HOUR * 24 / JOBS_A_DAY * back) for back in range(days * JOBS_A_DAY, 0, -1) for name in names]
    done = [(f"H{number:06}", name, end) for number, (name, end) in enumerate(ends)]
    jobs = [
        {"id": id_, "machine_id": name, "duration_minutes": 60, "status": "done", "finished_at": end}
        | {"due_at": end + HOUR * chance.gauss(2, 2)}
        for id_, name, end in done
    ]
    work = [
        {"job_id": id_, "machine_id": name, "kind": "job", "start_at": end - HOUR, "end_at": end, "minutes": 60}
        | {"completed": True, "settled": now - end > 7 * 24 * HOUR}
        for id_, name, end in done
    ]
    changes = [{"at": end, "who": "tablet", "action": "done", "summary": f"Finished {id_}"} for id_, _, end in done]
    hours_ago = [*range(24 * days, 24 * 30, -24), *range(24 * 30, 48, -1), *(n / 40 for n in range(1920, 0, -1))]
    times = [now - HOUR * hours for hours in hours_ago if days]
    runs = [{"id": id_, "planned_at": at, "confirmed_at": at} for id_, at in enumerate(times, 1)]
    figures = [{"run_id": run["id"], "machine_id": name, "due_jobs": 100} for run in runs for name in names]
    return [(JobRow, jobs), (Activity, work), (Change, changes), (PlanningRun, runs), (RunMachine, figures)]


def load_seconds(page):
    page.goto("about:blank")
    began = time.perf_counter()
    page.goto("/", wait_until="commit")
    page.wait_for_function(DRAWN)
    return time.perf_counter() - began


def switch_seconds(page):
    go_to(page, "Machine")
    began = time.perf_counter()
    page.get_by_role("link", name="Overview").click()
    page.wait_for_function(DRAWN)
    return time.perf_counter() - began


def measure(browser, path, repeats):
    """The median for each of WAYS. The server's own first page is left out."""
    rounds = []
    with serve_dashboard(f"sqlite:///{path}", path.parent) as address:
        for _ in range(repeats + 1):
            with visit(browser, address) as page:
                rounds.append((load_seconds(page), load_seconds(page), switch_seconds(page)))
    return [statistics.median(times) for times in zip(*rounds[1:], strict=True)]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--keep", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder) / "small.db", (options.keep or Path(folder) / "large.db").absolute()
        build_plant(small, 1, 1, 0)
        if not large.exists():
            build_plant(large, 50, 5000, 365)
        with launch_browser() as browser:
            least, full = (measure(browser, path, options.repeats) for path in (small, large))
    print(f"{'':24}{'one job':>10}{'5,000 jobs':>12}{'ratio':>8}")
    for name, base, seconds in zip(WAYS, least, full, strict=True):
        print(f"{name:24}{base:9.2f}s{seconds:11.2f}s{seconds / base:8.2f}")


if __name__ == "__main__":
    main()
