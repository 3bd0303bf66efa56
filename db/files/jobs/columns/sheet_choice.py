"""Decides which sheets of a file are read, and whether each holds jobs, orders or routings."""

from collections.abc import Collection

from dueline.config.errors import FileError
from dueline.config.job_fields import DESCRIPTIVE_FIELDS
from dueline.config.mapping import ColumnMapping
from dueline.config.toml_file import suggest
from dueline.db.files.jobs.columns.continued_rows import fill_down
from dueline.db.files.jobs.columns.detection import Candidates, check_ties, detect_columns
from dueline.db.files.jobs.columns.id_columns import choose_id_columns
from dueline.db.files.jobs.columns.layout import (
    MAP_IT,
    PER_PIECE_FIELDS,
    PLACE_FIELDS,
    RUN_FIELDS,
    Layout,
    find_header,
    mapped_titles,
    title_key,
)
from dueline.db.files.jobs.columns.needs_columns import choose_needs_columns
from dueline.db.files.jobs.columns.time_columns import choose_time_columns
from dueline.db.files.jobs.columns.units import settle_units
from dueline.db.files.jobs.columns.unread_columns import warn_of_unread_columns
from dueline.db.files.reading.cells import CellReader
from dueline.db.files.reading.sheets import Sheet
from dueline.db.files.report import JobReport

# A cover sheet or a list of customers has such columns too.
_COMMON_FIELDS = {*DESCRIPTIVE_FIELDS, "priority", "needs"}


def choose_sheets(
    sheets: list[Sheet], cells: CellReader, stored_orders: Collection[str], expect_routings: bool, report: JobReport
) -> list[Layout]:
    """Returns the layouts of the sheets to read. `stored_orders` are those that were imported without their steps."""
    mapping = cells.mapping
    wanted = _wanted(sheets, mapping, report.file_name)
    titles = {title_key(title) for each in wanted for title in each.rows[find_header(each, mapped_titles(mapping))]}
    found = [detect_columns(sheet, mapping, titles, cells) for sheet in wanted]
    has_steps = any(layout.has("order", "id") and layout.has(*PLACE_FIELDS) for layout, _ in found)
    for layout, _ in found:
        if _holds_orders(layout, has_steps):
            layout.content = "orders"
    has_orders = any(layout.content == "orders" for layout, _ in found)
    for layout, _ in found:
        if layout.content == "jobs" and _holds_routings(layout, expect_routings, has_orders, stored_orders):
            layout.content = "routings"
    chosen = [each for each in found if _is_meant(each[0])] or [max(found, key=lambda each: len(each[0].columns))]
    for layout, candidates in chosen:
        _complete(layout, candidates, cells)
    used = [layout.sheet.name for layout, _ in chosen]
    if len(sheets) > 1:
        others = ", ".join(repr(sheet.name) for sheet in sheets if sheet.name not in used) or "none"
        report.notes.append(f"Sheets read: {', '.join(map(repr, used))}. Ignored: {others}. --sheet chooses one.")
    return [layout for layout, _ in chosen]


def _wanted(sheets: list[Sheet], mapping: ColumnMapping, file_name: str) -> list[Sheet]:
    if not (mapping.sheet and sheets[0].name):
        return [sheet for sheet in sheets if not sheet.hidden] or sheets
    wanted = [sheet for sheet in sheets if sheet.name.casefold() == mapping.sheet.casefold()]
    if not wanted:
        hint = suggest(mapping.sheet, [sheet.name for sheet in sheets])
        raise FileError(f"{file_name} has no sheet {mapping.sheet!r} with rows in it{hint}")
    return wanted


def _holds_orders(layout: Layout, has_steps: bool) -> bool:
    if layout.has("step", *PLACE_FIELDS) or not layout.has("order", "id"):
        return False
    if layout.has("component") and not layout.has("due"):
        return False
    if has_steps and layout.has("quantity") and layout.has("due"):
        return True
    return layout.has("part") and layout.has("quantity") and not layout.has(*RUN_FIELDS)


def _holds_routings(layout: Layout, is_expected: bool, has_orders: bool, stored_orders: Collection[str]) -> bool:
    """A routing is a part's, or an order's own if its times need a quantity that only the order has."""
    numbers = layout.columns_of("order") or [each for each in layout.columns_of("id") if "order" in each.header.also]
    if numbers:
        lacks_quantity = not layout.has("quantity", "duration") and layout.has(*PER_PIECE_FIELDS)
        is_stored = any(order in stored_orders for order in layout.sample(numbers[0]))
        return lacks_quantity and (is_expected or has_orders or is_stored)
    if is_expected and not has_orders:
        return True
    is_plain = layout.has("step") and not layout.has("id", "due", "quantity")
    return layout.has("part") and layout.has(*PLACE_FIELDS) and (is_plain or has_orders)


def _is_meant(layout: Layout) -> bool:
    """A sheet with ids and more is meant to hold jobs, so that what it lacks is a fault."""
    if layout.content != "jobs":
        return layout.has("id", "order", "part") and (layout.content == "orders" or layout.has(*PLACE_FIELDS))
    return layout.has("id", "order") and len(layout.columns.keys() - _COMMON_FIELDS) > 2


def _complete(layout: Layout, candidates: Candidates, cells: CellReader) -> None:
    mapping = cells.mapping
    columns = layout.columns
    if layout.content == "orders":
        layout.columns = columns = {name: each for name, each in columns.items() if name not in RUN_FIELDS}
        columns["id"] = columns.pop("order", []) or columns["id"]
    elif layout.content == "routings" and not _names_orders(layout):
        columns.pop("quantity", None)
        columns.pop("assembly", None)
        fill_down(layout)
        columns["id"] = layout.columns_of("part") + (
            layout.columns_of("step") or layout.columns_of("machine", "group")[:1]
        )
    else:
        fill_down(layout)
        choose_id_columns(layout, mapping.columns.named(), cells.known.jobs)
        if layout.content == "routings" and not layout.has("order"):
            columns["order"] = columns["id"]
    choose_time_columns(layout, candidates, mapping)
    choose_needs_columns(layout, cells)
    check_ties(layout, candidates)
    settle_units(layout, mapping)
    _check_required(layout)
    warn_of_unread_columns(layout, mapping)


def _names_orders(layout: Layout) -> bool:
    return layout.has("order") or any("order" in column.header.also for column in layout.columns_of("id"))


def _check_required(layout: Layout) -> None:
    is_routing = layout.content == "routings"
    required: dict[str, tuple[str, ...]] = {"part": ("part", "order")} if is_routing else {"id": ("id",)}
    if layout.content != "orders":
        required |= {"machine": PLACE_FIELDS, "duration": RUN_FIELDS}
    for header, names in required.items():
        if not layout.has(*names):
            owner = "step" if is_routing else "job"
            layout.add_fault(f"no column is read as the {owner}'s {header}; give it the header {header!r}, {MAP_IT}")
    per_piece = layout.columns_of(*PER_PIECE_FIELDS)
    if per_piece and not is_routing and not layout.has("quantity"):
        layout.add_fault(
            f"needs the job's quantity; give that column the header 'quantity', {MAP_IT}. "
            "If the quantities are in a file of orders, import this one with `dueline import routings`",
            per_piece[0].title,
        )
    if not layout.has("due") and not is_routing and not layout.faults:
        layout.notes.append(f"No column is read as the due date. If there is one, give it the header 'due', {MAP_IT}.")
