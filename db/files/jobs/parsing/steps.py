"""Makes the rows of a file into the steps of orders: one row for each, in a known sequence."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from dueline.db.files.jobs.columns.id_columns import operation_column
from dueline.db.files.jobs.columns.layout import NO_VALUE, RUN_FIELDS
from dueline.db.files.jobs.parsing.parsed_row import ParsedRow
from dueline.db.files.report import JobReport, listed

STEP_SPACING = 10
# In a row for each component, these may be the component's.
_COMPONENT_VALUES = ("part", "description", "quantity")
_ENDS_IN_STEP = re.compile(r"(.*[0-9].*?)[-/._ ]+(?:op ?)?([0-9]{1,4})", re.IGNORECASE)
_MOST_STEPS = 30


def without_repeats(rows: list[ParsedRow], report: JobReport) -> list[ParsedRow]:
    """Keeps one of the rows that have one id and agree in all that is read, such as a row for each component."""
    first: dict[tuple[str, str], ParsedRow] = {}
    visits: Counter[str] = Counter()
    kept: list[ParsedRow] = []
    differing: dict[str, None] = {}
    for row in rows:
        earlier = first.setdefault((row.content, row.id), row) if row.id else row
        if earlier is not row and earlier.layout is row.layout:
            if operation_column(row.layout):
                # Such an id names the machine, to which an order may come back.
                if _agree(kept[-1], row):
                    continue
                visits[row.id] += 1
                row.id = f"{row.id}-{visits[row.id] + 1}"
            elif _agree(earlier, row):
                if not row.layout.has("component"):
                    cells = zip(row.layout.titles, earlier.cells, row.cells, strict=False)
                    differing |= dict.fromkeys(title for title, one, other in cells if one != other)
                continue
        kept.append(row)
    if repeats := len(rows) - len(kept):
        report.notes.append(f"Rows that agree in all that is read are one job. Repeats passed over: {repeats:,}.")
    if differing:
        report.warnings.append(
            f"Rows that differ only in {listed(list(differing))} are planned once. If each is work of its own, such as "
            "a lot, give it its own id, or join that column to the order in a mapping."
        )
    return kept


def link_by_position(rows: list[ParsedRow], report: JobReport) -> None:
    """Numbers the steps of each order or routing whose sheet has no step numbers, in the sequence of their rows."""
    groups = defaultdict(list)
    for row in rows:
        if row.content != "orders" and not row.layout.has("step", "predecessors"):
            key = row.values.get("order_id") or (row.values.get("part") if row.content == "routings" else None)
            if key:
                groups[row.content, key].append(row)
    linked = []
    for (content, key), steps in groups.items():
        if content == "routings" or _look_like_steps(steps):
            for position, row in enumerate(steps, start=1):
                row.values["step"] = STEP_SPACING * position
                row.has_step_by_position = True
            linked += [key] * (len(steps) > 1)
    if linked:
        report.warnings.append(
            "No column numbers the steps, so each row follows the row above it in its order. "
            f"Only the row order says so, for {listed(linked)}."
        )


def open_steps_of_running_orders(rows: list[ParsedRow], report: JobReport) -> None:
    """Where all steps of an order are "in progress" at once, that is the order's status and says nothing of a step."""
    steps_of = defaultdict(list)
    for row in rows:
        if row.content == "jobs" and row.values.get("step") is not None and (order := row.values.get("order_id")):
            steps_of[order].append(row)
    chains = {order: steps for order, steps in steps_of.items() if len({row.values["step"] for row in steps}) > 1}
    if any(len({row.values.get("status") for row in steps}) > 1 for steps in chains.values()):
        return
    running = {
        order: steps
        for order, steps in chains.items()
        if steps[0].values.get("status") == "running" and not any(row.layout.has("started") for row in steps)
    }
    for row in (row for steps in running.values() for row in steps):
        row.values["status"] = "open"
    if running:
        report.warnings.append(running_orders_warning(list(running)))


def running_orders_warning(orders: list[str]) -> str:
    """Says that these orders are in progress at an unknown step."""
    return (
        f"In progress by the file, which does not say at which step: {listed(orders)}. "
        "All their steps are planned until the floor reports them."
    )


def warn_of_unlinked_steps(rows: list[ParsedRow], report: JobReport) -> None:
    """Warns of rows that look like the steps of one order, and would be planned to run at once."""
    loose = [
        row
        for row in rows
        if row.content == "jobs" and row.id and not (row.values.get("order_id") and row.values.get("step") is not None)
    ]
    linked = {name for row in rows if (after := row.values.get("after")) for name in (row.id, *after)}
    loose = [row for row in loose if row.id not in linked]
    alike = [row.id for group in _groups_like_orders(loose) for row in group]
    if alike:
        report.warnings.append(
            f"{listed(alike)} look like steps of orders, but are not linked and may run at once. "
            "If they must follow each other, give the columns 'order' and 'step', or 'predecessors'."
        )


def warn_of_equal_steps(rows: list[ParsedRow], report: JobReport) -> None:
    """Warns where all rows have one step number, since the steps of an order would then run at once."""
    steps = [row for row in rows if row.values.get("order_id") and row.values.get("step") is not None]
    if len({row.values["step"] for row in steps}) == 1 and not any(row.values.get("after") for row in rows):
        counts = Counter(row.values["order_id"] for row in steps)
        if orders := [order for order, count in counts.items() if count > 1]:
            report.warnings.append(f"All steps have the same number, so those of {listed(orders)} may run at once.")


def warn_of_setups_alone(rows: list[ParsedRow], report: JobReport) -> None:
    """Warns of steps that have a setup time and an empty run time, which is more often a gap than a fact."""
    names = [
        row.id
        for row in rows
        if "setup" in row.layout.columns
        and row.content != "orders"
        and not (row.faults or row.values.get("outside") or row.values.get("status") in ("done", "cancelled"))
        and NO_VALUE.issuperset(row.layout.cells(row.cells, *RUN_FIELDS))
    ]
    if names:
        report.warnings.append(f"The run time is empty, so only the setup time is planned, for {listed(names)}.")


def _agree(first: ParsedRow, second: ParsedRow) -> bool:
    def compared(row: ParsedRow) -> tuple[Any, ...]:
        has_components = row.layout.has("component") and row.content != "orders"
        values = {
            name: value for name, value in row.values.items() if not (has_components and name in _COMPONENT_VALUES)
        }
        return values, row.time, row.machines, [fault.message for fault in row.faults]

    return compared(first) == compared(second)


def _look_like_steps(rows: list[ParsedRow]) -> bool:
    """Rows for different parts are an order's lines, and like rows for one machine are its lots."""
    operations = {(*_place(row), row.values.get("description")) for row in rows}
    return len({row.values.get("part") for row in rows} - {None}) < 2 and len(operations) > 1


def _place(row: ParsedRow) -> tuple[Any, ...]:
    return row.values.get("machine_id"), row.values.get("machine_group"), row.machines


def _groups_like_orders(rows: list[ParsedRow]) -> Iterator[list[ParsedRow]]:
    """Yields rows on several machines that share an order, have step numbers, or have ids such as 4711-10."""
    groups = defaultdict(list)
    numbers = defaultdict(list)
    for row in rows:
        if order := row.values.get("order_id"):
            groups["order", order].append(row)
        elif row.values.get("step") is not None:
            groups["step", ""].append(row)
        elif parts := _ENDS_IN_STEP.fullmatch(row.id):
            groups["id", parts[1]].append(row)
            numbers[parts[1]].append(parts[2])
    for (source, key), group in ((key, group) for key, group in groups.items() if len(group) > 1):
        # Serial numbers such as WO-2027-001 are no steps.
        is_serial = source == "id" and any(len(number) > 2 and int(number) % 5 for number in numbers[key])
        if len(set(map(_place, group))) > 1 and not is_serial and (source != "id" or len(group) <= _MOST_STEPS):
            yield group
