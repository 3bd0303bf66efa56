"""Time and memory of `dueline import jobs` on generated CSV and xlsx files, and how they grow with the rows.

    python tests/benchmarks/import_scale.py [--rows 25000 100000] [--database-url URL]

Each figure is for the whole process, start-up included. A database given by URL must be a scratch one: its jobs
are deleted.
"""

import argparse
import csv
import os
import random
import subprocess
import sys
import tempfile
import time
from datetime import date, datetime, timedelta
from pathlib import Path

from openpyxl import Workbook

from dueline.db.database import Database

MACHINES = [f"M{number:02}" for number in range(50)]
HEADER = ["Job No.", "Work Center", "Duration (h)", "Due date", "Release", "Late cost", "Family", "Status", "Notes"]
PIECE_HEADER = [
    *("Order", "Operation", "Part", "Description", "Customer", "Quantity", "Work centre"),
    *("Setup minutes", "Minutes a piece", "Due date", "Priority"),
]


def job_rows(count, seed):
    chance = random.Random(seed)
    start = datetime.fromisoformat("2027-04-05")
    for number in range(count):
        day = start + timedelta(days=chance.randrange(180))
        due = day + timedelta(minutes=chance.randrange(1440))
        hours = round(chance.uniform(0.2, 9), 2)
        cost = chance.randrange(5, 30)
        family = f"family {chance.randrange(40)}"
        release = (day - timedelta(days=5)).date()
        yield [f"J{number:07}", chance.choice(MACHINES), hours, due, release, cost, family, "Released", f"lot {number}"]


def operation_rows(count):
    """Orders of four steps, with a setup time, a quantity and a time a piece."""
    chance = random.Random(3)
    for order in range(count // 4):
        due = date(2027, 4, 5) + timedelta(days=chance.randrange(180))
        part = chance.randrange(5000)
        details = [f"P{part}", f"Part {part}", f"Customer {part % 300}", chance.randrange(1, 500)]
        for step in (10, 20, 30, 40):
            times = [chance.randrange(5, 60), round(chance.uniform(0.2, 5), 2)]
            yield [f"W{order:06}", step, *details, chance.choice(MACHINES), *times, due, 1 + part % 5]


def write_csv(path, rows, header=HEADER):
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows(rows)


def write_xlsx(path, rows, header=HEADER):
    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet()
    sheet.append(header)
    for row in rows:
        sheet.append(row)
    workbook.save(path)


def run(url, *arguments):
    """Wall seconds, CPU seconds and peak megabytes of one command."""
    command = [Path(sys.executable).with_name("dueline"), *arguments]
    began = time.perf_counter()
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(
            command, env=os.environ | {"DUELINE_DATABASE_URL": url}, stdout=output, stderr=output
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status
        if status:
            output.seek(0)
            sys.exit(output.read(2000).decode())
    return time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def measure(folder, url, count):
    write_csv(folder / "jobs.csv", job_rows(count, seed=1))
    write_csv(folder / "changed.csv", job_rows(count, seed=2))
    write_xlsx(folder / "jobs.xlsx", job_rows(count, seed=1))
    write_csv(folder / "pieces.csv", operation_rows(count), PIECE_HEADER)
    write_xlsx(folder / "pieces.xlsx", operation_rows(count), PIECE_HEADER)
    for case, name, fresh in (
        ("xlsx, piece times", "pieces.xlsx", True),
        ("CSV, piece times", "pieces.csv", True),
        ("xlsx, all new", "jobs.xlsx", True),
        ("CSV, all new", "jobs.csv", True),
        ("CSV, unchanged", "jobs.csv", False),
        ("CSV, all changed", "changed.csv", False),
    ):
        if fresh:
            with Database(url) as database, database.writing() as session:
                session.connection().exec_driver_sql("DELETE FROM job")
        yield case, run(url, "import", "jobs", folder / name)
    yield "export as CSV", run(url, "export", "jobs", "--output", folder / "export.csv")
    yield "that export", run(url, "import", "jobs", folder / "export.csv")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rows", type=int, nargs="+", default=[25_000, 100_000])
    parser.add_argument("--database-url")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        url = options.database_url or f"sqlite:///{folder / 'plant.db'}"
        machines = "".join(f"[machines.{machine}]\n" for machine in MACHINES)
        (folder / "plant.toml").write_text(f'timezone = "Europe/Berlin"\n{machines}')
        run(url, "init")
        start_up = run(url, "import", "plant", folder / "plant.toml")[1]
        print(f"{'case':18}{'rows':>8}{'wall s':>8}{'CPU s':>8}{'MB':>6}  CPU a row beyond start-up, against the first")
        first = {}
        for count in options.rows:
            for case, (wall, cpu, megabytes) in measure(folder, url, count):
                per_row = (cpu - start_up) / count
                growth = per_row / first.setdefault(case, per_row)
                print(f"{case:18}{count:8}{wall:8.1f}{cpu:8.1f}{megabytes:6.0f}  {growth:.2f}", flush=True)


if __name__ == "__main__":
    main()
