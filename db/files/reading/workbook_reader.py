"""Reads an xlsx workbook into the text that its cells show, so that the rest treats it like a CSV file.

The XML is parsed here: openpyxl's streaming reader takes several times as long, and tells nothing of merged cells,
hidden rows or formulas that lack a result.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from typing import IO
from xml.etree.ElementTree import Element, fromstring, iterparse

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900
from openpyxl.utils.escape import unescape

from dueline.config.errors import FileError
from dueline.db.files.reading.number_formats import NumberFormat
from dueline.db.files.reading.sheets import PROGRESS_ROWS, OnProgress, Sheet, SizeCounter, Uncomputed, trim

MAX_UNPACKED_BYTES = 400 * 2**20
MAX_UNPACKED_RATIO = 100
_HARMLESS_UNPACKED_BYTES = 10 * 2**20
_CACHED_NUMBERS = 10_000
_NO_WORKBOOK = "is not an xlsx workbook, or it is damaged or cut off. Save it again as xlsx or CSV."
_TRUE = ("1", "true")
# Chinese and Japanese Excel have two more formats for a time of day.
_FORMAT_CODES = BUILTIN_FORMATS | {32: "h:mm", 33: "h:mm:ss"}
_ISO_MIDNIGHT = re.compile(r"(20[0-9-]{8})T00:00(?::00(?:\.0+)?)?Z?")


def read_workbook(content: bytes, file_name: str, on_progress: OnProgress) -> list[Sheet]:
    """Reads all the sheets of a workbook, empty and hidden ones too."""
    try:
        _check_unpacked_size(content, file_name)
        sheets = list(_Workbook(content, SizeCounter(file_name), on_progress).sheets())
    except FileError:
        raise
    except Exception as error:  # A damaged workbook fails anywhere in zipfile, zlib or the XML parser.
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
    def __init__(self, content: bytes, counter: SizeCounter, on_progress: OnProgress) -> None:
        self._counter = counter
        self._on_progress = on_progress
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        path = next(path for kind, path in self._related_parts("").values() if kind == "officeDocument")
        self._workbook = fromstring(self._archive.read(path))
        self._parts = self._related_parts(path)
        # The strict and the usual flavour of the format differ in their namespace.
        self._namespace = self._workbook.tag.removesuffix("workbook")
        self._cell_tag, self._value_tag, self._formula_tag, self._text_tag = (self._namespace + name for name in "cvft")
        self._inline_tag = f"{self._namespace}is"
        # Programs that cannot compute formulas store 0 as their results, and set this flag.
        self._awaits_calculation = self._has_flag("calcPr", "fullCalcOnLoad")
        epoch = CALENDAR_MAC_1904 if self._has_flag("workbookPr", "date1904") else CALENDAR_WINDOWS_1900
        self._strings = self._read_strings()
        codes = self._read_format_codes() or ["General"]
        formats = {code: NumberFormat(code, epoch) for code in set(codes)}
        self._formats = [formats[code] for code in codes]
        self._number = lru_cache(_CACHED_NUMBERS)(self._show_number)

    def sheets(self) -> Iterator[Sheet]:
        for entry in self._workbook.iterfind("{*}sheets/{*}sheet"):
            # Old workbooks list their macro modules as sheets without a part.
            if part := next((value for key, value in entry.items() if key.endswith("}id")), None):
                _, path = self._parts[part]
                sheet = Sheet(entry.attrib["name"], hidden=entry.get("state", "visible") != "visible")
                with self._archive.open(path) as source:
                    self._read_sheet(sheet, source, self._archive.getinfo(path).file_size)
                yield sheet

    def _related_parts(self, path: str) -> dict[str, tuple[str, str]]:
        """Returns the kind and the path of each part that a part refers to, by the reference's id."""
        folder, name = posixpath.split(path)
        references = fromstring(self._archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
        return {
            reference.attrib["Id"]: (
                posixpath.basename(reference.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, reference.attrib["Target"])).lstrip("/"),
            )
            for reference in references
        }

    def _find_part(self, kind: str) -> str | None:
        """Returns a part's path, by the workbook's reference, else by the content type, else by its usual name."""
        types = fromstring(self._archive.read("[Content_Types].xml"))
        paths = [
            *(path for found, path in self._parts.values() if found == kind),
            *(
                entry.get("PartName", "")[1:]
                for entry in types
                if entry.get("ContentType", "").endswith(f".{kind}+xml")
            ),
            f"xl/{kind}.xml",
        ]
        return next((path for path in paths if path in self._archive.namelist()), None)

    def _has_flag(self, tag: str, name: str) -> bool:
        return any(element.get(name) in _TRUE for element in self._workbook.iterfind(self._namespace + tag))

    def _read_strings(self) -> list[str]:
        strings = []
        string_tag = f"{self._namespace}si"
        if path := self._find_part("sharedStrings"):
            with self._archive.open(path) as source:
                for _, element in iterparse(source):
                    if element.tag == string_tag:
                        strings.append(self._read_string(element))
                        element.clear()
        return strings

    def _read_string(self, element: Element) -> str:
        """Reads plain text, or the runs of formatted text, without a phonetic guide."""
        text = element.findtext(self._text_tag) or "".join(
            run.findtext(self._text_tag, "") for run in element.findall(f"{self._namespace}r")
        )
        return trim(unescape(text) if "_x" in text else text)

    def _read_format_codes(self) -> list[str]:
        """Returns the number format of each style."""
        if not (path := self._find_part("styles")):
            return []
        styles = fromstring(self._archive.read(path))
        custom = styles.iterfind("{*}numFmts/{*}numFmt")
        codes = _FORMAT_CODES | {int(entry.attrib["numFmtId"]): entry.attrib["formatCode"] for entry in custom}
        return [codes.get(int(style.get("numFmtId", 0)), "General") for style in styles.iterfind("{*}cellXfs/*")]

    def _read_sheet(self, sheet: Sheet, source: IO[bytes], size: int) -> None:
        row_tag = f"{self._namespace}row"
        merged_tag = f"{self._namespace}mergeCell"
        number = 0
        hidden_rows = 0
        for _, element in iterparse(source):
            if element.tag == row_tag:
                number = int(element.get("r", number + 1))
                if row := self._read_row(element):
                    self._counter.add_row(len(row))
                    sheet.rows[number] = row
                    hidden_rows += element.get("hidden") in _TRUE
                element.clear()
                if number % PROGRESS_ROWS == 0:
                    self._on_progress("Reading", source.tell() / size)
            elif element.tag == merged_tag:
                column, first, _, last = range_boundaries(element.attrib["ref"])
                _fill_down(sheet, column - 1, first, min(last, number))
        if hidden_rows:
            sheet.notes.append(f"Hidden or filtered rows are read too: {hidden_rows} in sheet {sheet.name!r}.")

    def _read_row(self, element: Element) -> list[str]:
        row: list[str] = []
        column = 0
        for cell in element.findall(self._cell_tag):
            place = cell.get("r")
            column = column_index_from_string(place.rstrip("0123456789")) if place else column + 1
            if text := self._read_cell(cell):
                if column == len(row) + 1:
                    row.append(text)
                else:
                    row += [""] * (column - len(row))
                    row[column - 1] = text
        return row

    def _read_cell(self, cell: Element) -> str:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            return "".join(map(self._read_string, cell.findall(self._inline_tag)))
        value = cell.findtext(self._value_tag)
        if kind == "s" and value:
            return self._strings[int(value)]
        if (formula := cell.find(self._formula_tag)) is not None and self._lacks_result(kind, value):
            return Uncomputed(f"={formula.text or ''}")
        if not value:
            return ""
        if kind == "n":
            return self._number(value, cell.get("s", "0"))
        if kind == "d":
            return self._show_iso_date(value, cell.get("s", "0"))
        return str(value == "1") if kind == "b" else trim(unescape(value))

    def _lacks_result(self, kind: str, value: str | None) -> bool:
        if self._awaits_calculation:
            return not value or value in ("0", "0.0")
        # A formula may well have computed an empty text.
        return value is None or (not value and kind != "str")

    def _show_number(self, value: str, style: str) -> str:
        # A long id would lose digits as a float.
        return self._formats[int(style)].show(int(value) if value.isdigit() else float(value))

    def _show_iso_date(self, value: str, style: str) -> str:
        midnight = _ISO_MIDNIGHT.fullmatch(value)
        if midnight and not self._formats[int(style)].shows_clock:
            return midnight[1]
        # A time of day stands on the day from which serial numbers count.
        return re.sub("^(?:1899-12-3[01]|1904-01-01)?T", "", value)


def _fill_down(sheet: Sheet, column: int, first: int, last: int) -> None:
    """Copies a cell that is merged over several rows into each of them."""
    top = sheet.rows.get(first, [])
    for number in range(first + 1, last + 1):
        if column < len(top) and (row := sheet.rows.get(number)):
            row.extend([""] * (column + 1 - len(row)))
            row[column] = top[column]
