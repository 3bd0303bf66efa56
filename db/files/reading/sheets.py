"""What CSV files and workbooks have in common: numbered rows of text cells, within limits."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from dueline.config.decoding import tidy
from dueline.config.errors import FileError

MAX_FILE_BYTES = 50 * 2**20
MAX_ROWS = 200_000
MAX_CELLS = 8_000_000
MAX_COLUMNS = 1000

# Told what is being done, and the share of it that is finished.
OnProgress = Callable[[str, float], None]
PROGRESS_ROWS = 2000

# A spreadsheet runs text with these beginnings as a formula, unless an apostrophe stands before it.
FORMULA_START = re.compile(r"'*[-=+@\t\r]")


class Number(str):
    """A workbook's numeric cell, whose decimal mark is never in doubt."""


class Uncomputed(str):
    """A formula that was saved without its result."""


@dataclass
class Sheet:
    """`rows` maps row numbers, as a spreadsheet shows them, to trimmed cells. Empty rows are left out."""

    name: str = ""
    rows: dict[int, list[str]] = field(default_factory=dict)
    hidden: bool = False
    ends_in_mid_line: bool = False
    notes: list[str] = field(default_factory=list)


@dataclass
class Tally:
    """Counts what has been read of one file, to stop as soon as it passes a limit."""

    file_name: str
    rows: int = 0
    cells: int = 0

    def add_row(self, width: int) -> None:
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
    """Without the spaces and invisible characters that typing and pasting leave around a value."""
    return tidy(text).strip()


def no_progress(stage: str, share: float) -> None:
    """For callers that show none."""
