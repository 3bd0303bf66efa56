"""Inputs for forms. Each returns a function that gives the checked value, or raises an EditError that names it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dueline.config.durations import format_minutes, parse_minutes
from dueline.config.times import last_minute, on_clock
from dueline.db.errors import EditError
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plant import MachineRecord, ModeRecord, machine_groups
from dueline.db.row_checks import checked
from dueline.planning.formatting import Words, machine_name

DATE_FORMAT = "YYYY-MM-DD"
# Streamlit allows ten years either way, and ERP systems write 2099 for "no date".
_DATES: dict[str, Any] = {"min_value": date(1970, 1, 2), "max_value": date(2199, 12, 30), "format": DATE_FORMAT}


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


def duration_field(
    label: str, minutes: int | None = None, placeholder: str = "such as 1h 30m", **options: Any
) -> Callable[[], int | None]:
    """Asks for a duration, and reads it in minutes."""
    text = st.text_input(label, format_minutes(minutes) if minutes else "", placeholder=placeholder, **options)

    def read() -> int | None:
        with reading_field(label):
            return parse_minutes(text) if text.strip() else None

    return read


def datetime_field(
    label: str, words: Words, value: datetime | None = None, **options: Any
) -> Callable[[], datetime | None]:
    """Asks for a date and time on the plant's clock."""
    shown = value and words.wall(value).replace(second=0, microsecond=0)
    options.setdefault("key", clearable(label, shown))
    entered = st.datetime_input(label, None, **_DATES, **options)

    def read() -> datetime | None:
        if entered == shown:
            return value
        with reading_field(f"{label} ({entered})"):
            return entered and on_clock(entered, words.plant.zone)

    return read


def due_field(words: Words, job: JobRecord | None = None) -> Callable[[], dict[str, datetime | None]]:
    """Asks for a due date and time, and reads `due_at` and `due_from_at`, or nothing if they are unchanged."""
    zone = words.plant.zone
    due = words.wall(job.due_at) if job and job.due_at else None
    whole_day = job and due and job.due_from_at and job.due_at == last_minute(due.date(), zone)
    shown = (due.date(), None if whole_day else due.time().replace(second=0, microsecond=0)) if due else (None, None)
    left, right = st.columns(2)
    day = left.date_input("Due date", None, key=clearable("Due date", shown[0]), **_DATES)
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


def machine_field(
    machines: Mapping[str, MachineRecord], job: JobRecord | None = None
) -> Callable[[], dict[str, str | None]]:
    """Asks for a machine or a group, and reads `machine_id` and `machine_group`, or nothing if unchanged."""
    places: dict[tuple[str | None, str | None], str] = {(id_, None): machine_name(m) for id_, m in machines.items()}
    places |= {(None, group): f"Any of {group}" for group in machine_groups(machines)}
    current = (job.machine_id, None if job.machine_id else job.machine_group) if job else None
    if current:
        places.setdefault(current, f"{current[0] or current[1]} (unknown)" if any(current) else "Any with its own time")
    index = list(places).index(current) if current else 0
    place = st.selectbox("Machine or group", list(places), index, format_func=places.__getitem__)
    return lambda: {} if place in (current, None) else {"machine_id": place[0], "machine_group": place[1]}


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


def machine_filter(machines: Mapping[str, MachineRecord]) -> set[str]:
    """Shows a filter that is kept in the address, and returns the chosen machines. None chosen means all."""
    options = {f"All {group}": members for group, members in machine_groups(machines).items()}
    options |= {machine_id: [machine_id] for machine_id in machines}
    chosen = st.multiselect("Machines", list(options), key="machines", bind="query-params", placeholder="All")
    return {machine_id for option in chosen for machine_id in options[option]}
