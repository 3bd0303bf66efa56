"""A form for each kind of what-if. Each returns a request on the run in which it is submitted."""

import math
from collections.abc import Callable, Sequence
from datetime import datetime, time, timedelta
from typing import NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dueline.config.durations import format_minutes
from dueline.config.plant.shifts import parse_shift
from dueline.dashboard.components import frame
from dueline.dashboard.forms import fields
from dueline.dashboard.whatif.inputs import (
    Machines,
    due_input,
    jobs_with_status,
    machine_input,
    step_count,
    steps_input,
)
from dueline.db.errors import EditError
from dueline.db.records.plans import OUTSIDE
from dueline.db.records.plant import MachineRecord, ModeRecord, machine_groups
from dueline.db.tables.jobs import ACTIVE_STATUSES
from dueline.planning.formatting import COST_LABELS, Formatter
from dueline.planning.inputs.routing import order_name
from dueline.planning.whatif import changes
from dueline.planning.whatif.scenario import parse_section
from dueline.planning.whatif.sweep import Sweep, policy_like, runs_and_stops

_OBJECTIVES = {
    "Neither early nor late": {"earliness": 1, "tardiness": 1},
    "Not late; early costs nothing": {"tardiness": 1},
    "As few late jobs as possible": {"tardy_jobs": 1},
    "Everything finished as soon as possible": {"makespan": 1},
}
_RUN_SHARES = (0.625, 0.75, 0.875, 1, 1.125, 1.25)
_STOP_SHARES = (0.5, 1, 1.5)


class WhatIfRequest(NamedTuple):
    """What a submitted form asks for: changes to add, with or without running them, or a sweep."""

    parts: Sequence[changes.ScenarioChange] = ()
    run: bool = True
    sweep: Sweep | None = None


def _what_if_form(key: str) -> DeltaGenerator:
    return fields.form(key, border=False)


def _submit_buttons(read: Callable[[], Sequence[changes.ScenarioChange]]) -> WhatIfRequest | None:
    with st.container(horizontal=True):
        run = st.form_submit_button("Try it", type="primary", icon=":material/play_arrow:")
        add = st.form_submit_button("Add, and try later", type="tertiary")
    return WhatIfRequest(read(), run) if run or add else None


def _choose_maintained_machine(machines: Machines) -> tuple[str, MachineRecord]:
    """Returns the chosen machine or group, and the machine whose maintenance fills the form."""
    first = next((id_ for id_, machine in machines.items() if runs_and_stops(machine)), None)
    name = machine_input(machines, value=first)
    return name, machines.get(name) or machines[machine_groups(machines)[name][0]]


def maintenance(machines: Machines, formatter: Formatter) -> WhatIfRequest | None:
    """Asks for another maintenance policy."""
    name, machine = _choose_maintained_machine(machines)
    with _what_if_form(f"maintenance {name}"):
        now = [ModeRecord(max_run_minutes=run, duration_minutes=stop) for run, stop in runs_and_stops(machine)]
        modes = fields.modes_field(now)

        def read() -> list[changes.ScenarioChange]:
            if not modes():
                raise EditError("Give a run and a stop, such as 8h and 30m.")
            return [policy_like(machine, name, [(mode.max_run_minutes, mode.duration_minutes) for mode in modes()])]

        return _submit_buttons(read)


def breakdown(machines: Machines, formatter: Formatter) -> WhatIfRequest | None:
    """Asks for a machine's breakdown."""
    with _what_if_form("breakdown"):
        name = machine_input(machines)
        with st.grid(2):
            start = fields.datetime_field("From (leave empty for now)", formatter)
            duration = fields.duration_field("Down for", 120)
        return _submit_buttons(
            lambda: [parse_section(changes.Breakdown, {"machine": name, "from": start(), "duration": duration()})]
        )


def extra_shift(machines: Machines, formatter: Formatter) -> WhatIfRequest | None:
    """Asks for an extra shift on a machine that has shifts."""
    with_shifts = {id_: machine for id_, machine in machines.items() if machine.calendar}
    if not with_shifts:
        st.caption("Every machine runs around the clock already.")
        return None
    with _what_if_form("extra shift"):
        name = machine_input(with_shifts)
        today = formatter.today
        with st.grid(2):
            saturday = today + timedelta(days=(5 - today.weekday()) % 7)
            day = st.date_input("Day", saturday, format=fields.DATE_FORMAT)
            hours = st.text_input("Hours", "06:00-14:00", help="A shift may cross midnight.")

        def read() -> list[changes.ScenarioChange]:
            with fields.reading_field("Hours"):
                start, end = (datetime.combine(day, time()) + timedelta(minutes=each) for each in parse_shift(hours))
            return [parse_section(changes.AddedShift, {"machine": name, "from": start, "to": end})]

        return _submit_buttons(read)


def resource(machines: Machines, formatter: Formatter) -> WhatIfRequest | None:
    """Asks for another capacity of a shared resource, and proposes one more."""
    resources = frame.current_resources()
    if not resources:
        st.caption("The plant has no shared resources, such as setters or a mould. Add them under Plant, Resources.")
        return None
    name = st.selectbox("Resource", list(resources))
    now = resources[name].capacity
    with _what_if_form(f"resource {name}"):
        capacity = st.number_input(f"Capacity (now {now:,})", 0, None, now + 1, key=fields.form_key(f"capacity {now}"))
        if resources[name].capacity_by_shift:
            st.caption("A shift with its own head count gains or loses as many, unless it has none.")
        return _submit_buttons(
            lambda: [parse_section(changes.ResourceChange, {"resource": name, "capacity": capacity})]
        )


def rush_job(machines: Machines, formatter: Formatter) -> WhatIfRequest | None:
    """Asks for a new job, or an order of several steps."""
    number = step_count()
    with _what_if_form("rush job"):
        steps = steps_input(machines, number)
        due = due_input(formatter)
        with st.grid(3, min_column_width=140):
            name = fields.text_field("Job", "RUSH")
            priority = fields.priority_field(formatter)
            cost = st.number_input(
                "Cost an hour late", 0.0, None, None, 1.0, "%g", placeholder=formatter.money(formatter.plant.late_cost)
            )

        def read() -> list[changes.ScenarioChange]:
            if not (name() and due()):
                raise EditError("A rush job needs a name and a due date.")
            return [
                parse_section(
                    changes.NewJob, {"id": name(), "due": due(), "late_cost": cost, "priority": priority()} | steps()
                )
            ]

        return _submit_buttons(read)


def changed_job(machines: Machines, formatter: Formatter) -> WhatIfRequest | None:
    """Asks for changes to an open job."""
    jobs = jobs_with_status(*ACTIVE_STATUSES)
    name = st.selectbox("Job to change", list(jobs), None, placeholder="Choose or type a job")
    if name is None:
        return None
    job = jobs[name]
    with _what_if_form(f"change {name}"):
        current_machine = OUTSIDE if job.outside else job.machine_id or job.machine_group
        with st.grid(2):
            machine_id = machine_input(machines, for_job=True, value=current_machine) if current_machine else None
            duration = fields.duration_field("Takes", job.duration_minutes)
        due = due_input(formatter, job)
        with st.grid(2):
            release = fields.datetime_field("Not before", formatter, job.release_at)
            priority = fields.priority_field(formatter, job.priority)
            cost = st.number_input(
                "Cost an hour late",
                0.0,
                None,
                job.late_cost,
                1.0,
                "%g",
                placeholder=formatter.money(formatter.plant.late_cost),
            )

        def read() -> list[changes.ScenarioChange]:
            pairs = {
                "machine": (current_machine, machine_id),
                "duration": (job.duration_minutes, duration()),
                "release": (job.release_at, release()),
                "late_cost": (job.late_cost, cost),
                "priority": (job.priority, priority()),
            }
            new = {key: value for key, (old, value) in pairs.items() if value != old}
            return [parse_section(changes.ChangedJob, {"id": name, "due": due()} | new)]

        return _submit_buttons(read)


def dropped_jobs(machines: Machines, formatter: Formatter) -> WhatIfRequest | None:
    """Asks for jobs or orders to leave out."""
    names = sorted({name for job in jobs_with_status(*ACTIVE_STATUSES).values() for name in (job.id, order_name(job))})
    with _what_if_form("drop"):
        chosen = st.multiselect("Jobs or orders", names, placeholder="Choose or type jobs")
        return _submit_buttons(lambda: [changes.DroppedJob(id=name) for name in chosen])


def costs(machines: Machines, formatter: Formatter) -> WhatIfRequest | None:
    """Asks for other cost rates or another objective."""
    with _what_if_form("costs"):
        aim = st.selectbox("Aim", list(_OBJECTIVES), None, placeholder="As it is")
        with st.grid(3, min_column_width=140):
            rates = {
                key: st.number_input(label, 0.0, None, float(getattr(formatter.plant, key)), 1.0, "%g")
                for key, label in COST_LABELS.items()
            }
        st.caption(
            "A job with rates of its own keeps them. The cost of being late counts only where late jobs are the aim."
        )
        new = {key: rate for key, rate in rates.items() if rate != getattr(formatter.plant, key)}
        return _submit_buttons(
            lambda: [
                *([parse_section(changes.CostChange, new)] if new else []),
                *([parse_section(changes.ObjectiveChange, _OBJECTIVES[aim])] if aim else []),
            ]
        )


def sweep(machines: Machines, formatter: Formatter) -> WhatIfRequest | None:
    """Asks for a range of run and stop lengths to price."""
    among = {id_: machine for id_, machine in machines.items() if runs_and_stops(machine)}
    if not among:
        st.caption("No machine has maintenance stops yet. Try some under Maintenance.")
        return None
    with st.grid(2):
        name, machine = _choose_maintained_machine(among)
        modes = runs_and_stops(machine)
        mode = st.selectbox("Vary", range(1, len(modes) + 1), format_func=lambda number: f"T{number} and W{number}")
    with _what_if_form(f"sweep {name} {mode}"):
        runs = _lengths_input("Runs to try", _lengths_around([run for run, _ in modes], mode - 1, _RUN_SHARES))
        stops = _lengths_input("Stops to try", _lengths_around([stop for _, stop in modes], mode - 1, _STOP_SHARES))
        if st.form_submit_button("Try them all", type="primary", icon=":material/play_arrow:"):
            return WhatIfRequest(
                sweep=parse_section(Sweep, {"machine": name, "mode": mode, "max_run": runs, "duration": stops})
            )
    return None


def _lengths_around(lengths: list[int], index: int, shares: Sequence[float]) -> list[int]:
    """Returns lengths around one mode's that still lie between those of its neighbours."""
    shorter, own, longer = [0, *lengths, math.inf][index : index + 3]
    return sorted({minutes for share in shares if shorter < (minutes := round(own * share)) < longer or share == 1})


def _lengths_input(label: str, minutes: list[int]) -> list[str]:
    texts = [format_minutes(each) for each in minutes]
    return st.multiselect(
        label, texts, texts, accept_new_options=True, help="Type another, such as 1h 30m, then Enter."
    )


FORMS: dict[str, Callable[[Machines, Formatter], WhatIfRequest | None]] = {
    "Maintenance": maintenance,
    "Breakdown": breakdown,
    "Extra shift": extra_shift,
    "Crew or tools": resource,
    "Rush job": rush_job,
    "Change a job": changed_job,
    "Drop jobs": dropped_jobs,
    "Costs and aim": costs,
    "Range of policies": sweep,
}
