"""Joins orders and routings into jobs, whichever of the two is imported first.

Both are stored as their files gave them, so that a change to either can be carried to the steps that have not begun.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from sqlmodel import Session

from dueline.config.job_fields import JOB_FIELDS
from dueline.db.files.jobs.parsing.parsed_row import ParsedRow
from dueline.db.files.jobs.parsing.steps import running_orders_warning
from dueline.db.files.jobs.routing_store import Order, Routing, RoutingKey, Step, read_orders, read_routings
from dueline.db.files.report import JobReport, listed
from dueline.db.queries.jobs import read_steps
from dueline.db.records.jobs import JobRecord
from dueline.db.tables.jobs import ACTIVE_STATUSES

_ORDER_COLUMNS = {field.column for field in JOB_FIELDS.values() if field.of_order}
_FOR_NEW_STEPS = {*_ORDER_COLUMNS, "description", "family", "may_pause", "needs", "transfer_quantity", "status"}
_FOR_BEGUN_STEPS = {*_ORDER_COLUMNS, "status"} - {"part", "quantity"}
# What a routing leaves out is not left over from the one before it.
_STEP_DEFAULTS: dict[str, Any] = {"machine_id": None, "machine_group": None, "durations": {}, "outside": False}


@dataclass
class Join:
    """What a file's orders and routings come to.

    `jobs` are the rows to import, `obsolete` the ids of steps that their routing no longer has, and `routings` and
    `orders` what is to be stored. An order that is None is to be forgotten.
    """

    jobs: list[ParsedRow] = field(default_factory=list)
    obsolete: list[str] = field(default_factory=list)
    routings: dict[RoutingKey, Routing] = field(default_factory=dict)
    orders: dict[str, Order | None] = field(default_factory=dict)


def join_orders_and_routings(session: Session, rows: list[ParsedRow], cancel_missing: bool, report: JobReport) -> Join:
    """Makes the jobs of each order that the file names, and of each stored order whose routing it gives."""
    join = Join([row for row in rows if row.content == "jobs"])
    orders = read_orders(session)
    order_rows = {row.id: row for row in rows if row.content == "orders" and not row.faults}
    for name, row in order_rows.items():
        earlier = orders.get(name, Order({}))
        given = {column: value for column, value in row.values.items() if column in _FOR_NEW_STEPS}
        join.orders[name] = orders[name] = earlier._replace(values=earlier.values | given | {"order_id": name})
    listed_orders = _complete_jobs(join, orders)
    if cancel_missing:
        named = listed_orders | {row.id for row in rows if row.content == "orders"}
        join.orders |= {name: None for name, order in orders.items() if order.is_waiting and name not in named}
    if len(join.jobs) == len(rows):
        return join

    routings = read_routings(session)
    sources = _take_routings(rows, routings, join, report)
    todo = {name: order_rows.get(name) or sources.get(_key(name, order, routings)) for name, order in orders.items()}
    steps_of = defaultdict(list)
    for job in read_steps(session, (name for name, row in todo.items() if row)).values():
        steps_of[job.order_id].append(job)
    for name, source in todo.items():
        if source and name not in listed_orders and join.orders.get(name, orders[name]):
            routing = routings.get(_key(name, orders[name], routings))
            _join_order(name, orders[name], routing, steps_of[name], source, join)
    _report(join, orders, order_rows, steps_of, report)
    return join


def _key(name: str, order: Order, routings: dict[RoutingKey, Routing]) -> RoutingKey:
    """An order's own routing goes before its part's."""
    own = RoutingKey(order_id=name)
    return own if own in routings else RoutingKey((order.values.get("part") or "").casefold())


def _complete_jobs(join: Join, orders: dict[str, Order]) -> set[str]:
    """Gives the file's own jobs what only their order's row says, and returns the orders that have such jobs."""
    found = set()
    for row in join.jobs if orders else ():
        name = row.values.get("order_id") or ""
        if (order := orders.get(name)) and not order.steps:
            found.add(name)
            shared = (column for column in order.values if column in _ORDER_COLUMNS or column == "description")
            has_own_due = row.values.get("due_at")
            for column in shared:
                if row.values.get(column) is None and not (has_own_due and column == "due_from_at"):
                    row.values[column] = order.values[column]
            if order.values.get("status") in ("held", "done", "cancelled") and row.values.get("status") in (
                None,
                "open",
            ):
                row.values["status"] = order.values["status"]
            if order.is_waiting:
                join.orders[name] = order._replace(is_waiting=False)
    return found


def _take_routings(
    rows: list[ParsedRow], routings: dict[RoutingKey, Routing], join: Join, report: JobReport
) -> dict[RoutingKey, ParsedRow]:
    """Replaces the stored routings by the file's, but for those with a faulty step. Returns each one's first row."""
    rows_of = defaultdict(list)
    for row in (row for row in rows if row.content == "routings"):
        order_id = row.values.get("order_id") or ""
        rows_of[RoutingKey("" if order_id else (row.values.get("part") or "").casefold(), order_id)].append(row)
    sources = {}
    for key, steps in rows_of.items():
        if faulty := next((row for row in steps if row.faults), None):
            for row in steps:
                if not row.faults and report.skips_bad_rows:
                    row.add_fault("order" if key.order_id else "part", f"has a faulty step in row {faulty.number}")
            continue
        routing = {row.values["step"]: Step.of(row) for row in steps}
        outcome = "new" if key not in routings else "unchanged" if routing == routings[key] else "changed"
        report.routings[outcome] += 1
        if outcome != "unchanged":
            join.routings[key] = routings[key] = routing
        sources[key] = steps[0]
    return sources


def _join_order(
    name: str, order: Order, routing: Routing | None, jobs: list[JobRecord], source: ParsedRow, join: Join
) -> None:
    is_in_file = source.content == "orders"
    ids = {step.job_id(name, number) for number, step in (routing or {}).items()}
    if jobs and not order.steps and ids.isdisjoint(job.id for job in jobs):
        # Its steps came from a job file, or were entered by hand.
        if is_in_file:
            join.jobs += _order_updates(order, jobs, source)
        join.orders[name] = order._replace(is_waiting=False)
    elif not is_in_file and order.steps and not any(job.status in ACTIVE_STATUSES for job in jobs):
        join.orders[name] = None
    elif not routing and source.layout.content == "jobs":
        source.add_fault("machine", f"the machine is missing, and {order.values['part']!r} has no routing")
        del join.orders[name]
    elif not routing:
        is_over = order.values.get("status") in ("done", "cancelled")
        join.jobs += _order_updates(order, jobs, source)
        join.orders[name] = None if is_over else order._replace(is_waiting=True)
    elif order.values.get("quantity") is None and any(step.time.per_cycle for step in routing.values()):
        source.add_fault("quantity", f"the quantity of the order {name!r} is missing; fill it in")
    else:
        join.jobs += _steps(name, order, routing, jobs, source)
        join.obsolete += (job.id for job in jobs if job.id in order.steps and job.id not in ids and not _has_begun(job))
        join.orders[name] = Order(order.values, tuple(sorted(ids)), is_waiting=False)


def _order_updates(order: Order, jobs: Iterable[JobRecord], source: ParsedRow) -> Iterator[ParsedRow]:
    values = {column: value for column, value in _order_values(order).items() if column in _ORDER_COLUMNS}
    if order.values.get("status") in ("held", "done", "cancelled"):
        values["status"] = order.values["status"]
    for job in jobs:
        yield ParsedRow(source.layout, source.number, "jobs", job.id, {} if job.status == "done" else dict(values))


def _order_values(order: Order) -> dict[str, Any]:
    """That an order is in progress does not say which of its steps is running."""
    return order.values | ({"status": "open"} if order.values.get("status") == "running" else {})


def _steps(name: str, order: Order, routing: Routing, jobs: list[JobRecord], source: ParsedRow) -> Iterator[ParsedRow]:
    stored = {job.id: job for job in jobs}
    furthest = max((job.step or 0 for job in jobs if _has_begun(job)), default=-1)
    for number, step in sorted(routing.items()):
        row = ParsedRow(source.layout, source.number, "jobs", step.job_id(name, number), machines=step.machines)
        job = stored.get(row.id)
        if not job and (number < furthest or (row.id in order.steps and source.content != "orders")):
            continue
        row.values = _step_values(order, step) | {"step": number}
        row.is_blocked = step.is_blocked
        row.set_duration(step.time.minutes(order.values.get("quantity") or 0))
        if not row.values.get("duration_minutes", 1):
            if row.values.get("status") in ("done", "cancelled"):
                del row.values["duration_minutes"], row.values["durations"]
            else:
                row.add_fault("quantity", f"leaves nothing to make in step {number} of the order {name!r}")
        if job and _has_begun(job):
            kept = () if job.status == "done" else (*_FOR_BEGUN_STEPS, "started_at", "finished_at")
            row.values = {column: value for column, value in row.values.items() if column in kept}
        yield row


def _step_values(order: Order, step: Step) -> dict[str, Any]:
    values = _STEP_DEFAULTS | step.values | _order_values(order)
    own = {column: value for column, value in step.values.items() if value not in (None, {}) and column != "part"}
    if own.get("status") == "open" and order.values.get("status") != "open":
        del own["status"]
    descriptions = dict.fromkeys(filter(None, (order.values.get("description"), own.get("description"))))
    if len(descriptions) > 1:
        own["description"] = ": ".join(descriptions)
    return {"status": "open" if "status" in step.values else None} | values | own


def _has_begun(job: JobRecord) -> bool:
    return job.status in ("running", "done") or job.done_minutes > 0


def _report(
    join: Join,
    orders: dict[str, Order],
    order_rows: dict[str, ParsedRow],
    steps_of: dict[str | None, list[JobRecord]],
    report: JobReport,
) -> None:
    waiting = {name: order for name, order in (orders | join.orders).items() if order and order.is_waiting}
    report.waiting_orders = sorted(waiting)
    if waiting:
        parts = sorted({order.values.get("part") or name for name, order in waiting.items()})
        report.warnings.append(
            f"No routing is known for {listed(parts)}, so these orders have no jobs and are not planned: "
            f"{listed(report.waiting_orders)}. They get their jobs with `dueline import routings FILE`."
        )
    if unknown := [key.order_id for key in join.routings if key.order_id and key.order_id not in orders]:
        report.warnings.append(
            f"The steps of {listed(unknown)} get jobs once those orders and quantities are imported."
        )
    unreported = [
        name
        for name, row in order_rows.items()
        if row.values.get("status") == "running" and not any(map(_has_begun, steps_of[name]))
    ]
    begun_in_file = {row.values.get("order_id") for row in join.jobs if row.values.get("status") in ("running", "done")}
    if unreported := [name for name in unreported if name not in begun_in_file]:
        report.warnings.append(running_orders_warning(unreported))
