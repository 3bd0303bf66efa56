import math
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dueline.config.durations import MAX_MINUTES, exact_minutes, format_minutes, parse_minutes, round_up
from dueline.config.numbers import UnsettledMarkError, parse_number

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)
SPELLINGS = {
    90: "90|90.0|89,2|9e1|90 min|90min.|90 Minuten|1h 30m|1h30|1H30M|1 hr 30 mins|1 hour and 30 minutes|1,5 Std.|1.5h"
    "|1 Std. 30 Min.|1 1/2 h|1½ h|1:30|01:30:00|1:30 h|1:29:01|PT1H30M|PT1,5H|PT5400S|P0Y0M0DT1H30M0S|5400 s",
    1500: "25:00|25 h|1d 1h|P1DT1H|1 day, 1:00:00|1.01:00:00|1 days 01:00:00|1 500|1'500|1.500,0|1,500.0",
    60: "0.0416666666666667 days|0.041667 d",
    61: "60.01|1:00:01",
    1: "0.001|1 s",
    0: "0|0m",
}


@pytest.mark.parametrize("minutes", SPELLINGS)
def test_usual_spellings(minutes):
    texts = SPELLINGS[minutes].split("|")
    assert {text: parse_minutes(text) for text in texts} == dict.fromkeys(texts, minutes)


@pytest.mark.parametrize(
    ("texts", "complaint"),
    [
        ("|h|soon|1 30|1h 2h|30m 1h|1:75|1h 90|P1M|PT|2 shifts|inf|nan|1:30 PM|1-2 h|ca. 5", "is not a duration"),
        ("-5|-1h|-PT1H", "must not be negative"),
        ("1e30|999999 days", "longer than ten years"),
        ("1,200|1.200 h", "could mean 1.2 or 1200"),
        ("1,2,3|1.2.3", "is not a number"),
    ],
)
def test_refusals(texts, complaint):
    for text in texts.split("|"):
        with pytest.raises(ValueError, match=complaint):
            parse_minutes(text)


def test_a_clock_in_a_column_of_minutes_is_unclear():
    with pytest.raises(ValueError, match="or minutes and seconds"):
        exact_minutes("90:00", unit=1)


@seeded
@given(st.integers(0, MAX_MINUTES))
def test_every_spelling_of_whole_minutes_reads_back(minutes):
    hours, rest = divmod(minutes, 60)
    for text in (format_minutes(minutes), f"{hours}:{rest:02}", f"PT{hours}H{rest}M", f"{hours} Std. {rest} Min."):
        assert parse_minutes(text) == minutes
    assert round_up(exact_minutes(f"{minutes / 1440:.15g}", unit=1440, mark=".")) == minutes


@seeded
@given(st.integers(1, 10**7))
def test_seconds_round_up(seconds):
    assert parse_minutes(f"{seconds}s") == math.ceil(seconds / 60)


@seeded
@given(st.integers(0, 10**9), st.integers(0, 4), st.sampled_from(["", ",", " ", "'"]), st.booleans())
def test_a_number_is_read_rightly_or_called_unclear(digits, places, gap, is_german):
    value = digits / 10**places
    text = f"{value:,.{places}f}".replace(",", gap)
    text = text.translate(str.maketrans(".,", ",.")) if is_german else text
    assert parse_number(text, "," if is_german else ".") == value
    with suppress(UnsettledMarkError):
        assert parse_number(text) == value


@seeded
@given(st.text(max_size=12) | st.text("0123456789 .,:/-+ehmsdPT½", max_size=14))
def test_any_text_gives_minutes_or_a_message_that_quotes_it(text):
    try:
        assert 0 <= parse_minutes(text) <= MAX_MINUTES
    except ValueError as error:
        assert str(error).startswith(f"{text!r:.60} ")
        assert "convert" not in str(error)


@pytest.mark.parametrize(
    "text",
    [
        "1,5 horas",
        "1 heure et 30 minutes",
        "1 ora e 30 minuti",
        "1 godz. 30 min",
        "1 SAAT 30 DAKİKA",
        "1小时30分钟",
        "1:30 ore",
    ],
)
def test_units_in_other_languages(text):
    assert parse_minutes(text) == 90
