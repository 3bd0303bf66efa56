"""The Overview's key figures and time window."""

from datetime import timedelta

import pytest

from dueline.dashboard.pages.overview import figure_tiles, time_window
from dueline.db.records.plans import Entry
from dueline.db.records.plant import PlantRecord
from dueline.db.tables.plans import Figures
from dueline.planning.formatting import Formatter
from support.plants import at

FORMATTER = Formatter(PlantRecord(), at("mon 09:00"))


@pytest.mark.parametrize(
    ("bound", "claim"), [(103.1, "<b>best possible"), (100, "within 4%"), (None, None), (0, None), (80, None)]
)
def test_closeness_to_the_best_is_claimed_only_where_proven_and_never_rounded_down(bound, claim):
    shown = figure_tiles(Figures(jobs=2, search_cost=103.1, lower_bound=bound), FORMATTER)
    assert claim in shown if claim else "possible" not in shown


def test_the_window_reaches_the_next_work_and_a_traced_job():
    day = timedelta(days=1)
    tomorrow = Entry("M1", 1, "job", "A", at("tue 09:00"), at("tue 10:00"))
    far = Entry("M1", 2, "job", "B", at("fri 09:00"), at("fri 10:00"))
    assert time_window(day, None, None, [], FORMATTER) == (at("mon 05:00"), at("tue 05:00"))
    assert time_window(day, None, tomorrow.start_at, [], FORMATTER) == (at("tue 05:00"), at("wed 05:00"))
    assert time_window(day, None, None, [tomorrow, far], FORMATTER) == (at("tue 05:00"), at("fri 12:00"))
    assert time_window(day, at("thu 00:00").date(), None, [], FORMATTER) == (at("thu 00:00"), at("fri 00:00"))
