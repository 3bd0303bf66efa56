"""Decides which columns make up a job's id, its order and its step."""

import re
from collections.abc import Collection

from dueline.db.files.jobs.columns.detection import holds_steps
from dueline.db.files.jobs.columns.layout import Column, Layout
from dueline.db.files.reading.vocabulary import fold


def choose_id_columns(layout: Layout, named: Collection[str], stored_ids: Collection[str]) -> None:
    """Completes `id`, `order` and `step`. The ids that earlier files gave the stored jobs are kept to."""
    columns = layout.columns
    if len(columns.get("id", ())) > 1:
        _split_mapped_id(layout, named)
    elif "id" in columns and "order" in columns:
        if "id" not in named and _is_no_id(layout, stored_ids):
            name = columns.pop("id")
            if "description" not in named and not holds_steps(name[0], layout):
                columns.setdefault("description", name)
    elif "id" in columns and "order" not in named and _is_order(layout, "id" in named, stored_ids):
        columns["order"] = columns.pop("id")
    if layout.has("step") and not layout.has("order") and "step" not in named and _may_be_position(layout):
        del columns["step"]
    if "id" not in columns and "order" in columns:
        _make_id_from_order(layout, stored_ids)


def operation_column(layout: Layout) -> Column | None:
    """Returns the column that tells an order's steps apart in their ids, where they have no numbers."""
    ids = layout.columns_of("id")
    is_named_after_it = len(ids) > 1 and ids[-1] in layout.columns_of("machine", "group", "description")
    return ids[-1] if is_named_after_it and (layout.has("order") or layout.content == "routings") else None


def _split_mapped_id(layout: Layout, named: Collection[str]) -> None:
    """An id that is joined from an order and a step also gives those two."""
    *first, last = layout.columns["id"]
    if "step" not in named and last.header.field == "step" and holds_steps(last, layout):
        layout.columns["step"] = [last]
    if "order" not in named and not layout.has("order") and layout.columns.get("step") == [last]:
        layout.columns["order"] = first


def _is_no_id(layout: Layout, stored_ids: Collection[str]) -> bool:
    """Beside an order, a "Job name" is a description, and so is a "Work Order" that says "Cut" in many orders."""
    own = layout.columns["id"]
    if fold(own[0].title).endswith(("name", "task")):
        return True
    ids = _joined(layout, own)
    orders = _joined(layout, layout.columns["order"])
    if not ids.isdisjoint(stored_ids):
        return False
    parts = [*layout.columns["order"], *(layout.columns_of("step") or own)]
    looks_like_one = len(ids) > len(orders) and any(re.search("[0-9]", name) for name in ids)
    is_operation = any(re.search("[0-9]", name) for name in orders) and not any(
        re.search("[0-9]", name) for name in ids
    )
    if is_operation and "order" in own[0].header.also and len(orders) < len(ids):
        return True
    return not looks_like_one and _tells_more(layout, own, parts, stored_ids)


def _is_order(layout: Layout, is_mapped: bool, stored_ids: Collection[str]) -> bool:
    """Beside a step, a job number is the order: Job 4711, Operation 10. So is one that several machines share."""
    own = layout.columns["id"]
    is_job_number = not is_mapped and fold(own[0].title) not in ("id", "jobid")
    if layout.has("step"):
        return (is_job_number and not _may_be_position(layout)) or _tells_more(
            layout, own, own + layout.columns["step"], stored_ids
        )
    places = layout.columns_of("machine", "group")[:1]
    return is_job_number and "order" in own[0].header.also and _tells_more(layout, own, own + places, stored_ids)


def _make_id_from_order(layout: Layout, stored_ids: Collection[str]) -> None:
    columns = layout.columns
    order = columns["order"]
    if layout.has("step"):
        if not _may_be_position(layout) or _tells_more(layout, order, order + columns["step"], stored_ids):
            columns["id"] = order + columns["step"]
            return
        del columns["step"]
    # A number by position would pass to the next step once an export leaves out the finished ones.
    places = layout.columns_of("machine", "group")[:1]
    for column in (*layout.columns_of("description")[:1], *places) if places else ():
        if _tells_more(layout, order, [*order, column], stored_ids):
            columns["id"] = [*order, column]
            return
    columns["id"] = columns.pop("order")


def _may_be_position(layout: Layout) -> bool:
    """A "Sequence" is as often a place in a machine's queue, and "OP10" beside a unique job number just a label."""
    column = layout.columns["step"][0]
    is_label = column.header.rank > 0 and all(any(map(str.isalpha, value)) for value in layout.sample(column) or [""])
    return is_label or not {"position", "other"}.isdisjoint(column.header.also)


def _tells_more(layout: Layout, short: list[Column], long: list[Column], stored_ids: Collection[str]) -> bool:
    """Tells whether the longer id is needed to tell the rows apart, or is the one that the stored jobs have."""
    long_ids = _joined(layout, long)
    if not long_ids.isdisjoint(stored_ids):
        return True
    short_ids = _joined(layout, short, filled=long)
    return len(long_ids) > len(short_ids) and short_ids.isdisjoint(stored_ids)


def _joined(layout: Layout, columns: list[Column], filled: list[Column] | None = None) -> set[str]:
    """Returns the ids that the columns would make, in the rows that have all of them or all those `filled`."""
    rows = (row for row in layout.body.values() if all(column.cell(row) for column in filled or columns))
    return {"-".join(column.cell(row) for column in columns) for row in rows}
