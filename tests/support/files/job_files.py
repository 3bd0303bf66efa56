"""Job files for tests, and short ways to import them."""

import io
import random
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from openpyxl import Workbook

from dueline.config.mapping import ColumnMapping
from dueline.config.plant import parse_plant
from dueline.db.commands.job_imports import import_jobs
from dueline.db.commands.plant_imports import import_plant
from dueline.db.files.jobs.job_import import Options, preview_jobs, survey_jobs
from dueline.db.queries.jobs import read_jobs
from support.plants import SUPERVISOR

BERLIN = ZoneInfo("Europe/Berlin")
PLANT = """
timezone = "Europe/Berlin"
machines.SAW = { name = "Band saw" }
machines.PRESS-1 = { group = "presses" }
machines.PRESS-2 = { group = "presses" }
"""
PLAIN = """id,machine,duration,due,family
0070,SAW,75,2027-03-18 09:15,Träger groß
B-2,PRESS-1,30,2027-04-02 16:00,Blech
B-3,SAW,1230,2027-04-06 07:00,Träger groß
"""


def berlin(text):
    return datetime.fromisoformat(text).replace(tzinfo=BERLIN)


PLAIN_JOBS = {
    "0070": ("SAW", 75, berlin("2027-03-18 09:15"), "Träger groß"),
    "B-2": ("PRESS-1", 30, berlin("2027-04-02 16:00"), "Blech"),
    "B-3": ("SAW", 1230, berlin("2027-04-06 07:00"), "Träger groß"),
}


def load_plant(database, text=PLANT, **options):
    return import_plant(database, parse_plant(text.encode(), "plant.toml"), "plant.toml", by=SUPERVISOR, **options)


def preview(database, content, mapping=None, **options):
    return preview_jobs(database, *_arguments(content, mapping, options))


def survey(database, content, mapping=None, **options):
    return survey_jobs(database, *_arguments(content, mapping, options))


def load(database, content, mapping=None, expect=None, **options):
    return import_jobs(database, *_arguments(content, mapping, options), by=SUPERVISOR, expect=expect)


def _arguments(content, mapping, options):
    content = content.encode() if isinstance(content, str) else content
    return content, "jobs", Options(mapping=mapping and ColumnMapping.model_validate(mapping), **options)


def essentials(report):
    """What a report adds, in the form of PLAIN_JOBS."""
    assert report.refusal is None, list(report.lines())
    keys = ("machine_id", "duration_minutes", "due_at", "family")
    return {name: tuple(values.get(key) for key in keys) for name, values in report.added.items()}


def stored(database):
    with database.reading() as session:
        return read_jobs(session)


def workbook(rows, edit=None):
    """A cell given as (value, format) gets that number format. `edit` gets the sheet before it is saved."""
    book = Workbook()
    for number, row in enumerate(rows, start=1):
        for column, given in enumerate(row, start=1):
            cell = book.active.cell(number, column, given[0] if isinstance(given, tuple) else given)
            if isinstance(given, tuple):
                cell.number_format = given[1]
    if edit:
        edit(book.active)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


WORK_CENTRES = ("Sawing", "Turning", "Milling", "Drilling", "Grinding", "Assembly")
EXPORT_HEADER = (
    *("Order", "Operation", "Part", "Description", "Customer", "Quantity", "Work centre"),
    *("Setup minutes", "Minutes a piece", "Due date", "Priority"),
)


def export_rows(first_due: date, orders=120, operations=400):
    """The rows of a simulated ERP export under EXPORT_HEADER, due within three weeks of `first_due`."""
    rng = random.Random(7)
    rows = []
    for index in range(orders):
        steps = operations // orders + (index < operations % orders)
        kind = rng.choice(["Shaft", "Flange", "Bracket", "Housing", "Bushing"])
        size = rng.randrange(20, 90, 5)
        customer = rng.choice(["Sample Pumps", "Sample Gears", "Sample Valves"])
        order = [f"{kind[:2].upper()}-{size}", f"{kind} {size} mm", customer, rng.choice([10, 25, 40, 60, 100])]
        due = first_due + timedelta(days=rng.randrange(21))
        priority = rng.choice(["Low", "Normal", "Normal", "Normal", "High", "Urgent"])
        for step, centre in enumerate(sorted(rng.sample(WORK_CENTRES, steps), key=WORK_CENTRES.index), start=1):
            times = [rng.choice([10, 15, 20, 30]), rng.choice([0.5, 0.75, 1.2, 2, 2.5])]
            rows.append([f"WO{26100 + index}", 10 * step, *order, centre, *times, due, priority])
    return rows


def export_workbook(first_due: date, orders=120, operations=400):
    """`export_rows` as an xlsx file."""
    return workbook([EXPORT_HEADER, *export_rows(first_due, orders, operations)])
