"""Defines what CSV files and workbooks are read into: numbered rows of text cells, within limits of size."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

from dueline.config.decoding import tidy
from dueline.config.errors import FileError

MAX_FILE_BYTES = 50 * 2**20
MAX_ROWS = 200_000
MAX_CELLS = 8_000_000
MAX_COLUMNS = 1000

# A callback that gets the name of the stage, and the share of it that is finished.
OnProgress = Callable[[str, float], None]
PROGRESS_ROWS = 2000

# A spreadsheet runs text with these beginnings as a formula, unless an apostrophe stands before it.
FORMULA_START = re.compile(r"'*[-=+@\t\r]")


class Number(str):
    """A workbook's numeric cell, whose decimal mark is never in doubt."""


class LabelledNumber(Number):
    """A numeric cell as its format shows it, such as WO-00070 or 1.5 h: the bare `value` with a `label`."""

    value: str
    label: str

    def __new__(cls, shown: str, value: str = "", label: str = "") -> Self:
        cell = super().__new__(cls, shown)
        cell.value = Number(value)
        cell.label = label
        return cell


class Uncomputed(str):
    """A formula that was saved without its result, or with a 0 in its place."""


@dataclass
class Sheet:
    """A table of trimmed cells. `rows` has the numbers that a spreadsheet shows, and leaves out empty rows."""

    name: str = ""
    rows: dict[int, list[str]] = field(default_factory=dict)
    hidden: bool = False
    ends_in_mid_line: bool = False
    notes: list[str] = field(default_factory=list)

    def copy(self) -> "Sheet":
        """Returns a sheet whose cells can be changed without changing this one's."""
        return replace(self, rows={number: row.copy() for number, row in self.rows.items()})


@dataclass
class SizeCounter:
    """Counts what has been read of one file, to stop as soon as it passes a limit."""

    file_name: str
    rows: int = 0
    cells: int = 0

    def add_row(self, width: int) -> None:
        """Counts a row, and raises a FileError if the file is now past a limit."""
        self.rows += 1
        self.cells += width
        for count, limit, things in (
            (self.rows, MAX_ROWS, "rows"),
            (self.cells, MAX_CELLS, "cells"),
            (width, MAX_COLUMNS, "columns"),
        ):
            if count > limit:
                raise FileError(f"{self.file_name} has more than the limit of {limit:,} {things}")


def trim(text: str) -> str:
    """Removes the spaces and invisible characters that typing and pasting leave around a value."""
    return tidy(text).strip()


def no_progress(stage: str, share: float) -> None:
    """Ignores progress, for callers that show none."""
