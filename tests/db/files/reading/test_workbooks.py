from datetime import date, datetime, time, timedelta

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from dueline.config.errors import FileError
from support.files.job_files import PLAIN_JOBS, berlin, essentials, preview, workbook
from support.files.workbooks import repacked

HEADER = ["id", "machine", "duration", "due", "family"]
ROWS = [[name, *job[:2], job[2].replace(tzinfo=None), job[3]] for name, job in PLAIN_JOBS.items()]


def with_column(number, *values):
    return [HEADER, *([*row[:number], value, *row[number + 1 :]] for row, value in zip(ROWS, values, strict=True))]


def add_sheet(title, rows, state="visible"):
    def edit(sheet):
        other = sheet.parent.create_sheet(title, 0)
        other.sheet_state = state
        sheet.parent.active = 1
        for row in rows:
            other.append(row)

    return edit


def as_excel_saves(parts):
    """With a shared string, a formula's result, and a wrong size."""
    main = b'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    strings = b'<Override PartName="/xl/strings.xml" ContentType="application/vnd.openxmlformats-officedocument'
    sheet = parts["xl/worksheets/sheet1.xml"]
    for old, new in (
        (b't="inlineStr"><is><t>Blech</t></is>', b't="s"><v>0</v>'),
        (b"<v>75</v>", b"<f>60+15</f><v>75</v>"),
        (b'ref="A1:E4"', b'ref="A1"'),
    ):
        assert old in sheet
        sheet = sheet.replace(old, new)
    types = parts["[Content_Types].xml"].replace(b"</Types>", strings + b'.spreadsheetml.sharedStrings+xml"/></Types>')
    shared = b"<sst " + main + b"><si><t>Blech</t><rPh><t>guide</t></rPh></si></sst>"
    return parts | {"xl/worksheets/sheet1.xml": sheet, "[Content_Types].xml": types, "xl/strings.xml": shared}


FORMS = {
    "plain": lambda: workbook([HEADER, *ROWS]),
    "as Excel saves": lambda: repacked(workbook([HEADER, *ROWS]), as_excel_saves),
    "all as text": lambda: workbook([HEADER, *(list(map(str, row)) for row in ROWS)]),
    "away from the corner": lambda: workbook([["Open jobs"], [], *([None, *row] for row in [HEADER, *ROWS])]),
    "a total as a formula": lambda: workbook([HEADER, *ROWS, ["Total", None, "=SUM(C2:C4)"]]),
    "zeros by format": lambda: workbook(with_column(0, (70, "0000"), "B-2", "B-3")),
    "time cells": lambda: workbook(with_column(2, time(1, 15), (0.0208333333333334, "h:mm"), timedelta(hours=20.5))),
    "a unit in the format": lambda: workbook(with_column(2, (1.25, '0.00 "h"'), (30, '0" min"'), (20.5, "0.0\\ \\h"))),
    "serial numbers": lambda: workbook(with_column(3, 46464.3854166667, (46479.6666666667, "dd.mm.yy"), ROWS[2][3])),
    "the 1904 date system": lambda: workbook(
        [HEADER, *ROWS], lambda sheet: setattr(sheet.parent, "epoch", CALENDAR_MAC_1904)
    ),
    "formatted text": lambda: workbook(
        with_column(4, CellRichText("Träger ", TextBlock(InlineFont(b=True), "groß")), " Blech ", "Träger groß")
    ),
    "merged cells": lambda: workbook([HEADER, ROWS[0], ROWS[2], ROWS[1]], lambda sheet: sheet.merge_cells("B2:B3")),
    "after a cover sheet": lambda: workbook([HEADER, *ROWS], add_sheet("Cover", [["Machine", "Due"], ["SAW", "?"]])),
    "a sheet for each machine": lambda: workbook([HEADER, ROWS[0], ROWS[2]], add_sheet("Press", [HEADER, ROWS[1]])),
    "a hidden old sheet": lambda: workbook([HEADER, *ROWS], add_sheet("Old", [HEADER, *ROWS], "hidden")),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_jobs(empty_shop, form):
    assert essentials(preview(empty_shop, FORMS[form]())) == PLAIN_JOBS


def test_numeric_cells_are_never_in_doubt_and_durations_round_as_meant(empty_shop):
    rows = [["id", "machine", "duration", "late_cost"], [4711.0, "SAW", (0.0416666666666667, "[h]:mm"), 1.125]]
    job = preview(empty_shop, workbook([*rows, ["B", "SAW", (1.0625, "h:mm"), "2,5"]])).added
    assert (job["4711"]["duration_minutes"], job["4711"]["late_cost"], job["B"]["duration_minutes"]) == (
        60,
        1.125,
        1530,
    )


def test_a_cells_format_tells_a_date_from_its_midnight(empty_shop):
    dues = (date(2027, 3, 18), datetime.fromisoformat("2027-03-18"), None)
    jobs = preview(empty_shop, workbook(with_column(3, *dues))).added.values()
    assert [job["due_at"] for job in jobs] == [berlin("2027-03-18 23:59"), berlin("2027-03-18 00:00"), None]


def test_a_formula_without_a_result_is_not_an_empty_cell(empty_shop):
    (fault,) = preview(empty_shop, workbook(with_column(3, "=TODAY()", None, None))).faults
    assert str(fault).startswith("sheet 'Sheet', row 2, column 'due': '=TODAY()' is a formula without a result")


def test_sheets_and_hidden_rows_are_named_and_a_sheet_can_be_chosen(empty_shop):
    def edit(sheet):
        sheet.row_dimensions[3].hidden = True
        add_sheet("Archive", [HEADER, ROWS[0]])(sheet)

    content = workbook([HEADER, *ROWS], edit)
    assert "row 2 of sheet 'Sheet' has the same id" in str(preview(empty_shop, content).faults[0])
    report = preview(empty_shop, content, {"sheet": "sheet"})
    assert essentials(report) == PLAIN_JOBS
    assert "Ignored: 'Archive'" in report.notes[0]
    assert "Hidden or filtered rows are read too: 1" in report.notes[1]
    with pytest.raises(FileError, match="did you mean 'Archive'"):
        preview(empty_shop, content, {"sheet": "Archiv"})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda parts: parts | {"xl/filler.xml": bytes(20 * 2**20)}, "unpacks to 20 MB"),
        (lambda parts: parts | {"xl/worksheets/sheet1.xml": parts["xl/worksheets/sheet1.xml"][:-200]}, "damaged"),
        (lambda parts: {"content.xml": b"another program's document"}, "not an xlsx workbook"),
    ],
)
def test_unreadable_workbooks(empty_shop, change, message):
    with pytest.raises(FileError, match=message):
        preview(empty_shop, repacked(workbook([HEADER, *ROWS]), change))
