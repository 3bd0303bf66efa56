"""Times, spans, money and verdicts as the pages and commands write them."""

from datetime import timedelta

import pytest

from dueline.db.records.plans import Entry
from dueline.db.records.plant import PlantRecord
from dueline.planning.formatting import Formatter, format_duration, on_time_share
from support.plants import at

FORMATTER = Formatter(PlantRecord(timezone="Europe/Berlin", safety_margin_minutes=30), at("mon 09:00"))


def test_a_time_has_as_much_date_as_it_needs():
    times = [at("mon 22:59"), at("mon 23:00"), at("mon 09:00", 1), at("sun 09:00", -1), at("mon 09:00", 52)]
    assert [FORMATTER.time(time) for time in times] == [
        "today 23:59",
        "Tue 00:00",
        "Mon 9 Mar 10:00",
        "Sun 1 Mar 10:00",
        "Mon 1 Mar 2027 10:00",
    ]


def test_money_and_spans():
    assert [FORMATTER.money(amount) for amount in (0, 0.5, 1234.5, -20)] == ["€0", "€0.50", "€1,234", "−€20"]
    assert Formatter(PlantRecord(currency="CHF"), FORMATTER.now).money(12) == "12 CHF"
    assert [format_duration(timedelta(minutes=minutes)) for minutes in (0.1, 130, 76 * 60)] == ["1m", "2h 10m", "3d 4h"]
    assert [on_time_share(*pair) for pair in ((0, 0), (0, 3), (1, 1000))] == ["–", "100%", "99%"]


@pytest.mark.parametrize(
    ("end", "verdict"),
    [("mon 16:01", "1m late"), ("mon 16:00", "on time"), ("mon 14:30", "on time"), ("mon 14:00", "2h early")],
)
def test_ending_within_the_safety_margin_is_on_time(end, verdict):
    entry = Entry("M1", 1, "job", "A", at("mon 09:00"), at(end), at("mon 16:00"), target_at=at("mon 15:30"))
    assert FORMATTER.verdict(entry) == verdict
