from datetime import UTC, datetime, timedelta

from dueline.dashboard.figures.gantt import gantt_figure
from dueline.dashboard.figures.timeline import Timeline
from dueline.db.records.plans import OUTSIDE, ActivityRecord, Entry
from dueline.db.records.plant import CalendarRecord, DowntimeRecord, MachineRecord, PlantRecord, ShiftRecord
from dueline.planning.formatting import Formatter
from dueline.planning.publishing.resource_use import PlannedHold, ResourceUse
from support.plants import at

FORMATTER = Formatter(PlantRecord(safety_margin_minutes=0), at("mon 09:00"))
DAYS = CalendarRecord(id="days", shifts=[ShiftRecord(weekday=d, start_minute=480, end_minute=960) for d in range(5)])


def job(name, start, end, due=None, machine="M1", **more):
    return Entry(machine, 1, "job", name, at(start), at(end), due and at(due), **more)


def figure(entries, routing=(), machines=None, **options):
    machines = machines or [MachineRecord(id=name) for name in sorted({entry.machine_id for entry in entries})]
    lists = {machine.id: [entry for entry in entries if entry.machine_id == machine.id] for machine in machines}
    options = {"formatter": FORMATTER, "start": at("mon 08:00"), "end": at("tue 16:00")} | options
    return gantt_figure(Timeline(machines={m.id: m for m in machines}, lists=lists, **options), routing)


def bars(figure):
    """By legend entry: each bar's clock time and minutes."""
    return {
        trace.name: [(base[-5:], length / 60_000) for base, length in zip(trace.base, trace.x, strict=True)]
        for trace in figure.select_traces({"type": "bar"})
    }


def test_every_kind_of_time_has_its_own_trace_and_look():
    cut = DowntimeRecord(start_at=at("tue 12:00"), end_at=at("tue 13:00"))
    entries = [
        job("early", "mon 09:00", "mon 10:00", "tue 10:00"),
        job("on time", "mon 10:00", "mon 11:00", "mon 11:00", setup_end_at=at("mon 10:15")),
        Entry("M1", 3, "maintenance", None, at("mon 11:00"), at("mon 11:30"), mode=1),
        job("late", "mon 15:00", "tue 09:00", "mon 16:00"),
        Entry("M1", 5, "maintenance", None, at("tue 09:00"), at("tue 09:50"), mode=2),
    ]
    ran = ActivityRecord("M1", "job", at("mon 07:00"), at("mon 08:40"), "yesterday's", completed=True)
    chart = figure(entries, machines=[MachineRecord(id="M1", calendar=DAYS, downtime=[cut])], activities=[ran])
    assert bars(chart) == {
        "Off shift": [("16:00", 16 * 60)],
        "Down": [("12:00", 60)],
        "Already run": [("08:00", 40)],
        "On time": [("10:15", 45)],
        "Early": [("09:00", 60)],
        "Late": [("15:00", 60), ("08:00", 60)],
        "Changeover": [("10:00", 15)],
        "Maintenance W1": [("11:00", 30)],
        "Maintenance W2": [("09:00", 50)],
    }
    patterns = {trace.name: trace.marker.pattern.shape for trace in chart.select_traces({"type": "bar"})}
    assert len({patterns[name] for name in ("Early", "On time", "Late")}) == 3
    assert next(chart.select_traces({"name": "Due"})).customdata == ("early", "on time", "late")
    assert chart.layout.shapes[0].x0 == "2026-03-02 09:00"


def test_a_breakdown_lasts_as_long_as_the_plan_assumes():
    def minutes(expected):
        down = ActivityRecord("M1", "down", at("mon 08:30"), expected_end_at=expected)
        return bars(figure([], machines=[MachineRecord(id="M1")], activities=[down]))["Down"][0][1]

    usual = 30 + FORMATTER.plant.assumed_repair_minutes
    assert [minutes(expected) for expected in (None, at("mon 08:45"), at("mon 09:30"))] == [usual, usual, 60]


def test_a_bar_across_a_clock_change_ends_at_the_right_wall_time():
    start = datetime(2026, 3, 28, 21, tzinfo=UTC)  # 22:00 in Berlin, and seven hours until 06:00
    night = Entry("M1", 1, "job", "night", start, start + timedelta(hours=7))
    formatter = Formatter(PlantRecord(timezone="Europe/Berlin"), start)
    assert bars(figure([night], formatter=formatter, start=start, end=start + timedelta(days=1))) == {
        "No due time": [("22:00", 8 * 60)]
    }


def test_an_order_is_traced_across_machines():
    entries = [
        job("cut", "mon 09:00", "mon 10:00"),
        job("other", "mon 10:00", "mon 11:00"),
        job("paint", "mon 12:00", "mon 13:00", machine="M2"),
    ]
    chart = figure(entries, routing=["cut", "paint"])
    arrow = next(chart.select_traces({"name": "Next step"}))
    assert (arrow.x[:2], arrow.y[:2]) == (("2026-03-02 10:00", "2026-03-02 12:00"), (0, 1))
    assert [opacity == 1 for opacity in chart.data[0].marker.opacity] == [True, False, True]


def test_overlapping_outside_steps_share_a_few_rows():
    def rows(entries):
        timeline = Timeline(
            formatter=FORMATTER, start=at("mon 08:00"), end=at("fri 08:00"), machines={}, lists={OUTSIDE: entries}
        )
        return gantt_figure(timeline).data[0].y

    spans = [("mon 09:00", "tue 09:00"), ("mon 12:00", "wed 09:00"), ("tue 09:00", "thu 09:00")]
    assert rows([job(f"S{n}", *span, machine=OUTSIDE) for n, span in enumerate(spans)]) == (0, 0, 1)
    crowded = rows([job(f"S{n}", *spans[0], machine=OUTSIDE) for n in range(100)])
    assert (len(crowded), len(set(crowded))) == (100, 8)


def test_the_traces_do_not_grow_with_the_jobs():
    entries = [job(f"J{n}", "mon 09:00", "mon 10:00", "mon 09:30", machine=f"M{n % 50}") for n in range(500)]
    assert [trace.name for trace in figure(entries).data] == ["Late", "Labels", "Due"]


def test_names_cannot_become_tags():
    chart = figure([job("<b>%{x}", "mon 09:00", "mon 10:00", machine="<i>")])
    assert chart.data[1].text == ("&lt;b&gt;&#37;{x}",)
    assert chart.data[0].customdata == ("<b>%{x}",)
    assert "<i>" not in chart.layout.yaxis.ticktext[0]


def test_a_resource_has_a_row_with_its_use_against_its_capacity():
    holds = [
        PlannedHold("M1", "<b>A", "setup", at("mon 09:00"), at("mon 11:00"), 1),
        PlannedHold("M2", None, "stop", at("mon 10:00"), at("mon 10:45"), 1),
    ]
    capacity = [(at("mon 09:00"), 2), (at("mon 10:30"), 1)]
    use = ResourceUse(capacity, [(at("mon 09:00"), 1), (at("mon 10:00"), 2), (at("mon 10:45"), 1)], holds)
    chart = figure([job("<b>A", "mon 09:00", "mon 12:00")], resources={"setters": use})
    assert bars(chart)["In use"] == [("09:00", 60), ("10:00", 30), ("10:45", 15)]
    assert bars(chart)["Over capacity"] == [("10:30", 15)]
    assert "setters (2)" in chart.layout.yaxis.ticktext[1]
    [in_use] = chart.select_traces({"name": "In use"})
    assert in_use.width[1] == 2 * in_use.width[0]
    assert "2 of 2 in use" in in_use.hovertext[1]
    assert "M1: changeover for &lt;b&gt;A<br>M2: maintenance" in in_use.hovertext[1]
