"""Writes tables as a workbook that is ready to read and print: real dates, fitted columns, a fixed header."""

import io
import re
from collections.abc import Mapping, Sequence
from datetime import datetime, tzinfo
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from dueline.config.times import on_clock
from dueline.db.files.reading.sheets import FORMULA_START

_TIME_FORMAT = "yyyy-mm-dd hh:mm"
_LONGEST_TITLE = 31
_WIDEST_COLUMN = 60
_MEASURED_ROWS = 1000
# What XML cannot hold, and the underscore that would otherwise begin such an escape.
_NEEDS_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_workbook(columns: Sequence[str], sheets: Mapping[str, list[list[object]]], zone: tzinfo) -> bytes:
    """Writes an xlsx file with a sheet for each list of rows, all under the same columns."""
    workbook = Workbook(write_only=True)
    titles = {"history"}  # Excel keeps this name for itself.
    for name, rows in (sheets or {"Empty": []}).items():
        sheet = workbook.create_sheet(_free_title(name, titles))
        _lay_out(sheet, columns, rows)
        for row in rows:
            sheet.append([_cell(sheet, value, zone) for value in row])
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def _free_title(name: str, taken: set[str]) -> str:
    base = re.sub(r"[\\/*?:\[\]'\x00-\x1f]", "_", name)[:_LONGEST_TITLE] or "_"
    title = base
    number = 1
    while title.casefold() in taken:
        number += 1
        title = f"{base[: _LONGEST_TITLE - 7]} ({number})"
    taken.add(title.casefold())
    return title


def _lay_out(sheet: Any, columns: Sequence[str], rows: list[list[object]]) -> None:
    header = []
    for position, column in enumerate(columns):
        values = (row[position] for row in rows[:_MEASURED_ROWS])
        widths = (len(_TIME_FORMAT if isinstance(value, datetime) else str(value)) for value in values)
        width = min(max(len(column) + 2, *widths, 0) + 2, _WIDEST_COLUMN)
        sheet.column_dimensions[get_column_letter(position + 1)].width = width
        header.append(cell := WriteOnlyCell(sheet, column))
        cell.font = Font(bold=True)
        cell.fill = PatternFill("solid", fgColor="DDE3EA")
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{len(rows) + 1}"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.append(header)


def _cell(sheet: Any, value: object, zone: tzinfo) -> object:
    if isinstance(value, datetime):
        local = value.astimezone(zone).replace(microsecond=0)
        try:
            on_clock(local.replace(tzinfo=None), zone)
        except ValueError:
            return local.isoformat()  # A date cell has no offset to tell the two 02:30s of an autumn night apart.
        cell = WriteOnlyCell(sheet, local.replace(tzinfo=None))
        cell.number_format = _TIME_FORMAT
        return cell
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda sign: f"_x{ord(sign[0]):04X}_", value))
        cell.data_type = "s"
        if FORMULA_START.match(value):
            cell.quotePrefix = True  # So that it stays text when someone edits the cell.
        return cell
    return value
