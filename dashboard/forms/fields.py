"""Inputs for forms. Each returns a function that gives the checked value, or raises an EditError that names it."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any, NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dueline.config.durations import format_minutes, parse_minutes
from dueline.config.needs import MAX_UNITS
from dueline.config.times import last_minute, on_clock
from dueline.dashboard import labels
from dueline.db.errors import EditError
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plant import MachineRecord, ModeRecord, machine_groups
from dueline.db.row_checks import checked
from dueline.planning.formatting import Formatter, machine_name

DATE_FORMAT = "YYYY-MM-DD"
# Streamlit allows ten years either way, and ERP systems write 2099 for "no date".
_DATES: dict[str, Any] = {"min_value": date(1970, 1, 2), "max_value": date(2199, 12, 30), "format": DATE_FORMAT}


class _Location(NamedTuple):
    machine_id: str | None = None
    machine_group: str | None = None
    outside: bool = False


def form(key: str, **options: Any) -> DeltaGenerator:
    """Opens an `st.form`, to which `form_key` then belongs."""
    st.session_state["open form"] = key
    return st.form(key, **options)


def form_key(name: str) -> str:
    """Returns a widget key that is private to the open form. Streamlit has one namespace for all keys of a page."""
    return f"{st.session_state.get('open form')}: {name}"


@contextmanager
def reading_field(label: str) -> Iterator[None]:
    """Turns a ValueError into an EditError that names the field."""
    try:
        yield
    except ValueError as error:
        raise EditError(f"{label}: {error}.") from None


def clearable(label: str, value: object) -> str | None:
    """Returns the key for a widget that starts at `value` and can be emptied.

    Streamlit lets a user empty only the widgets whose default is None.
    """
    if value is None:
        return None
    key = form_key(f"{label} {value}")
    st.session_state.setdefault(key, value)
    return key


def text_field(label: str, value: str | None = None, **options: Any) -> Callable[[], str | None]:
    """Asks for a text, which is None when left empty."""
    text = st.text_input(label, value or "", **options)
    return lambda: value if text == value else text.strip() or None


def number_field(label: str, value: float | None = None, **options: Any) -> Callable[[], float | None]:
    """Asks for a number that is not negative, and is None when left empty."""
    number = st.number_input(label, 0.0, None, None, 1.0, "%g", key=clearable(label, value), **options)
    return lambda: number


def duration_field(
    label: str, minutes: int | None = None, placeholder: str = "such as 1h 30m", **options: Any
) -> Callable[[], int | None]:
    """Asks for a duration, and reads it in minutes."""
    text = st.text_input(label, format_minutes(minutes) if minutes else "", placeholder=placeholder, **options)

    def read() -> int | None:
        with reading_field(label):
            return parse_minutes(text) if text.strip() else None

    return read


def date_input(label: str, value: date | None, **options: Any) -> date | None:
    """Asks for a date that may be left empty, and returns it."""
    day: date | None = st.date_input(label, None, key=clearable(label, value), **_DATES, **options)
    return day


def datetime_field(
    label: str, formatter: Formatter, value: datetime | None = None, **options: Any
) -> Callable[[], datetime | None]:
    """Asks for a date and time on the plant's clock."""
    shown = value and formatter.wall(value).replace(second=0, microsecond=0)
    options.setdefault("key", clearable(label, shown))
    entered = st.datetime_input(label, None, **_DATES, **options)

    def read() -> datetime | None:
        if entered == shown:
            return value
        with reading_field(f"{label} ({entered})"):
            return entered and on_clock(entered, formatter.plant.zone)

    return read


def period_field(formatter: Formatter) -> Callable[[], dict[str, Any]]:
    """Asks for a span of time, and reads `start_at` and `end_at`."""
    start = datetime_field("From", formatter)
    end = datetime_field("Until", formatter)

    def read() -> dict[str, Any]:
        start_at = start()
        end_at = end()
        if not (start_at and end_at and start_at < end_at):
            raise EditError("It needs a start, and an end after that.")
        return {"start_at": start_at, "end_at": end_at}

    return read


def due_field(formatter: Formatter, job: JobRecord | None = None) -> Callable[[], dict[str, datetime | None]]:
    """Asks for a due date and time, and reads `due_at` and `due_from_at`, or nothing if they are unchanged."""
    zone = formatter.plant.zone
    due = formatter.wall(job.due_at) if job and job.due_at else None
    whole_day = job and due and job.due_from_at and job.due_at == last_minute(due.date(), zone)
    shown = (due.date(), None if whole_day else due.time().replace(second=0, microsecond=0)) if due else (None, None)
    left, right = st.columns(2)
    with left:
        day = date_input("Due date", shown[0])
    clock = right.time_input(
        "Due time", None, key=clearable("Due time", shown[1]), help="Without a time, any time that day is on time."
    )

    def read() -> dict[str, datetime | None]:
        if (day, clock) == shown:
            return {}
        with reading_field("The due time"):
            if day is None and clock is not None:
                raise ValueError("it needs a date too")
            if day is None:
                return {"due_at": None, "due_from_at": None}
            if clock is None:
                return {"due_at": last_minute(day, zone), "due_from_at": on_clock(day, zone)}
            due_at = on_clock(datetime.combine(day, clock), zone)
        if job and job.due_at and job.due_from_at and not whole_day:
            return {"due_at": due_at, "due_from_at": due_at - (job.due_at - job.due_from_at)}
        return {"due_at": due_at, "due_from_at": None}

    return read


def machine_field(machines: Mapping[str, MachineRecord], job: JobRecord | None = None) -> Callable[[], dict[str, Any]]:
    """Asks where a job runs, and reads `machine_id`, `machine_group` and `outside`, or nothing if unchanged."""
    options = {_Location(machine_id=id_): machine_name(machine) for id_, machine in machines.items()}
    options |= {_Location(machine_group=group): f"Any of {group}" for group in machine_groups(machines)}
    options[_Location(outside=True)] = labels.OUTSIDE_OPTION
    current = None
    if job and job.outside:
        current = _Location(outside=True)
    elif job:
        current = _Location(job.machine_id, None if job.machine_id else job.machine_group)
        named = job.machine_id or job.machine_group
        options.setdefault(current, f"{named} (unknown)" if named else f"Any of {', '.join(job.durations)}")
    index = list(options).index(current) if current else 0
    chosen = st.selectbox(
        "Machine or group",
        list(options),
        index,
        format_func=options.__getitem__,
        help="An outside step uses no machine, and takes its time on the clock, nights and weekends included.",
    )
    return lambda: {} if chosen in (current, None) else chosen._asdict()


def priority_field(formatter: Formatter, priority: str | None = None) -> Callable[[], str | None]:
    """Asks for one of the plant's priorities. Any other word or number may be typed."""
    chosen = st.selectbox(
        "Priority",
        list(dict.fromkeys([*labels.priority_table(formatter.plant), *filter(None, [priority])])),
        None,
        key=clearable("Priority", priority),
        placeholder="none",
        accept_new_options=True,
        help="It multiplies the cost of being late, as Plant shows under Rules. An order has its steps' highest.",
    )
    return lambda: chosen


def modes_field(modes: Sequence[ModeRecord] = ()) -> Callable[[], list[ModeRecord]]:
    """Asks for the maintenance modes, with one spare line. An empty line is no mode."""
    lines = []
    for number in range(1, max(len(modes) + 1, 2) + 1):
        mode = modes[number - 1] if number <= len(modes) else None
        with st.grid(2, min_column_width=120):
            run = duration_field(f"Run up to (T{number})", mode.max_run_minutes if mode else None, placeholder="")
            stop = duration_field(f"Then stop for (W{number})", mode.duration_minutes if mode else None, placeholder="")
        lines.append((run, stop, mode.cost if mode else 0))

    def read() -> list[ModeRecord]:
        filled = [(run(), stop(), cost) for run, stop, cost in lines if run() is not None or stop() is not None]
        if not all(run and stop for run, stop, _ in filled):
            raise EditError("Each maintenance line needs both a run and a stop, such as 8h and 30m.")
        return [checked(ModeRecord, dict(zip(ModeRecord.model_fields, line, strict=True))) for line in filled]

    return read


def needs_field(label: str, resources: Collection[str], needs: Mapping[str, float]) -> Callable[[], dict[str, float]]:
    """Asks for resources and their units, with one spare line. A line without a resource is no need."""
    options = list(dict.fromkeys([*resources, *needs]))  # SQL may have named an unknown one
    lines = []
    for number, (name, units) in enumerate([*needs.items(), (None, 1.0)], 1):
        line = label if number == 1 else f"{label} ({number})"
        visibility: Any = "visible" if number == 1 else "collapsed"
        with st.container(horizontal=True, wrap=False):
            chosen = st.selectbox(
                line,
                options,
                None,
                key=clearable(line, name),
                placeholder="nothing more" if needs else "nothing",
                label_visibility=visibility,
            )
            amount = st.number_input(
                "Units",
                0.0,
                float(MAX_UNITS),
                float(units),
                0.5,
                "%g",
                key=form_key(f"{line} units"),
                help="0.5 is an operator who tends two machines.",
                label_visibility=visibility,
                width=130,
            )
        lines.append((chosen, amount))

    def read() -> dict[str, float]:
        filled = [(name, units) for name, units in lines if name and units]
        if len(dict(filled)) < len(filled):
            raise EditError(f"{label}: a resource is chosen twice. Choose it once, with more units.")
        return dict(filled)

    return read


def machine_filter(machines: Mapping[str, MachineRecord]) -> set[str]:
    """Shows a filter that is kept in the address, and returns the chosen machines. None chosen means all."""
    options = {f"All {group}": members for group, members in machine_groups(machines).items()}
    options |= {machine_id: [machine_id] for machine_id in machines}
    chosen = st.multiselect("Machines", list(options), key="machines", bind="query-params", placeholder="All")
    return {machine_id for option in chosen for machine_id in options[option]}
