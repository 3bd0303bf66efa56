"""Formats times, durations and money for a supervisor. All of it is plain text, to be escaped where it is shown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from dueline.config.durations import format_minutes
from dueline.config.plant.shifts import DAY_MINUTES
from dueline.db.records.plans import ActivityRecord, Entry
from dueline.db.records.plant import MachineRecord, PlantRecord

COST_LABELS = {"early_cost": "Cost an hour early", "late_cost": "Cost an hour late", "tardy_cost": "Cost of being late"}
_AIMS = {
    "earliness": "finishing early",
    "tardiness": "finishing late",
    "tardy_jobs": "each late job",
    "makespan": "the time to finish all",
}
_SIGNS = {"EUR": "€", "GBP": "£", "USD": "$"}
# A job that ends up to this long before its target is still on time.
_EARLY_AFTER = timedelta(hours=1)


@dataclass(frozen=True)
class Formatter:
    """Formats values in the plant's time zone and currency, relative to `now`."""

    plant: PlantRecord
    now: datetime

    @property
    def today(self) -> date:
        """The plant's date."""
        return self.wall(self.now).date()

    def wall(self, moment: datetime) -> datetime:
        """Returns the time on the plant's wall clock, without a zone."""
        return moment.astimezone(self.plant.zone).replace(tzinfo=None)

    def time(self, moment: datetime | None) -> str:
        """Formats a time with as much of its date as it needs."""
        if moment is None:
            return "–"
        then = self.wall(moment)
        now = self.wall(self.now)
        days = (then.date() - now.date()).days
        if days == 0:
            return f"today {then:%H:%M}"
        if 0 < days < 7:
            return f"{then:%a %H:%M}"
        return f"{then:%a} {then.day} {then:%b}{'' if then.year == now.year else f' {then.year}'} {then:%H:%M}"

    def period(self, start: datetime, end: datetime) -> str:
        """Formats a period, naming its day once if it has only one."""
        same_day = self.wall(start).date() == self.wall(end).date()
        return f"{self.time(start)} – {f'{self.wall(end):%H:%M}' if same_day else self.time(end)}"

    def money(self, amount: float) -> str:
        """Formats an amount, with cents only if it is small."""
        sign = _SIGNS.get(self.plant.currency)
        digits = f"{abs(amount):,.{2 if abs(amount) < 10 and round(amount, 2) % 1 else 0}f}"
        return ("−" if amount <= -0.005 else "") + (f"{sign}{digits}" if sign else f"{digits} {self.plant.currency}")

    def timing(self, entry: Entry) -> str | None:
        """Returns `late`, `early` or `on time`, or None for a line without a due time."""
        if entry.due_at is None:
            return None
        if entry.end_at > entry.due_at:
            return "late"
        target = entry.target_at or entry.due_from_at or entry.due_at
        return "early" if entry.end_at < target - _EARLY_AFTER else "on time"

    def verdict(self, entry: Entry) -> str:
        """Says how a line ends against its due time, such as `2h 10m late`."""
        timing = self.timing(entry)
        if entry.due_at is None or timing == "on time":
            return timing or ""
        mark = entry.due_at if timing == "late" else entry.due_from_at or entry.due_at
        return f"{format_duration(abs(entry.end_at - mark))} {timing}"

    def order_verdict(self, entry: Entry) -> str:
        """Says how the line's order will end, such as `order 2h 10m late`. It is empty where that is not known."""
        if entry.order_late and entry.order_due_at and entry.order_end_at:
            return f"order {format_duration(entry.order_end_at - entry.order_due_at)} late"
        return {True: "order late", False: "order on time", None: ""}[entry.order_late]

    def breakdown(self, down: ActivityRecord) -> str:
        """Says since when a machine is down, until when, and why."""
        outlook = f"back {self.time(back)}" if (back := down.announced_end(self.now)) else "no end known"
        return " · ".join(filter(None, [f"since {self.time(down.start_at)}", outlook, down.note]))


def format_duration(length: timedelta) -> str:
    """Formats elapsed time, in days from 48 hours on. It rounds up, so that nothing is `0m late`."""
    minutes = max(0, -(-length // timedelta(minutes=1)))
    days, hours = divmod(round(minutes / 60), 24)
    if minutes < 2 * DAY_MINUTES:
        return format_minutes(minutes)
    return f"{days}d {hours}h" if hours else f"{days}d"


def count(number: int, noun: str) -> str:
    """Formats a number with its noun, in the plural where needed."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def name_some(names: Sequence[str], most: int = 5) -> str:
    """Lists the first few names, and counts the rest."""
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def machine_name(machine: MachineRecord) -> str:
    """Returns the machine's id, with its name if it has one."""
    return f"{machine.id} · {machine.name}" if machine.name and machine.name != machine.id else machine.id


def stop_name(mode: int | None) -> str:
    """Names a maintenance stop by its mode."""
    return "Maintenance stop" if mode is None else f"Maintenance stop W{mode}"


def stop_minutes(stop: Entry, machine: MachineRecord) -> int:
    """Returns a stop's working time, where its clock times would count a night too."""
    if stop.mode and stop.mode <= len(machine.modes):
        return machine.modes[stop.mode - 1].duration_minutes
    return (stop.end_at - stop.start_at) // timedelta(minutes=1)


def describe_objective(weights: Mapping[str, float]) -> str:
    """Names the terms of an objective that have a weight."""
    return ", ".join(_AIMS[term] + f" ×{weight:g}" * (weight != 1) for term, weight in weights.items() if weight)


def on_time_share(late: int, due: int) -> str:
    """Formats the share of jobs that are on time. It rounds down, so that 100% means all."""
    return f"{100 * (due - late) // due}%" if due else "–"


def field_name(column: str) -> str:
    """Turns a column's name into a heading."""
    return (
        column.removesuffix("_id").removesuffix("_at").replace("_minutes", " (minutes)").replace("_", " ").capitalize()
    )
