"""Read-only tables and lists that describe the plant."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date

from markupsafe import Markup

from dueline.config.durations import format_minutes
from dueline.config.needs import format_needs
from dueline.config.plant.shifts import shifts_by_days
from dueline.dashboard import labels
from dueline.dashboard.components.elements import empty, facts, link, table
from dueline.dashboard.components.escape import html
from dueline.dashboard.forms.plant_forms import ALWAYS, RULE_DURATIONS, efficiency_text
from dueline.db.records.plant import (
    CalendarRecord,
    FamilyRecord,
    MachineRecord,
    PlantRecord,
    ShiftRecord,
    weekly_shifts,
)
from dueline.planning.formatting import COST_LABELS, Formatter, describe_objective

# Beyond this, a matrix of changeovers is neither legible nor quick to draw.
_MOST_FAMILIES = 40


def machine_table(machines: Mapping[str, MachineRecord], formatter: Formatter) -> Markup:
    """Returns the table of machines, each a `link`."""
    rows = [
        (
            link(machine.id),
            machine.name or "",
            machine.machine_group or "",
            machine.calendar.id if machine.calendar else ALWAYS,
            efficiency_text(machine.efficiency),
            machine.fault or _policy(machine),
            machine_needs(machine),
            "\n".join(
                [formatter.period(p.start_at, p.end_at) for p in machine.downtime if p.end_at > formatter.now][:2]
            ),
        )
        for machine in machines.values()
    ]
    headers = ["Machine", "Description", "Group", "Shifts", "Efficiency", "Maintenance", "Needs", "Next downtime"]
    return (
        table(headers, rows, ["Description", "Group", "Needs", "Next downtime"]) if rows else empty("No machines yet")
    )


def machine_needs(machine: MachineRecord) -> str:
    """Says which resources the machine's jobs, changeovers and stops need, on a line each."""
    parts = {"": machine.needs, " for changeovers": machine.setup_needs, " for stops": machine.maintenance_needs}
    return "\n".join(format_needs(needs) + part for part, needs in parts.items() if needs)


def _policy(machine: MachineRecord) -> str:
    if machine.periodic_every_minutes and machine.periodic_duration_minutes:
        every, stop = map(format_minutes, (machine.periodic_every_minutes, machine.periodic_duration_minutes))
        return f"{stop} after every {every} on the clock"
    lines = [
        f"{format_minutes(m.duration_minutes)} after up to {format_minutes(m.max_run_minutes)}" for m in machine.modes
    ]
    return ",\nor ".join(lines) or "none"


def calendar_table(calendars: Mapping[str, CalendarRecord], formatter: Formatter, name: Callable[[str], str]) -> Markup:
    """Returns the table of calendars. `name` renders each one's id."""
    rows = [
        (
            name(id_),
            _week(calendar.shifts),
            _periods(calendar, formatter),
            ", ".join([_day(day) for day in calendar.holidays if day >= formatter.today][:4]),
        )
        for id_, calendar in calendars.items()
    ]
    if not rows:
        return empty("No shifts yet", "A machine without shifts runs around the clock.")
    return table(["Shifts", "Week", "Other periods", "Next holidays"], rows, ["Other periods"])


def _week(shifts: Sequence[ShiftRecord], separator: str = "\n") -> str:
    by_days = shifts_by_days(weekly_shifts(shifts))
    return (
        separator.join(f"{days.title().replace('-', '–')} {', '.join(texts)}" for days, texts in by_days.items())
        or "closed"
    )


def _periods(calendar: CalendarRecord, formatter: Formatter) -> str:
    """Lists the periods that are not over yet."""
    lines = []
    for period in calendar.periods:
        if period.last_day is None or period.last_day >= formatter.today:
            until = f" to {_day(period.last_day)}" if period.last_day else ""
            lines.append(f"From {_day(period.first_day)}{until}: {_week(period.shifts, '; ')}")
    return "\n".join(lines)


def _day(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def machine_facts(machine: MachineRecord, formatter: Formatter) -> Markup:
    """Returns a read-only view of the machine's forms."""
    coming = [formatter.period(each.start_at, each.end_at) for each in machine.downtime if each.end_at > formatter.now]
    extra = [
        formatter.period(each.start_at, each.end_at) for each in machine.extra_shifts if each.end_at > formatter.now
    ]
    return facts(
        [
            ("Group", machine.machine_group),
            ("Shifts", _week(machine.calendar.shifts) if machine.calendar else ALWAYS),
            ("Other periods", machine.calendar and _periods(machine.calendar, formatter)),
            ("Efficiency", efficiency_text(machine.efficiency)),
            ("Extra shifts", "\n".join(extra)),
            ("Downtime", "\n".join(coming)),
            ("Maintenance", machine.modes and _policy(machine)),
            ("Usual changeover", _minutes(machine.default_setup_minutes)),
            ("Needs", machine_needs(machine)),
        ]
    )


def machine_file_rules(machine: MachineRecord, formatter: Formatter) -> Markup:
    """Returns the machine's settings that no form edits, or nothing if it has none."""
    costs = [f"W{number} {formatter.money(mode.cost)}" for number, mode in enumerate(machine.modes, 1) if mode.cost]
    anchor = machine.periodic_anchor_at
    rules: list[tuple[str, object]] = [
        ("Maintenance", anchor and f"{_policy(machine)}, counted from {formatter.time(anchor)}"),
        ("Cost of a stop", ", ".join(costs)),
        ("Jobs between two stops", machine.max_jobs and f"at most {machine.max_jobs:,}"),
        ("Changing one tool", _minutes(machine.tool_change_minutes)),
    ]
    return facts(rules) * any(value for _, value in rules) + _changeovers(machine)


def _changeovers(machine: MachineRecord) -> Markup:
    times = machine.setup_times
    usual = machine.default_setup_minutes
    families = sorted({*times, *(target for row in times.values() for target in row)})
    if not families:
        return html("")
    shown = families[:_MOST_FAMILIES]
    rows = [
        [source, *("–" if to == source else format_minutes(times.get(source, {}).get(to, usual)) for to in shown)]
        for source in shown
    ]
    rest = f"These are the first {len(shown)} of {len(families):,} families." * (shown != families)
    matrix = table(["Changeover from", *(f"to {family}" for family in shown)], rows)
    return html('<div class="matrix">{}<span class="muted">{}</span></div>', matrix, rest)


def rule_facts(formatter: Formatter) -> Markup:
    """Returns a read-only view of the form for the plant's rules."""
    plant = formatter.plant
    return facts(
        [
            ("Time zone", plant.timezone),
            *(
                (label, formatter.money(getattr(plant, name)))
                for name, label in COST_LABELS.items()
                if name != "tardy_cost" or plant.tardy_jobs_weight
            ),
            *((label, format_minutes(getattr(plant, name))) for name, (label, _) in RULE_DURATIONS.items()),
            ("Maintenance stops", "count as done without a report" if plant.assume_stops_done else "are reported"),
        ]
    )


def plant_file_rules(families: Mapping[str, FamilyRecord], formatter: Formatter) -> Markup:
    """Returns the plant's settings that no form edits."""
    plant = formatter.plant
    weights = {name.removesuffix("_weight"): weight for name, weight in plant if name.endswith("_weight")}
    least = f"{formatter.money(plant.min_saving)} and {plant.min_saving_percent:g}% of the cost"
    rules = facts(
        [("What counts", describe_objective(weights)), ("A sequence changes", f"only to save at least {least}")]
    )
    rows = [
        (name, ", ".join(f"{slot}: {tool}" for slot, tool in family.tools.items()), _minutes(family.prep_minutes))
        for name, family in sorted(families.items())
        if family.tools or family.prep_minutes
    ]
    return (
        rules + _priorities(plant) + table(["Family", "Tools", "Preparation while the machine runs"], rows) * bool(rows)
    )


def _priorities(plant: PlantRecord) -> Markup:
    rows = [(name, f"× {factor:g}") for name, factor in labels.priority_table(plant).items()]
    normal = plant.priority_normal_number
    numbers = f"Among numbers, {plant.priority_urgent_end} ones are urgent, and {normal:g} is normal."
    return html(
        '<div class="matrix">{}<span class="muted">{}</span></div>',
        table(["Priority", "Cost of lateness"], rows),
        numbers,
    )


def _minutes(minutes: int) -> str:
    return format_minutes(minutes) if minutes else ""
