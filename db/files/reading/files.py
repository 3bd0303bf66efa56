"""Reads a CSV file or an xlsx workbook into sheets, whichever its content shows it to be."""

from collections.abc import Callable

from dueline.config.errors import FileError
from dueline.config.toml_file import check_size
from dueline.db.files.reading.sheets import MAX_FILE_BYTES, OnProgress, Sheet, no_progress
from dueline.db.files.reading.text_reader import read_text

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """Tells whether a file is packed as xlsx workbooks are, so that no text encoding applies to it."""
    return content.startswith(_ZIP)


def read_sheets(
    content: bytes,
    file_name: str,
    encoding: str | None,
    header_score: Callable[[list[str]], int],
    on_progress: OnProgress = no_progress,
) -> list[Sheet]:
    """Reads every sheet that has rows, hidden ones too. `header_score` counts the known headers in a row."""
    check_size(content, file_name, MAX_FILE_BYTES)
    if content.startswith(_OLD_OFFICE):
        raise FileError(f"{file_name} is an old xls workbook, or has a password. Save it as xlsx or CSV, without one.")
    if is_workbook(content):
        # Importing openpyxl is slow, and most files do not need it.
        from dueline.db.files.reading.workbook_reader import read_workbook

        sheets = read_workbook(content, file_name, on_progress)
    else:
        sheets = [read_text(content, file_name, encoding, header_score, on_progress)]
    if not any(sheet.rows for sheet in sheets):
        raise FileError(f"{file_name} is empty")
    return [sheet for sheet in sheets if sheet.rows]
