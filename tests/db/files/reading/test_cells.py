from datetime import UTC, date, datetime

import pytest

from dueline.config.mapping import ColumnMapping
from dueline.db.files.reading.cells import CellReader, Known
from dueline.db.files.reading.files import read_sheets
from dueline.db.files.reading.headers import Header, read_header
from dueline.db.files.reading.sheets import Uncomputed
from support.files.job_files import workbook
from support.files.workbooks import repacked


@pytest.fixture
def cells():
    return CellReader(Known(UTC, {}, (), ()), ColumnMapping(), None)


def known_headers(row):
    return sum(bool(read_header(title).field) for title in row)


def rows_of(content):
    (sheet,) = read_sheets(content, "file", None, known_headers)
    return list(sheet.rows.values())


def shown(value, code):
    return rows_of(workbook([[(value, code)]]))[0][0]


def edited(content, *changes):
    def change(parts):
        for old, new in changes:
            assert any(old in part for part in parts.values()), old
            parts = {name: part.replace(old, new) for name, part in parts.items()}
        return parts

    return repacked(content, change)


@pytest.mark.parametrize(
    ("code", "minutes"),
    [
        (r'#,##0.00\ "Std."_)', 90),
        (r'0.0" "\h', 90),
        ('[Blue][$-407]0.0" godz.";[Red]-0.0" godz.";"-";@', 90),
        (r'_-* #,##0.00\ "h"_-;\-* #,##0.00\ "h"_-;_-* "-"??\ "h"_-;_-@_-', 90),
        (r"0.00\ [$Std.-407]", 90),
        ('0.0"小时"', 90),
        ('General" hours"', 90),
        ('"h "0.0', 90),
        ("0.0 h", 90),
        ('# ?/?" h"', 90),
        ('"approx. "0.0" h"', 90),
        ('[<1]0.0" min";0.0" h"', 90),
        ('0" s"', 0.025),
        ('0.0" días"', 2160),
        ("[mm]", 2160),
        ("[h]:mm", 2160),
        ("#,##0.00_);(#,##0.00)", 1.5),
        ("0.00E+00", 1.5),
    ],
)
def test_a_number_format_gives_a_duration_its_unit(cells, code, minutes):
    assert cells.minutes(shown(1.5, code), Header()) == pytest.approx(minutes)


@pytest.mark.parametrize("code", ['0.0" shifts"', '0.0" AT"', "0%", '0.0" min/pc"', '0.0" pcs/h"'])
def test_a_format_with_another_unit_is_no_duration(cells, code):
    with pytest.raises(ValueError, match="is shown"):
        cells.minutes(shown(1.5, code), read_header("Duration"))


def test_short_times_for_a_piece_keep_their_decimals(cells):
    header = read_header("Time per piece")
    assert cells.minutes(shown(0.00004, '0.0000" h"'), header) == pytest.approx(0.0024)
    assert cells.minutes(shown(1.5 / 86_400, "mm:ss.0"), header) == pytest.approx(0.025)
    assert cells.minutes(shown(2, '0" h/100"'), header) == pytest.approx(1.2)


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ('"WO-"00000', "WO-04711"),
        (r"\A0", "A4711"),
        (r"000\-000", "004-711"),
        ('00"/27"', "4711/27"),
        ("#,##0", "4711"),
    ],
)
def test_an_id_is_read_as_shown_and_a_number_as_its_value(cells, code, text):
    cell = shown(4711, code)
    assert (cells.job_id(cell), cells.number(cell), cells.step(cell)) == (text, 4711, 4711)


def test_percentages_quantities_and_money(cells):
    assert [cells.percent(cell) for cell in (shown(0.07, "0%"), shown(7, '0"%"'), "7 %", "7")] == [7] * 4
    assert [cells.number(cell) for cell in (shown(1200, '#,##0" pcs"'), "1 200 Stk.", "1200件")] == [1200] * 3
    for value, code in ((2.5, '"$"0.00'), (2.5, "0.00 [$€-407]"), (2.5, '"CHF "0.00'), (60, '0" €/day"')):
        assert cells.money(shown(value, code), Header()) == 2.5


@pytest.mark.parametrize(
    ("standard_format", "basis", "per_piece", "fixed"),
    [
        *[("HP", "", 120, 0), ("HP", "C", 1.2, 0), ("MP", "E", 2, 0), ("PH", "M", 30, 0), ("PM", "", 0.5, 0)],
        *[("Min/Part", "", 2, 0), ("Parts/Hr", "", 30, 0), ("Hrs/1000", "", 0.12, 0)],
        *[("HR", "", 0, 120), ("FixedHrs", "", 0, 120)],
    ],
)
def test_production_standards(cells, standard_format, basis, per_piece, fixed):
    assert cells.minutes_per_piece("2", standard_format, basis) == pytest.approx(per_piece)
    assert cells.fixed_minutes("2", standard_format) == fixed


@pytest.mark.parametrize("standard_format", ["OH", "min", "kg/h", ""])
def test_a_standard_in_an_unknown_format_is_refused(cells, standard_format):
    with pytest.raises(ValueError, match="unknown format"):
        cells.minutes_per_piece("2", standard_format)


def test_full_width_digits_and_translated_errors(cells):
    assert cells.minutes("\uff11\uff0e\uff15小时", Header()) == cells.number("\uff19\uff10") == 90
    for error in ("#N/A", "#DIV/0!", "#¡VALOR!", "#NOM?", "#DEĞER!", "####"):
        with pytest.raises(ValueError, match="spreadsheet's error"):
            cells.name(error)
    assert cells.name("#A12") == "#A12"


def test_a_machine_typed_in_full_width_letters_is_known():
    cells = CellReader(Known(UTC, {"M1": None}, (), ()), ColumnMapping(), None)
    assert cells.place("\uff4d\uff11") == ("machine", "M1")


def test_a_status_with_opposite_meanings_is_a_question(cells):
    with pytest.raises(ValueError, match="ready to start or finished"):
        cells.status("Pronto")


def test_a_mapping_decides_what_blocked_means(cells):
    assert (cells.status("Blocked"), cells.is_blocked("Blocked"), cells.is_blocked("On Hold")) == ("held", True, False)
    mapped = CellReader(cells.known, ColumnMapping(statuses={"blocked": "held"}), None)
    assert not mapped.is_blocked("Blocked")


@pytest.mark.parametrize("awaits_calculation", [True, False])
def test_a_formulas_zero_counts_only_in_a_workbook_that_was_computed(awaits_calculation):
    content = edited(
        workbook([["=1-1", "=2+3", "=B1", 0]]),
        (b"<f>1-1</f><v />", b"<f>1-1</f><v>0</v>"),
        (b"<f>2+3</f><v />", b"<f>2+3</f><v>5</v>"),
        (b'fullCalcOnLoad="1"', b'fullCalcOnLoad="1"' if awaits_calculation else b""),
    )
    (row,) = rows_of(content)
    assert [isinstance(cell, Uncomputed) for cell in row] == [awaits_calculation, False, True, False]
    assert row[1::2] == ["5", "0"]


def test_dates_stored_as_iso_text_read_like_any_other():
    midnight = datetime.fromisoformat("2027-03-18")
    row = [date(2027, 3, 18), (midnight, "dd.mm.yyyy"), midnight, (midnight.replace(hour=9), "dd.mm.yyyy")]
    content = workbook([row], lambda sheet: setattr(sheet.parent, "iso_dates", True))
    assert [cell.replace("T", " ") for cell in rows_of(content)[0]] == rows_of(workbook([row]))[0]


def test_a_workbook_in_the_strict_format_is_read():
    usual = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    content = edited(workbook([["A", (7, "000")]]), (usual, b"http://purl.oclc.org/ooxml/spreadsheetml/main"))
    assert rows_of(content) == [["A", "007"]]


@pytest.mark.parametrize(
    ("encoding", "header", "value"),
    [
        ("windows-1250", "Zlecenie;Maszyna;Ilość", "Wał"),
        ("windows-1254", "İş Emri;Makine;Süre", "Dişli"),
        ("gbk", "工单;设备;工时", "齿轮"),
        ("big5", "工單;設備;工時", "齒輪"),
        ("windows-1252", "Ordem;Máquina;Duração", "Peça"),
    ],
)
def test_the_headers_give_a_national_code_page_away(encoding, header, value):
    assert rows_of(f"{header}\n1;2;{value}\n".encode(encoding)) == [header.split(";"), ["1", "2", value]]
