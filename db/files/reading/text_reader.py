"""Reads CSV and TSV files, whatever their separator and line ends."""

import csv
import io
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from dueline.config.decoding import decode
from dueline.config.errors import FileError
from dueline.db.files.reading.sheets import FORMULA_START, PROGRESS_ROWS, OnProgress, Sheet, SizeCounter, trim

_SEPARATORS = ",;\t|"
_SAMPLE_ROWS = 100
_SAMPLE_CHARACTERS = 100_000


def read_text(
    content: bytes,
    file_name: str,
    encoding: str | None,
    header_score: Callable[[list[str]], int],
    on_progress: OnProgress,
) -> Sheet:
    """Reads a text file as one sheet.

    `header_score` counts the known headers in a row: the right separator and encoding bring out the most.
    """
    remedy = "save it as UTF-8 or xlsx, or name its encoding (--encoding)"
    text, note = decode(content, file_name, encoding, remedy, partial(_known_headers, header_score=header_score))
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise FileError(f"{file_name} has zero bytes in line {line}: it is damaged, or neither text nor xlsx")
    separator = max(_SEPARATORS, key=lambda candidate: _separator_score(text, candidate, header_score))
    sheet = Sheet(notes=[note] if note else [], ends_in_mid_line=not text.endswith("\n"))
    counter = SizeCounter(file_name)
    lines = text.count("\n") + 1
    for number, cells in enumerate(_records(text, separator, file_name), start=1):
        row = [_unescape(cell) if cell[:1] in "'=" else cell for cell in map(trim, cells)]
        if any(row):
            counter.add_row(len(row))
            sheet.rows[number] = row
        if number % PROGRESS_ROWS == 0:
            on_progress("Reading", number / lines)
    return sheet


def _known_headers(text: str, header_score: Callable[[list[str]], int]) -> int:
    return max(_separator_score(text, separator, header_score)[0] for separator in _SEPARATORS)


def _separator_score(text: str, separator: str, header_score: Callable[[list[str]], int]) -> tuple[int, int]:
    rows: list[list[str]] = []
    with suppress(csv.Error):
        sample = io.StringIO(text[:_SAMPLE_CHARACTERS])
        rows.extend(islice(csv.reader(sample, delimiter=separator, skipinitialspace=True), _SAMPLE_ROWS))
    split = [[trim(cell) for cell in row] for row in rows if len(row) > 1]
    return max(map(header_score, split), default=0), len(split)


def _records(text: str, separator: str, file_name: str) -> Iterator[list[str]]:
    """Parses the rows strictly, since a stray quote would otherwise swallow the rows after it without a word."""
    lines = text.split("\n")
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        first = reader.line_num
        try:
            yield next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            # Text after a closing quote, as in `"A" ,` or `"Big" order`, harms nothing while it stays on its line.
            if reader.line_num == first + 1 and "expected after" in str(error) and lines[first].count('"') % 2 == 0:
                yield next(csv.reader([lines[first]], delimiter=separator, skipinitialspace=True))
                continue
            raise FileError(
                f'{file_name}, line {first + 1}: a quote (") is not closed where its value ends, '
                f"or the value is far too long: {lines[first]!r:.80}. Mend the line, or export the file again."
            ) from None


def _unescape(cell: str) -> str:
    """Undoes the two usual ways to keep a spreadsheet from changing text: '=A1 and ="0010"."""
    if cell.startswith("'") and FORMULA_START.match(cell):
        return cell[1:]
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1]
    return cell
