from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dueline.config.times import UnsettledOrderError, last_minute, on_clock, parse_time, read_time

BERLIN = ZoneInfo("Europe/Berlin")
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)
moments = st.datetimes(datetime.fromisoformat("2020-01-01"), datetime.fromisoformat("2099-12-30")).map(
    lambda moment: moment.replace(second=0, microsecond=0, fold=0)
)


def test_usual_spellings_of_a_time():
    spellings = (
        "2027-03-18 14:00|2027-03-18T14:00:00.000|2027-03-18T13:00Z|2027-03-18 08:00:00-05|2027-03-18T14:00+0100"
        "|2027-03-18 13:00 UTC|2027-03-18 14:00 MEZ|20270318T1400|20270318T130000Z|202703181400|2027-03-18T14"
        "|2027-W11-4T14:00|2027/3/18 14:00|18.03.2027 14:00|18.3.27, 14.00 Uhr|Do, 18. März 2027 um 14 Uhr"
        "|18/03/2027 14h00|3/18/2027 2:00:00 PM|3/18/27 2pm|Thursday, March 18th, 2027 at 2:00\u202fp.m."
        "|18-Mar-27 14:00|18MAR2027 14:00|Thu, 18 Mar 2027 13:00:00 GMT|46464.58333|46464,5833333"
    )
    texts = spellings.split("|")
    assert {text: parse_time(text, BERLIN) for text in texts} == dict.fromkeys(
        texts, datetime(2027, 3, 18, 13, tzinfo=UTC)
    )


def test_a_date_stays_a_date():
    for text in ("2027-03-08", "8.3.2027", "20270308", "Mar 8 2027", "46454"):
        assert read_time(text) == date(2027, 3, 8)


@pytest.mark.parametrize(
    ("text", "meant"), [("2027-01-14 24:00", "2027-01-15 00:00"), ("1/14/27 12:05 AM", "2027-01-14 00:05")]
)
def test_midnight(text, meant):
    assert read_time(text) == datetime.fromisoformat(meant)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("04/03/2027", "could be 4 March or 3 April"),
        ("27-01-25", "could begin with the day or with the year"),
        ("27/01/14", "unclear year"),
        ("2027-02-30", "not a day of the calendar"),
        ("31.12.9999", "not in the years"),
        ("2027-01-14 25:00", "past 24:00"),
        ("2027-01-14 14:00 PM", "AM or PM"),
        ("2027-01-14 08:00-10:00", "span of time"),
        ("2027-01-14 14:00 EST", "is not a date"),
        ("14 March", "is not a date"),
        ("14:00", "is not a date"),
        ("2027-03-28 02:30", "does not exist in Europe/Berlin"),
        ("2027-10-31 02:30", r"occurs twice .* 2027-10-31T02:30:00\+02:00 or 2027-10-31T02:30:00\+01:00"),
    ],
)
def test_refusals(text, complaint):
    with pytest.raises(ValueError, match=complaint):
        parse_time(text, BERLIN)


def test_a_day_whose_midnight_is_skipped_still_has_its_whole_span():
    santiago = ZoneInfo("America/Santiago")
    day = date(2026, 9, 6)
    assert last_minute(day, santiago) - on_clock(day, santiago) == timedelta(hours=22, minutes=59)


@seeded
@given(moments)
def test_clear_forms_read_back(moment):
    for form in ("%Y-%m-%d %H:%M", "%Y%m%dT%H%M%S", "%d.%m.%y %H:%M", "%a %d %b %Y %H:%M", "%B %d, %Y %I:%M %p"):
        assert read_time(moment.strftime(form)) == moment
    assert read_time(f"{(moment - datetime.fromisoformat('1899-12-30')) / timedelta(days=1):.5f}") in (
        moment,
        moment.date(),
    )


@seeded
@given(moments, st.sampled_from("/-"), st.sampled_from(["%Y", "%y"]))
def test_day_and_month_are_never_swapped(moment, gap, year):
    for order, parts in (("day-first", ["%d", "%m", year]), ("month-first", ["%m", "%d", year])):
        text = moment.strftime(f"{gap.join(parts)} %H:%M")
        assert read_time(text, order) == moment
        with suppress(UnsettledOrderError):
            assert read_time(text) == moment


@seeded
@given(moments, st.integers(-48, 56))
def test_offsets_are_kept(moment, quarters):
    aware = moment.replace(tzinfo=timezone(timedelta(minutes=15 * quarters)))
    assert parse_time(aware.isoformat(), BERLIN) == parse_time(aware.strftime("%Y%m%dT%H%M%z"), BERLIN) == aware


PIECES = ["2027", "27", "02", "31", "0", "9999", "-", ".", "/", ":", " ", "T", "W", "Z", "+", "pm", "mar", "٣", "²"]


@seeded
@given(st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join), st.booleans())
def test_any_text_gives_a_time_or_a_message_that_quotes_it(text, after_a_date):
    text = f"2027-01-14{text}" if after_a_date else text
    try:
        assert 1999 <= parse_time(text, BERLIN).year <= 2100
    except ValueError as error:
        assert str(error).removeprefix(f"{text!r:.60} ").startswith(("is ", "could ", "has ", "does ", "occurs "))


@pytest.mark.parametrize(
    ("expected", "texts"),
    [
        ("2027-01-05", "2027年1月5日; 2027年01月05日 星期二; 5 de enero de 2027; mar. 5 janv. 2027; 05-gen-27"),
        ("2027-01-05", "5 stycznia 2027 r.; 05.01.2027r.; 5 Ocak 2027 Sal\u0131; terça-feira, 5 de janeiro de 2027"),
        ("2027-10-01", "1er octobre 2027; 1º de outubro de 2027; 1 EKİM 2027; 1 paź 2027"),
        ("2027-03-05", "Mar 5 2027; Mar 5, 2027; 5. März 2027; 5 de março de 2027"),
        ("2027-01-05 14:30:00", "2027年1月5日 14时30分; 2027/1/5 下午2:30; 2027年1月5日14:30; 5 janvier 2027 à 14h30"),
        ("2027-01-05 14:30:00", "5 ene 2027 a las 14:30; 5 gennaio 2027 alle 14:30; 05.01.2027 r. godz. 14:30"),
    ],
)
def test_dates_in_other_languages(expected, texts):
    for text in texts.split("; "):
        assert str(read_time(text)) == expected, text
