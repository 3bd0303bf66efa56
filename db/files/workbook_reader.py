"""Reads an xlsx workbook into the text that its cells show, so that the rest treats it like a CSV file."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import cache, partial
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.styles.numbers import is_date_format
from openpyxl.utils.escape import unescape

# The public reader pads rows to the width that a sheet claims, and hides merged cells and uncomputed formulas.
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from dueline.config.durations import MINUTES_PER_UNIT
from dueline.config.errors import FileError
from dueline.db.files.sheets import PROGRESS_ROWS, Number, OnProgress, Sheet, Tally, Uncomputed, trim

MAX_UNPACKED_BYTES = 400 * 2**20
MAX_UNPACKED_RATIO = 100
_HARMLESS_UNPACKED_BYTES = 10 * 2**20
_LAST_DURATION_DAY = 3660
_LAST_DATE_SERIAL = 2_900_000
_NO_WORKBOOK = "is not an xlsx workbook, or it is damaged or cut off. Save it again as xlsx or CSV."


class _Parser(WorkSheetParser):  # type: ignore[misc]
    def parse_cell(self, element: Any) -> Any:
        cell = super().parse_cell(element)
        if cell["value"] is None and cell["data_type"] == "n" and (formula := element.find(FORMULA_TAG)) is not None:
            cell["value"] = Uncomputed(f"={formula.text or ''}")
        return cell


def read_workbook(content: bytes, file_name: str, on_progress: OnProgress) -> list[Sheet]:
    warnings.filterwarnings("ignore", module=r"openpyxl\.")  # It warns of each feature that it would not save.
    try:
        _check_unpacked_size(content, file_name)
        workbook = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        tally = Tally(file_name)
        return [_read_sheet(worksheet, tally, on_progress) for worksheet in workbook.worksheets]
    except FileError:
        raise
    except Exception as error:  # A damaged workbook fails anywhere in openpyxl, zipfile, zlib or the XML parser.
        raise FileError(f"{file_name} {_NO_WORKBOOK}") from error


def _check_unpacked_size(content: bytes, file_name: str) -> None:
    # zipfile never yields more than the size that a member declares.
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > min(MAX_UNPACKED_BYTES, max(_HARMLESS_UNPACKED_BYTES, MAX_UNPACKED_RATIO * len(content))):
        raise FileError(
            f"{file_name} unpacks to {unpacked >> 20} MB, past the limit of {MAX_UNPACKED_RATIO} times its size "
            f"or {MAX_UNPACKED_BYTES >> 20} MB. Save the sheet with the jobs as CSV."
        )


def _read_sheet(worksheet: Any, tally: Tally, on_progress: OnProgress) -> Sheet:
    sheet = Sheet(worksheet.title, hidden=worksheet.sheet_state != "visible")
    size = worksheet.parent._archive.getinfo(worksheet._worksheet_path).file_size
    formatter = cache(partial(_formatter, worksheet))
    hidden_rows = 0
    with worksheet._get_source() as source:
        parser = _Parser(source, worksheet._shared_strings, data_only=True)
        for number, cells in parser.parse():
            texts = {cell["column"]: text for cell in cells if (text := _text(cell, formatter))}
            dimensions = parser.row_dimensions.pop(str(number), {})
            if texts:
                tally.add_row(max(texts))
                sheet.rows[number] = [texts.get(column, "") for column in range(1, max(texts) + 1)]
                hidden_rows += dimensions.get("hidden") in ("1", "true")
            if number % PROGRESS_ROWS == 0:
                on_progress("Reading", source.tell() / size)
    for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
        _fill_down(sheet, merged.min_col - 1, merged.min_row, merged.max_row)
    if hidden_rows:
        sheet.notes.append(f"Hidden or filtered rows are read like the others: {hidden_rows} in sheet {sheet.name!r}.")
    return sheet


def _fill_down(sheet: Sheet, column: int, first: int, last: int) -> None:
    """A cell that is merged over several rows holds for each of them."""
    top = sheet.rows.get(first, [])
    for number in range(first + 1, last + 1):
        if column < len(top) and (row := sheet.rows.get(number)):
            row.extend([""] * (column + 1 - len(row)))
            row[column] = top[column]


def _text(cell: dict[str, Any], formatter: Callable[[int], Callable[[float], str]]) -> str:
    value = cell["value"]
    if value is None or isinstance(value, Uncomputed):
        return value or ""
    if isinstance(value, str):
        return trim(unescape(value))
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | float):
        return formatter(cell["style_id"])(value)
    return _clock(value.total_seconds() / 86_400) if isinstance(value, timedelta) else str(value.isoformat())


def _formatter(worksheet: Any, style_id: int) -> Callable[[float], str]:
    """What a number means depends on its cell's format: a date, a span of time, an id with leading zeros."""
    code = ReadOnlyCell(worksheet, 1, 1, None, style_id=style_id).number_format.split(";")[0]
    if literal := re.fullmatch(r'(?:[#0,.]+|General)\\? ?(" ?[a-zA-Z]+\.?"|(?:\\[a-zA-Z])+)', code):
        minutes = MINUTES_PER_UNIT.get(re.sub(r"\W", "", literal[1]).lower())
        return (lambda value: _clock(value * minutes / 1440)) if minutes else _plain
    if is_date_format(code):
        signs = re.sub(r'"[^"]*"|\[\$[^\]]*\]|\[[a-z]{3,}\]|\\.', "", code.lower())
        return partial(_moment, epoch=worksheet.parent.epoch, shows_clock="h" in signs or "ss" in signs)
    if re.fullmatch("00+", code):
        return lambda value: Number(_plain(value).zfill(len(code)))
    return _plain


def _plain(value: float) -> str:
    return Number(value if isinstance(value, int) else f"{value:.15g}")


def _clock(days: float) -> str:
    minutes, seconds = divmod(round(abs(days) * 86_400), 60)
    return f"{'-' if days < 0 else ''}{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _moment(days: float, epoch: datetime, shows_clock: bool) -> str:
    if days < _LAST_DURATION_DAY and shows_clock:
        return _clock(days)
    moment = epoch + timedelta(seconds=round(min(max(days, 0), _LAST_DATE_SERIAL) * 86_400))
    return moment.isoformat(" ") if shows_clock or days % 1 else moment.date().isoformat()
