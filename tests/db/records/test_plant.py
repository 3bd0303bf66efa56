import pytest

from dueline.db.queries.plant import read_plant
from dueline.db.records.plant import MachineRecord, PlantRecord
from support.files.job_files import load_plant
from support.plants import read


@pytest.mark.parametrize(
    "scale",
    [
        ["Critical", "URGENT!", "High priority", "Medium", "Low", "Very low"],
        ["sofort", "Dringend", "hoch", "mittel", "niedrig"],
        ["Crítica", "urgente", "Prioridad alta", "Média", "baja"],
        ["tres urgent", "Élevée", "moyenne", "basse"],
        ["pilne", "wysoki", "ZWYKŁY", "niski"],
        ["ÇOK ACİL", "acil", "Yüksek", "orta", "düşük"],
        ["特急", "加急", "高", "普通", "低"],
        ["A", "B", "C"],
        ["3 - High", "2-Normal", "1 (low)"],
        ["1", "2.0", "03", "P4", "Prio-5", "9", "10", "50", "90", "999"],
    ],
    ids=lambda scale: scale[0],
)
def test_usual_priorities_rank_without_a_table(scale):
    plant = PlantRecord()
    factors = [plant.priority_factor(priority) for priority in scale]
    assert factors == sorted(set(factors), reverse=True)
    assert "Unknown" not in str(plant.priority_notes(scale))


def test_the_urgent_end_of_the_numbers_is_a_setting_that_the_report_names():
    low = PlantRecord()
    assert [low.priority_factor(priority) for priority in (None, "", "0", "1", "3")] == [1, 1, 1, 3, 1]
    assert low.priority_notes(["1", "3", None, "soonish", "-1"]) == [
        "Priorities multiply the late cost: '1' ×3, '3' ×1.",
        'Low priority numbers are taken as urgent, and 3 as normal. To change that, set urgent_end = "high" or '
        "normal_number under [priorities] in the plant file.",
        "Unknown priorities count as normal: '-1', 'soonish'. Give each a factor under [priorities] in the plant file.",
    ]
    high = PlantRecord(priority_urgent_end="high", priority_normal_number=100)
    assert [high.priority_factor(priority) for priority in ("25", "100", "200")] == [0.5, 1, 2]
    assert 0 < high.priority_factor("0") < high.priority_factor("1")


def test_the_plants_table_wins_in_any_spelling_and_language(database):
    load_plant(database, '[priorities]\nurgent = 10\n1 = 7\n"Key Account" = 3\nrush = 20')
    plant = read(database, read_plant)
    factors = {"Urgent": 10, "dringend": 10, "RUSH": 20, "1.0": 7, "P1": 7, "key  account": 3, "low": 0.5, "what": 1}
    assert {priority: plant.priority_factor(priority) for priority in factors} == factors


def test_efficiency_rounds_up_only_what_is_over():
    assert [MachineRecord(id="M", efficiency=0.7).processing_minutes(minutes) for minutes in (21, 22)] == [30, 32]
