"""Fills in an order, or a routing's part, that a file names on its first row only."""

from dueline.config.job_fields import JOB_FIELDS
from dueline.db.files.jobs.columns.layout import Column, Layout
from dueline.db.files.jobs.columns.other_rows import mentions_total
from dueline.db.files.reading.cells import step_number
from dueline.db.files.reading.vocabulary import status_of

_ORDER_FIELDS = [name for name, field in JOB_FIELDS.items() if field.of_order]
_DESCRIPTIVE_ORDER_FIELDS = [name for name in _ORDER_FIELDS if JOB_FIELDS[name].descriptive]
_DITTO_MARKS = {'"', "〃", "″", "”", '-"-', "ditto", "dito"}


def fill_down(layout: Layout) -> None:
    """Copies the order's cells into each row that goes on with it, and notes that in the report."""
    key = _key_column(layout)
    if not key:
        return
    shared = list(dict.fromkeys([key, *layout.columns_of(*_ORDER_FIELDS)]))
    above: list[str] = []
    filled = []
    described = layout.columns_of(*_DESCRIPTIVE_ORDER_FIELDS) if layout.has("step") else []
    for number, row in layout.body.items():
        if not _DITTO_MARKS.isdisjoint(row):
            _replace_ditto_marks(row, layout.body.get(number - 1, []))
        if described and key.cell(row) and key.cell(row) == key.cell(above):
            _copy_if_all_empty([column for column in described if column != key], row, above)
        elif not key.cell(row) and key.cell(above) and _continues(layout, key, number, above):
            row += [""] * (len(layout.titles) - len(row))
            for column in shared:
                row[column.position] = column.cell(row) or column.cell(above)
            filled.append(number)
        if any(layout.cells(row, "machine", "group", "step")) or key.cell(row):
            above = [] if not key.cell(row) or mentions_total(key.cell(row)) else row
    if filled:
        _fill_final_status(layout, filled)
        rows = f"row {filled[0]}" + (f" and {len(filled) - 1:,} more" if filled[1:] else "")
        layout.notes.append(f"An empty {key.title!r} is read as that of the row above, in {rows}.")


def _replace_ditto_marks(row: list[str], above: list[str]) -> None:
    for position, (cell, repeated) in enumerate(zip(row, above, strict=False)):
        if cell in _DITTO_MARKS:
            row[position] = repeated


def _copy_if_all_empty(columns: list[Column], row: list[str], above: list[str]) -> None:
    """Some reports repeat the order's number in each step's row, but not its part and quantity."""
    if not any(column.cell(row) for column in columns):
        for column in (column for column in columns if column.cell(above)):
            row += [""] * (column.position + 1 - len(row))
            row[column.position] = column.cell(above)


def _fill_final_status(layout: Layout, filled: list[int]) -> None:
    """A status that only first rows have is the order's. If that is over, so are all its steps."""
    continued = set(filled)
    for column in layout.columns_of("status"):
        if not any(column.cell(layout.body[number]) for number in filled):
            status = ""
            for number, row in layout.body.items():
                status = column.cell(row) or (status if number in continued else "")
                if number in continued and status_of(status) in ("done", "cancelled"):
                    row[column.position] = status


def _key_column(layout: Layout) -> Column | None:
    if layout.content == "routings" and not layout.has("order"):
        return next(iter(layout.columns_of("part")), None)
    numbers = [column for column in layout.columns_of("id") if "order" in column.header.also]
    return next(iter(layout.columns_of("order") or numbers), None)


def _continues(layout: Layout, key: Column, number: int, above: list[str]) -> bool:
    row = layout.body[number]
    if layout.has("step"):
        step = step_number(layout.cells(row, "step")[0])
        earlier = step_number(layout.cells(above, "step")[0] or "0")
        return step is not None and earlier is not None and step > earlier
    # An id without a digit, such as "Cut", is the operation's name.
    has_own_id = key not in layout.columns_of("id") and any(map(str.isdigit, "".join(layout.cells(row, "id"))))
    if has_own_id or number - 1 not in layout.body or any(layout.cells(row, *_ORDER_FIELDS)):
        return False
    # A subtotal also lacks the order, but it repeats the machine above it and names no operation.
    place = "".join(layout.cells(row, "machine", "group"))
    is_other_place = place != "".join(layout.cells(above, "machine", "group"))
    return bool(place) and not mentions_total(place) and (is_other_place or any(layout.cells(row, "description")))
