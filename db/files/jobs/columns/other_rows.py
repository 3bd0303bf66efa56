"""Tells the titles, group headings, totals and repeated headers of a job file from its jobs.

A row counts as a job unless it is plainly something else, so that a job with gaps gets a fault and is not dropped.
"""

import re

from dueline.db.files.jobs.columns.layout import PLACE_FIELDS, RUN_FIELDS, Layout
from dueline.db.files.reading.cells import CellReader
from dueline.db.files.reading.vocabulary import TOTAL_WORDS

_TOTAL_WORD = "|".join("[- ]?".join(map(re.escape, word.split())) for word in sorted(TOTAL_WORDS, reverse=True))
_TOTAL = re.compile(rf"(?:^|\s)(?:{_TOTAL_WORD})(?:$|[\s:(])", re.IGNORECASE)
_FOOTER = re.compile(
    r"#(?:\s|$)|(?:page|seite|printed|gedruckt|exported|exportiert|generated|created|erstellt|stand)[\s:]"
    r"|\(?[0-9]+ (?:rows?|records?|jobs|zeilen|aufträge)\b",
    re.IGNORECASE,
)
_COUNT = re.compile(r" \([0-9]+\)$")
_LIKE_AN_ID = re.compile(r"[^\s:]*[0-9][^\s:]*")


def mentions_total(cell: str) -> bool:
    """Tells whether a cell has a word such as "Total" or "Summe" in it."""
    return bool(_TOTAL.search(cell))


def why_no_job(number: int, layout: Layout, reader: CellReader) -> str | None:
    """Says why a row is passed over, or returns None if it is meant as a job, an order or a routing's step."""
    if number < layout.header_row:
        return "stands above the header"
    if number == layout.units_row:
        return "gives the header's units"
    row = layout.sheet.rows[number]
    job = "-".join(filter(None, layout.cells(row, "id")))
    if job in reader.known.jobs:
        return None
    place = next(filter(None, layout.cells(row, *PLACE_FIELDS)), "")
    if job and reader.knows_place(place):
        # "Total", "MILL-1 total" or "MILL-1 (2)", beside the machine that it sums up.
        rest = _COUNT.sub("", _TOTAL.sub("", job)).strip()
        sums_up = rest != job and rest.casefold() in ("", place.casefold())
        return "is a total" if sums_up and not any(layout.cells(row, "due", "family", "status")) else None
    columns = [column for columns in layout.columns.values() for column in columns]
    if all(column.cell(row) == column.title for column in columns):
        return "repeats the header"
    label, *others = filter(None, row)
    # A description or a customer in the first column may have any word in it.
    is_described = job and label in layout.cells(row, "description", "customer", "part")
    if any(map(mentions_total, (job, place) if is_described else (label, job, place))):
        return "is a total"
    is_step = any(layout.cells(row, "step", *PLACE_FIELDS, *RUN_FIELDS))
    if any(layout.cells(row, "component")) and not is_step and not (job and layout.content == "orders"):
        return "only names a component"
    if job and others and any(layout.cells(row, "part", "supplier", "lead_time")) and not _COUNT.search(job):
        return None
    if _FOOTER.match(label) or re.fullmatch(r"[-=_*+\s]+", "".join(row)):
        return "is a heading or a footer"
    if not any(column.cell(row) for column in columns):
        return "has nothing in the columns that are read"
    names_group = _COUNT.search(label) or reader.knows_place(label.rpartition(":")[2].strip())
    if names_group and not (others and place and (job or reader.knows_place(place))):
        return "is a group's heading"
    if not others and not _LIKE_AN_ID.fullmatch(label) and not any(layout.cells(row, "duration", "due")):
        return "is a heading or a footer"
    return None
