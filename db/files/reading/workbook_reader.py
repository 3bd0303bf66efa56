"""Reads an xlsx workbook into the text that its cells show, so that the rest treats it like a CSV file.

openpyxl finds the sheets, but the cells are read here: its streaming reader takes several times as long, and tells
nothing of merged cells, hidden rows or formulas that lack a result.
"""

import io
import warnings
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from typing import IO, Any
from xml.etree.ElementTree import Element, fromstring, iterparse

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.escape import unescape
from openpyxl.xml.constants import ARC_STYLE, SHARED_STRINGS, SHEET_MAIN_NS

from dueline.config.errors import FileError
from dueline.db.files.reading.number_formats import shown_as
from dueline.db.files.reading.sheets import PROGRESS_ROWS, OnProgress, Sheet, Tally, Uncomputed, trim

MAX_UNPACKED_BYTES = 400 * 2**20
MAX_UNPACKED_RATIO = 100
_HARMLESS_UNPACKED_BYTES = 10 * 2**20
_CACHED_NUMBERS = 10_000
_NO_WORKBOOK = "is not an xlsx workbook, or it is damaged or cut off. Save it again as xlsx or CSV."
_NS = f"{{{SHEET_MAIN_NS}}}"
_ROW, _CELL, _VALUE, _FORMULA, _TEXT, _MERGED = (_NS + name for name in ("row", "c", "v", "f", "t", "mergeCell"))


def read_workbook(content: bytes, file_name: str, on_progress: OnProgress) -> list[Sheet]:
    warnings.filterwarnings("ignore", module=r"openpyxl\.")  # It warns of each feature that it would not save.
    try:
        _check_unpacked_size(content, file_name)
        sheets = list(_Workbook(content, Tally(file_name), on_progress).sheets())
    except FileError:
        raise
    except Exception as error:  # A damaged workbook fails anywhere in openpyxl, zipfile, zlib or the XML parser.
        raise FileError(f"{file_name} {_NO_WORKBOOK}") from error
    if not sheets:
        raise FileError(f"{file_name} {_NO_WORKBOOK}")
    return sheets


def _check_unpacked_size(content: bytes, file_name: str) -> None:
    # zipfile never yields more than the size that a member declares.
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > min(MAX_UNPACKED_BYTES, max(_HARMLESS_UNPACKED_BYTES, MAX_UNPACKED_RATIO * len(content))):
        raise FileError(
            f"{file_name} unpacks to {unpacked >> 20} MB, past the limit of {MAX_UNPACKED_RATIO} times its size "
            f"or {MAX_UNPACKED_BYTES >> 20} MB. Save the sheet with the jobs as CSV."
        )


class _Workbook:
    def __init__(self, content: bytes, tally: Tally, on_progress: OnProgress) -> None:
        self._tally = tally
        self._on_progress = on_progress
        self._reader: Any = ExcelReader(io.BytesIO(content), keep_links=False)
        self._reader.read_manifest()
        self._reader.read_workbook()
        self._archive: zipfile.ZipFile = self._reader.archive
        self._strings = self._read_strings()
        self._formats = [shown_as(code, self._reader.wb.epoch) for code in self._read_format_codes() or ["General"]]
        self._number = lru_cache(_CACHED_NUMBERS)(self._show_number)

    def sheets(self) -> Iterator[Sheet]:
        for entry, part in self._reader.parser.find_sheets():
            sheet = Sheet(entry.name, hidden=entry.state != "visible")
            with self._archive.open(part.target) as source:
                self._read_sheet(sheet, source, self._archive.getinfo(part.target).file_size)
            yield sheet

    def _read_strings(self) -> list[str]:
        strings = []
        if part := self._reader.package.find(SHARED_STRINGS):
            with self._archive.open(part.PartName.removeprefix("/")) as source:
                for _, element in iterparse(source):
                    if element.tag == f"{_NS}si":
                        strings.append(_string(element))
                        element.clear()
        return strings

    def _read_format_codes(self) -> list[str]:
        """The number format of each style."""
        if ARC_STYLE not in self._archive.namelist():
            return []
        styles = fromstring(self._archive.read(ARC_STYLE))
        custom = styles.iterfind(f"{_NS}numFmts/{_NS}numFmt")
        codes = BUILTIN_FORMATS | {int(entry.attrib["numFmtId"]): entry.attrib["formatCode"] for entry in custom}
        return [codes.get(int(style.get("numFmtId", 0)), "General") for style in styles.iterfind(f"{_NS}cellXfs/*")]

    def _read_sheet(self, sheet: Sheet, source: IO[bytes], size: int) -> None:
        number = hidden_rows = 0
        for _, element in iterparse(source):
            if element.tag == _ROW:
                number = int(element.get("r", number + 1))
                if row := self._read_row(element):
                    self._tally.add_row(len(row))
                    sheet.rows[number] = row
                    hidden_rows += element.get("hidden") in ("1", "true")
                element.clear()
                if number % PROGRESS_ROWS == 0:
                    self._on_progress("Reading", source.tell() / size)
            elif element.tag == _MERGED:
                column, first, _, last = range_boundaries(element.attrib["ref"])
                _fill_down(sheet, column - 1, first, min(last, number))
        if hidden_rows:
            sheet.notes.append(f"Hidden or filtered rows are read too: {hidden_rows} in sheet {sheet.name!r}.")

    def _read_row(self, element: Element) -> list[str]:
        row: list[str] = []
        column = 0
        for cell in element.findall(_CELL):
            place = cell.get("r")
            column = column_index_from_string(place.rstrip("0123456789")) if place else column + 1
            if text := self._read_cell(cell):
                row += [""] * (column - len(row))
                row[column - 1] = text
        return row

    def _read_cell(self, cell: Element) -> str:
        kind, value = cell.get("t", "n"), cell.findtext(_VALUE)
        if kind == "inlineStr":
            return "".join(map(_string, cell.findall(f"{_NS}is")))
        if not value:
            formula = cell.find(_FORMULA) if kind == "n" else None
            return "" if formula is None else Uncomputed(f"={formula.text or ''}")
        if kind == "n":
            return self._number(value, cell.get("s", "0"))
        if kind == "s":
            return self._strings[int(value)]
        return str(value == "1") if kind == "b" else trim(unescape(value))

    def _show_number(self, value: str, style: str) -> str:
        # A long id would lose digits as a float.
        return self._formats[int(style)](int(value) if value.isdigit() else float(value))


def _string(element: Element) -> str:
    """Plain text, or the runs of formatted text, without a phonetic guide."""
    text = element.findtext(_TEXT) or "".join(run.findtext(_TEXT, "") for run in element.findall(f"{_NS}r"))
    return trim(unescape(text) if "_x" in text else text)


def _fill_down(sheet: Sheet, column: int, first: int, last: int) -> None:
    """A cell that is merged over several rows holds for each of them."""
    top = sheet.rows.get(first, [])
    for number in range(first + 1, last + 1):
        if column < len(top) and (row := sheet.rows.get(number)):
            row.extend([""] * (column + 1 - len(row)))
            row[column] = top[column]
