"""Gives each field its column: the one that the mapping names, or else the likeliest by its header and its values."""

import re
from collections import defaultdict
from collections.abc import Collection
from itertools import zip_longest

from dueline.config.durations import unit_minutes
from dueline.config.job_fields import DESCRIPTIVE_FIELDS, JOB_FIELDS
from dueline.config.mapping import ColumnMapping
from dueline.config.numbers import readings
from dueline.config.toml_file import suggest
from dueline.db.files.jobs.columns.layout import (
    MAP_IT,
    PLACE_FIELDS,
    Column,
    Layout,
    find_header,
    mapped_titles,
    title_key,
)
from dueline.db.files.reading.cells import CellReader, step_number
from dueline.db.files.reading.headers import Header, is_unit, read_header
from dueline.db.files.reading.sheets import Sheet
from dueline.db.files.reading.vocabulary import TRUTH_OF, fold, meanings, status_of

Candidates = dict[str, list[Column]]
"""For each field that the mapping leaves open, the columns that could hold it, the likeliest first."""

# Reading the wrong one of two such columns changes no plan, so a tie is not worth a refusal.
_MAY_TIE = {*DESCRIPTIVE_FIELDS, "due_clock", "needs"} - {"quantity"}
_FIELD_OF_COLUMN = {fold(field.column): name for name, field in JOB_FIELDS.items() if field.column}
_PLAIN_NUMBER = re.compile(r"[0-9]+(?:[.,]00?)?")
_FALLBACK_TITLES = meanings("fallback")


def detect_columns(
    sheet: Sheet, mapping: ColumnMapping, elsewhere: Collection[str], cells: CellReader
) -> tuple[Layout, Candidates]:
    """Finds a sheet's header and columns. A mapped header may be missing if its key is among those `elsewhere`."""
    header_row = find_header(sheet, mapped_titles(mapping))
    layout = Layout(sheet, header_row, sheet.rows[header_row])
    everything = [
        Column(position, title, _read_header(f"{title} ({unit})" if unit else title))
        for position, (title, unit) in enumerate(zip_longest(layout.titles, _units_below(layout), fillvalue=""))
    ]
    here = set(map(title_key, layout.titles))
    named = set()
    for name, titles in mapping.columns.named().items():
        if not any(title_key(title) in elsewhere and title_key(title) not in here for title in titles):
            named.add(name)
            if columns := [column for title in titles for column in _find(title, everything, layout)]:
                layout.columns[name] = columns
    for title in mapping.units:
        if title_key(title) not in elsewhere:
            _find(title, everything, layout)
    taken = layout.positions()
    free = sorted((column for column in everything if column.position not in taken), key=lambda each: each.header.rank)
    candidates = _candidates(free, named, layout)
    if "order" not in named and "order" not in candidates:
        _take_order_from_ids(candidates, layout)
    if not {"id", "order"} & {*named, *candidates}:
        _take_order_from_steps(free, candidates, layout)
    _drop_doubtful_order(candidates, layout)
    if not {"id", "order"} & named and "order" not in candidates:
        _take_fallback_order(free, candidates, layout)
    if "remaining_quantity" in candidates and "quantity" not in {*named, *candidates}:
        candidates["quantity"] = candidates.pop("remaining_quantity")
    layout.columns |= {name: columns[:1] for name, columns in candidates.items() if name in JOB_FIELDS}
    if "needs" in candidates:
        layout.columns["needs"] = candidates["needs"]
    if "status" in candidates:
        layout.columns["status"] = _status_columns(candidates["status"], layout)
    if "due_clock" in candidates and "due" not in named:
        layout.columns.setdefault("due", []).append(candidates["due_clock"][0])
    if not layout.has(*PLACE_FIELDS) and "machine" not in named and layout.has("step", "duration"):
        _find_machine_by_values(free, layout, cells)
    if "outside" in candidates and _marks_own_machines(candidates["outside"][0], layout, cells):
        del layout.columns["outside"]
    return layout, candidates


def check_ties(layout: Layout, candidates: Candidates) -> None:
    """Records a fault for each field that is read although two columns that differ could equally hold it."""
    for name, (best, *others) in candidates.items():
        if name in _MAY_TIE or best.position not in layout.positions():
            continue
        values = layout.sample(best)
        for other in others:
            is_copy = values and (other.header.unit, layout.sample(other)) == (best.header.unit, values)
            if other.header.rank == best.header.rank and not is_copy and other.position not in layout.positions():
                message = f"this and {other.title!r} could both be the {name}"
                if _is_needed(name, layout):
                    layout.add_fault(f"{message}; remove one, {MAP_IT}", best.title)
                else:
                    layout.warnings.append(f"{best.title!r} is read, but {message}. A mapping (--mapping) can choose.")
                break


def holds_steps(column: Column, layout: Layout) -> bool:
    """Tells a column of step numbers from one of operations' names."""
    values = layout.sample(column)
    is_labelled = bool(values) and all(step_number(value) is not None for value in values)
    return is_labelled or any(map(_PLAIN_NUMBER.fullmatch, values))


def _is_needed(name: str, layout: Layout) -> bool:
    if name == "quantity":
        return not layout.has("duration")
    return name not in (
        "priority",
        "lead_time",
        "remaining_time",
        "percent_done",
        "quantity_done",
        "remaining_quantity",
        "send_ahead",
        "transfer_quantity",
    )


def _read_header(title: str) -> Header:
    """A column of the table `job` is found under its own name, even before the vocabulary has words for it."""
    header = read_header(title)
    return header if header.field else header._replace(field=_FIELD_OF_COLUMN.get(fold(title)))


def _units_below(layout: Layout) -> list[str]:
    """Returns the units of time in a row of units under the header, if there is one."""
    row = layout.sheet.rows.get(layout.header_row + 1, [])
    if not row or not all(is_unit(cell) for cell in row if cell):
        return []
    layout.units_row = layout.header_row + 1
    return [cell.strip("()[]") if read_header(f"x ({cell.strip('()[]')})").unit else "" for cell in row]


def _find(title: str, columns: list[Column], layout: Layout) -> list[Column]:
    found = [column for column in columns if column.title == title] or [
        column for column in columns if fold(column.title) == (fold(title) or None)
    ]
    if not found:
        layout.add_fault(f"the mapping names this column, but the file lacks it{suggest(title, layout.titles)}", title)
    elif len(found) > 1:
        layout.add_fault("stands twice in the header; rename one of them", title)
    return found[:1]


def _candidates(columns: list[Column], named: Collection[str], layout: Layout) -> Candidates:
    candidates = defaultdict(list)
    for column in columns:
        if (name := column.header.field) and name not in named and _holds_its_field(column, layout):
            candidates[name].append(column)
    # A word that lost its usual field may fill another one that is still open.
    used = {columns[0].position for columns in candidates.values()}
    for name in ("description", "component"):
        if name not in named and name not in candidates:
            spare = [column for column in columns if name in column.header.also and column.position not in used]
            if spare := [column for column in spare if not all(map(str.isdigit, layout.sample(column)))]:
                candidates[name] = spare[:1]
    return dict(candidates)


def _holds_its_field(column: Column, layout: Layout) -> bool:
    """An "Operation" may be a description rather than a step, and a "Unit" that of a quantity."""
    header = column.header
    if header.field == "step" and header.rank:
        values = layout.sample(column)
        is_unset = len(values) > 1 and not any(value.strip("0.,") for value in values)  # As ERPNext's Sequence Id.
        return holds_steps(column, layout) and not is_unset
    if header.field == "assembly":
        return all(map(_PLAIN_NUMBER.fullmatch, layout.sample(column)))
    if header.field == "unit" and (values := layout.sample(column)) and all(map(readings, values)):
        return False  # Odoo's "duration_unit" is the time logged for a piece.
    if header.field == "unit" and header.rank:
        return any(unit_minutes(value) for value in layout.sample(column) if fold(value) != "m")  # Metres, as likely.
    if header.field == "complete" or (header.field == "outside" and header.rank):
        return all(fold(value) in TRUTH_OF for value in layout.sample(column))
    return True


def _take_order_from_ids(candidates: Candidates, layout: Layout) -> None:
    """Beside another id, a work order's number is the order: Job Card JC-1 of Work Order WO-7."""
    ids = candidates.get("id", [])
    variety = {column: len(set(layout.sample(column))) for column in ids}
    for column in reversed(ids if len(ids) > 1 else []):
        other = ids[1] if column is ids[0] else ids[0]
        is_wider = variety[column] < variety[other] or column.header.rank > other.header.rank
        is_number = all(re.search("[0-9]", value) for value in layout.sample(column))
        if "order" in column.header.also and is_wider and is_number:
            candidates["order"] = [column]
            ids.remove(column)
            return


def _take_order_from_steps(columns: list[Column], candidates: Candidates, layout: Layout) -> None:
    """An "OP" is an operation in English, but an order in Portuguese."""
    column = next((each for each in columns if each.header.field == "step" and "order" in each.header.also), None)
    if not column:
        return
    steps = [other for other in candidates.get("step", ()) if other != column]
    if "part" in candidates and not steps and holds_steps(column, layout):
        # A routing has no due date, and an order is for one part.
        pairs = {(column.cell(row), candidates["part"][0].cell(row)) for row in layout.body.values()}
        pairs = {pair for pair in pairs if all(pair)}
        if candidates.keys().isdisjoint(("due", "quantity")) or len(dict(pairs)) < len(pairs):
            return
    candidates["order"] = [column]
    candidates.pop("step", None)
    if steps:
        candidates["step"] = steps


def _drop_doubtful_order(candidates: Candidates, layout: Layout) -> None:
    """Beside a job's own number and no step, a "Reference" may be anything."""
    orders = candidates.get("order")
    if orders and "other" in orders[0].header.also and "step" not in candidates:
        ids = [value for column in candidates.get("id", [])[:1] for value in layout.sample(column)]
        if any(re.search("[0-9]", value) for value in ids):
            del candidates["order"]


def _take_fallback_order(columns: list[Column], candidates: Candidates, layout: Layout) -> None:
    """Where nothing else numbers the orders, a "Reference" or a "No." does. In a routing it is the part."""
    ids = [value for column in candidates.get("id", [])[:1] for value in layout.sample(column)]
    if "id" in candidates and (
        any(re.search("[0-9]", value) for value in ids) or "order" not in candidates["id"][0].header.also
    ):
        return
    used = {each[0].position for each in candidates.values()}
    has_steps = "step" in candidates
    # Among steps with no machine, Business Central's "No." is the machine.
    may_be_machine = has_steps and candidates.keys().isdisjoint(PLACE_FIELDS) and not layout.has(*PLACE_FIELDS)
    for column in columns:
        if column.position in used or fold(column.title) not in _FALLBACK_TITLES or may_be_machine:
            continue
        values = layout.sample(column)
        # A row's own number would pass to another order in the next export.
        counts_rows = [value.strip(".") for value in values] == [str(number + 1) for number in range(len(values))]
        if counts_rows or not all(re.search("[0-9]", value) for value in values):
            continue
        if has_steps and candidates.keys().isdisjoint(("due", "quantity", "status")):
            candidates.setdefault("part", [column])
        elif not ids or len(set(ids)) < len(ids) or len(values) < len(ids) or "/" in candidates["id"][0].title:
            candidates["order"] = [column]
        return


def _status_columns(columns: list[Column], layout: Layout) -> list[Column]:
    """Returns the step's status, and then the order's if there is one. It is the step's that varies within an order."""
    others = [column for column in columns[1:] if (values := layout.sample(column)) and all(map(status_of, values))]
    if not others:
        return columns[:1]
    numbers = layout.columns_of("order") or layout.columns_of("id")

    def variety(status: Column) -> int:
        return len({tuple(column.cell(row) for column in (*numbers, status)) for row in layout.body.values()})

    return sorted([columns[0], others[0]], key=variety, reverse=True)


def _marks_own_machines(column: Column, layout: Layout, cells: CellReader) -> bool:
    """Where its rows all run on the plant's machines, "External" says whose order it is, and not where it is made."""
    marked = (row for row in layout.body.values() if TRUTH_OF.get(fold(column.cell(row))))
    places = (next(filter(None, layout.cells(row, *PLACE_FIELDS)), "") for row in marked)
    return "other" in column.header.also and all(map(cells.knows_place, places))


def _find_machine_by_values(columns: list[Column], layout: Layout, cells: CellReader) -> None:
    """Takes a column in which the plant's machines stand. Business Central calls that column just "No."."""
    for column in (column for column in columns if column.position not in layout.positions()):
        values = layout.sample(column)
        if values and (all(map(cells.knows_place, values)) or (fold(column.title) == "no" and layout.has("step"))):
            layout.columns["machine"] = [column]
            return
