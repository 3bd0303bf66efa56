"""Job files for tests, and short ways to import them."""

import io
from datetime import datetime
from zoneinfo import ZoneInfo

from openpyxl import Workbook

from dueline.config.mapping import ColumnMapping
from dueline.config.plant import parse_plant
from dueline.db.commands.change_log import Author
from dueline.db.files.jobs.job_import import Options, import_jobs, preview_jobs
from dueline.db.files.plant.plant_import import import_plant
from dueline.db.queries.jobs import read_jobs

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
    return import_plant(database, parse_plant(text.encode(), "plant.toml"), "plant.toml", by=Author("test"), **options)


def preview(database, content, mapping=None, **options):
    return preview_jobs(database, *_arguments(content, mapping, options))


def load(database, content, mapping=None, expect=None, **options):
    return import_jobs(database, *_arguments(content, mapping, options), by=Author("test"), expect=expect)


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
