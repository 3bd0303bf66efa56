"""Reads the resources that a job needs, from the column `needs` and from columns such as "Tool" or "Mould"."""

from dueline.config.toml_file import suggest
from dueline.db.files.jobs.columns.layout import NO_VALUE
from dueline.db.files.jobs.columns.needs_columns import must_name_resources
from dueline.db.files.jobs.parsing.parsed_row import ParsedRow, cached, computed
from dueline.db.files.reading.cells import MAX_NAME_LENGTH, CellReader
from dueline.db.files.report import Fault

_MOST_SUGGESTIONS = 100
_DECLARE_IT = "; add it under [resources] in the plant file, or correct the name"


class NeedsReader:
    """Reads the needs of one sheet's rows. `doubts` collects the cells that are passed over in whole or in part."""

    def __init__(self, cells: CellReader, doubts: list[Fault]) -> None:
        self._cells = cells
        self._doubts = doubts
        self._unknown_count = 0
        self._read_cell = cached(self._known_needs)

    def read(self, row: ParsedRow) -> dict[str, float]:
        """Returns the row's needs, from all its columns."""
        needs: dict[str, float] = {}
        for column in row.layout.columns["needs"]:
            known, problem = self._read_cell(column.cell(row.cells))
            needs = known | needs
            if problem:
                fault = Fault(row.layout.sheet.name, row.number, column.title, column.cell(row.cells), problem)
                (row.faults if must_name_resources(column) else self._doubts).append(fault)
        return needs

    def _known_needs(self, cell: str) -> tuple[dict[str, float], str]:
        """Returns a cell's resources that the plant has, and what is wrong with the rest."""
        resources = self._cells.known.resources
        try:
            needs = {} if computed(cell) in NO_VALUE and cell not in resources else self._cells.needs(cell)
        except ValueError as error:
            return {}, str(error)
        known = {name: units for name, units in needs.items() if name in resources}
        if unknown := next((name[:MAX_NAME_LENGTH] for name in needs if name not in known), None):
            self._unknown_count += 1
            hint = suggest(unknown, resources) if self._unknown_count <= _MOST_SUGGESTIONS else ""
            return known, f"names the unknown resource {unknown!r}{hint or _DECLARE_IT}"
        return known, ""
