"""Describes the plant's rows for an import's report. A stored row may hold anything."""

from dueline.config.durations import format_minutes
from dueline.config.plant.shifts import WEEKDAYS, WeeklyShift, format_shift, format_week
from dueline.db.files.report import Report
from dueline.db.row_checks import Row


def describe_shift(shift: Row) -> str:
    """Describes a weekly shift with its breaks."""
    try:
        hours = format_shift(shift["start_minute"], shift["end_minute"], shift["breaks"])
        return f"{WEEKDAYS[shift['weekday']]} {hours}"
    except (TypeError, ValueError, LookupError):
        return f"day {shift['weekday']} {shift['start_minute']}-{shift['end_minute']}"


def describe_period(period: Row) -> str:
    """Describes a calendar's period with its shifts."""
    until = f" to {period['last_day']}" if period["last_day"] else ""
    try:
        week = format_week(WeeklyShift(**shift) for shift in period["shifts"]) or "closed"
    except (TypeError, ValueError):
        week = "unreadable shifts"
    return f"from {period['first_day']}{until}: {week}"


def describe_mode(mode: Row) -> str:
    """Describes a maintenance mode."""
    lengths = (mode["max_run_minutes"], mode["duration_minutes"])
    run, stop = (format_minutes(length) if isinstance(length, int) else length for length in lengths)
    return f"run {run}, stop {stop}" + (f", cost {mode['cost']}".removesuffix(".0") if mode["cost"] else "")


def describe_changeover(setup: Row) -> str:
    """Describes one entry of a changeover matrix."""
    return f"{setup['from_family']} to {setup['to_family']} {setup['minutes']}m"


def describe_span(span: Row, report: Report) -> str:
    """Describes downtime, an absence or an extra shift, on the plant's clock."""
    units = f"units {span['units']}" if "units" in span else None
    extras = filter(None, [units, span.get("reason"), span.get("clear_machine") and "machine clear"])
    return ", ".join([f"{report.show(span['start_at'])} to {report.show(span['end_at'])}", *extras])
