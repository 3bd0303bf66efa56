"""What the what-if page says and allows, without a browser."""

from types import SimpleNamespace

import pytest

from dueline.config.roles import Role
from dueline.dashboard.components import frame
from dueline.dashboard.whatif import progress
from dueline.db.commands.permissions import NotAllowedError
from dueline.planning.formatting import Formatter
from dueline.planning.whatif import wording
from support.plants import at
from support.whatifs import compare


@pytest.fixture
def plant(shop):
    shop.machine(modes=[(240, 30)])
    shop.job("A", 240, due_at="mon 12:00")
    shop.job("B", 120, due_at="mon 15:00")
    return shop


@pytest.mark.parametrize(
    ("keys", "described", "headline", "tone"),
    [
        (
            {"breakdowns": {"machine": "M1", "duration": "1h"}},
            "M1 is down from now for 1h",
            "Costs €15 more, with 2 more late jobs",
            "bad",
        ),
        (
            {"change_jobs": {"id": "B", "due": at("mon 14:25"), "late_cost": 12}},
            "B changes: due today 14:25, €12 an hour late",
            "Costs about the same, with 1 more late job",
            "bad",
        ),
        (
            {"maintenance": {"machine": "M1", "modes": {"max_run": "3h", "duration": "5m"}}},
            "M1 runs up to 3h then stops 5m",
            "1 job could not be planned",
            "bad",
        ),
        (
            {"extra_shifts": {"machine": "M1", "from": "2026-03-07", "to": "2026-03-07"}},
            "M1 works an extra shift from Sat 7 Mar until Sat 7 Mar",
            "No difference",
            "info",
        ),
        ({"objective": {"makespan": 2}}, "What counts is the time to finish all ×2", "No job late", "info"),
    ],
)
def test_the_change_and_its_verdict(plant, keys, described, headline, tone):
    comparison = compare(plant, **keys)
    formatter = Formatter(comparison.before.snapshot.plant, at("mon 08:00"))
    assert [wording.describe(change, formatter) for change in comparison.scenario.parts] == [described]
    assert wording.verdict(comparison, formatter)[:2] == (headline, tone)


def test_applying_checks_the_role_itself(plant, monkeypatch):
    monkeypatch.setattr(frame, "current_user", lambda: SimpleNamespace(name="op", role=Role.OPERATOR))
    with pytest.raises(NotAllowedError, match="supervisor"):
        progress.apply(compare(plant, drop_jobs="B"), "Applied.", lambda: None)
    assert plant.sql("SELECT DISTINCT status FROM job") == [("open",)]
