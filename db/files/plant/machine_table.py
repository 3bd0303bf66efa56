"""Merges a table of machines or work centres into the plant."""

from collections.abc import Mapping

from dueline.config.errors import FileError
from dueline.config.plant.shifts import format_week
from dueline.db.files.plant.descriptions import describe_mode
from dueline.db.files.plant.keys import MACHINE_COLUMNS
from dueline.db.files.plant.machine_reader import MachineEntry, MachineReader
from dueline.db.files.plant.merge import ImportRun, SectionMerge
from dueline.db.files.plant.table_file import TableOptions
from dueline.db.queries.plant import read_calendars, read_machines
from dueline.db.records.plant import machine_groups, weekly_shifts
from dueline.db.tables.plant import MachineRow, MaintenanceMode
from dueline.db.writers.plant import match_name, work_centre_machines


class MachineTableImport:
    """Merges a table of machines into the database, or raises a FileError that lists its faults."""

    def __init__(self, run: ImportRun, content: bytes, options: TableOptions) -> None:
        self._run = run
        self._reader = MachineReader(run, content, options)
        self._file = self._reader.file

    def store(self) -> None:
        """Reads all rows, and merges them if none has a fault."""
        calendars_before = read_calendars(self._run.session)
        rows: dict[str, MachineEntry] = {}
        for row in self._reader.entries():
            if (first := rows.setdefault(row.name.casefold(), row)) != row:
                message = f"repeats {row.name!r} of row {first.source.number} with other values"
                self._file.fault(row.source, None, message)
        machines = self._assign_ids(list(rows.values()))
        self._file.raise_faults()
        if not machines:
            raise FileError(f"{self._file.name} has no row with a machine below its header.")
        for machine_id, row in machines.items():
            self._merge(machine_id, row)
        for name, calendar in read_calendars(self._run.session).items():
            if name not in calendars_before:
                self._run.report.added[f"calendars.{name}"] = {"shifts": format_week(weekly_shifts(calendar.shifts))}
        self._note_gaps(machines)

    def _assign_ids(self, rows: list[MachineEntry]) -> dict[str, MachineEntry]:
        """Returns the row of each machine. A row with a count is a work centre, and gives its machines their group."""
        known = self._file.machines
        names = [row.name for row in rows]
        groups: dict[str, str] = {}
        assigned: dict[str, MachineEntry] = {}
        for row in rows:
            name = match_name(row.name, {*known, *self._file.groups}) or row.name
            if name in self._file.groups and name not in known:
                row.count = row.count or 1  # A new machine of this name would take all jobs from the group.
            group = row.values.get("group")
            if row.count and not group:
                group = (name in known and known[name].machine_group) or name
            ids = [name]
            if group:
                row.values["group"] = group = groups.setdefault(group.casefold(), group)
                if row.count:
                    ids = work_centre_machines(name, group, row.count, known, [*names, *assigned])
            if row.count and len(ids) > row.count:
                self._file.note(f"{name} keeps its {len(ids)} machines, since an import removes none.")
            if group != name and name not in ids:
                self._file.note(f"{name} becomes {', '.join(ids)}: a job file names one of them, or the group {group}.")
            # A row for one machine wins over the row for its work centre.
            assigned = assigned | dict.fromkeys(ids, row) if ids == [name] else dict.fromkeys(ids, row) | assigned
        return dict(sorted(assigned.items()))

    def _merge(self, machine_id: str, row: MachineEntry) -> None:
        with SectionMerge(self._run, f"machines.{machine_id}", MachineRow, machine_id) as merge:
            for key, value in row.values.items():
                merge.column(key, MACHINE_COLUMNS[key], None if value == "" else value, stated=value is not None)
            if row.count:
                merge.column("stands_for_group", "stands_for_group", True, stated=row.values["group"] == machine_id)
            if row.modes is not None:
                stored = self._file.machines.get(machine_id)
                # The table has no costs of stops, so a mode keeps the one that it has.
                costs = dict(enumerate(mode.cost for mode in stored.modes)) if stored else {}
                modes = [
                    {"max_run_minutes": run, "duration_minutes": stop, "cost": costs.get(index, 0.0)}
                    for index, (run, stop) in enumerate(row.modes)
                ]
                periodic = [name for name in MachineRow.model_fields if name.startswith("periodic_") and modes]
                owner = {"machine_id": machine_id}
                merge.row_set("maintenance", MaintenanceMode, owner, modes, describe_mode, dict.fromkeys(periodic))

    def _note_gaps(self, rows: Mapping[str, MachineEntry]) -> None:
        """Reports what the new machines lack, which a plan would take for granted."""
        machines = read_machines(self._run.session)
        groups = machine_groups(machines)
        new = [machines[name] for name in rows if name not in self._file.machines]
        if always := [each.id for each in new if not each.calendar and rows[each.id].values.get("calendar") is None]:
            self._file.note(
                f"Warning: without a calendar, these machines work around the clock: {', '.join(always)}. "
                "Add a column Calendar, with a calendar's name or a pattern such as two-shift."
            )
        with_changeovers = {name for name, ids in groups.items() if any(machines[each].setup_times for each in ids)}
        if lacking := [each.id for each in new if each.machine_group in with_changeovers]:
            self._file.note(f"Warning: unlike others of their group, these have no changeovers: {', '.join(lacking)}.")
        for name, before in self._file.machines.items():
            if machines[name].stands_for_group and not before.stands_for_group:
                self._file.note(f"{name} is a work centre now. Import the jobs again, for its machines to share them.")
        if others := sorted(self._file.machines.keys() - rows.keys()):
            self._file.note(f"Machines that the file lacks stay as they are: {', '.join(others)}.")
