"""Decides which columns are read as the resources that a job needs."""

from contextlib import suppress

from dueline.db.files.jobs.columns.layout import NO_VALUE, Column, Layout
from dueline.db.files.reading.cells import CellReader


def choose_needs_columns(layout: Layout, cells: CellReader) -> None:
    """Leaves out each column of tools that names no resource of the plant."""
    columns = []
    for column in layout.columns.pop("needs", ()):
        values = {column.cell(row) for row in layout.body.values()} - NO_VALUE
        if must_name_resources(column) or (cells.known.resources and not values) or _names_a_resource(values, cells):
            columns.append(column)
        elif values:
            layout.notes.append(f"{column.title!r} is not read, since it names none of the plant's [resources].")
    if columns:
        layout.columns["needs"] = columns


def must_name_resources(column: Column) -> bool:
    """Tells whether an unknown name is a fault. An ERP's "Tool" lists every tool, and a plant only the scarce ones."""
    return column.header.field == "needs" and not column.header.rank


def _names_a_resource(values: set[str], cells: CellReader) -> bool:
    for value in values if cells.known.resources else ():
        with suppress(ValueError):
            if any(name in cells.known.resources for name in cells.needs(value)):
                return True
    return False
