"""Merges a table of changeovers into the machines that it is for."""

from collections import defaultdict

from sqlmodel import col, select

from dueline.config.durations import format_minutes
from dueline.config.errors import FileError
from dueline.db.files.plant.changeover_reader import ALL_MACHINES, ANY, Changeover, ChangeoverReader, Place
from dueline.db.files.plant.keys import MACHINE_COLUMNS
from dueline.db.files.plant.merge import ImportRun, SectionMerge
from dueline.db.files.plant.table_file import TableOptions
from dueline.db.files.report import listed
from dueline.db.tables.jobs import ACTIVE_STATUSES, JobRow
from dueline.db.tables.plant import MachineRow

# A time for a machine wins over one for its group, and that over one for all.
_PRECEDENCE = ("all", "group", "machine")


class ChangeoverTableImport:
    """Merges a table of changeovers into the database, or raises a FileError that lists its faults."""

    def __init__(self, run: ImportRun, content: bytes, options: TableOptions) -> None:
        self._run = run
        self._reader = ChangeoverReader(run, content, options)
        self._file = self._reader.file

    def store(self) -> None:
        """Reads all sheets, and merges their times if none has a fault."""
        if not self._file.machines:
            raise FileError("The plant has no machines yet. Import them first, with `dueline import machines`.")
        by_place = self._by_place(self._reader.changeovers())
        self._file.raise_faults()
        if not by_place:
            raise FileError(
                f"{self._file.name} has no changeovers. Write a list with the header Machine, From, To, Minutes, or a "
                "matrix with the same families in its first column (from) and its first row (to)."
            )
        by_machine: dict[str, dict[tuple[str, str], int | None]] = defaultdict(dict)
        for place in sorted(by_place, key=lambda place: _PRECEDENCE.index(place[0])):
            self._note_times(place, by_place[place])
            for machine_id in self._machines_of(place):
                times = by_machine[machine_id]
                times |= {pair: time for pair, time in by_place[place].items() if time is not None or pair not in times}
        for machine_id, times in sorted(by_machine.items()):
            with SectionMerge(self._run, f"machines.{machine_id}", MachineRow, machine_id) as merge:
                if (ANY, ANY) in times:
                    default = times.pop((ANY, ANY))
                    key = "setups.default"
                    merge.column(key, MACHINE_COLUMNS[key], default, stated=default is not None)
                merge.changeovers("setups.times", times)
            stored = self._file.machines[machine_id].setup_times
            if any((source, target) not in times for source in stored for target in stored[source]):
                self._file.note("Changeovers that the file lacks stay as they are. An empty time removes one.")

    def _by_place(self, changeovers: list[Changeover]) -> dict[Place, dict[tuple[str, str], int | None]]:
        try:
            default_places = [self._reader.place(name) for name in self._file.options.machines] or [ALL_MACHINES]
        except ValueError as error:
            raise FileError(f"One of {', '.join(map(repr, self._file.options.machines))} {error}") from None
        by_place: dict[Place, dict[tuple[str, str], int | None]] = defaultdict(dict)
        for row, named, source, target, minutes in changeovers:
            if source == target != ANY:
                if minutes:
                    self._file.note("Times from a family to itself are not read, since that is no changeover.")
                continue
            if (source == ANY) != (target == ANY):
                self._file.fault(
                    row, None, "has * on one side only; * to * is the time of all pairs that are not listed"
                )
            for place in [named] if named else default_places:
                earlier = by_place[place].get((source, target))
                if None not in (earlier, minutes) and earlier != minutes and not self._file.has_fault(row):
                    self._file.fault(
                        row, None, "gives a second time for one changeover; keep one, or name the machines"
                    )
                by_place[place][source, target] = earlier if minutes is None else minutes
        self._note_families({family for times in by_place.values() for pair in times for family in pair})
        return by_place

    def _machines_of(self, place: Place) -> list[str]:
        kind, name = place
        return list(self._file.machines) if kind == "all" else self._file.groups[name] if kind == "group" else [name]

    def _note_times(self, place: Place, times: dict[tuple[str, str], int | None]) -> None:
        kind, name = place
        subject = {"all": "all machines (--machine chooses some)", "group": f"the group {name}", "machine": name}[kind]
        if given := [minutes for minutes in times.values() if minutes is not None]:
            lengths = " to ".join(format_minutes(minutes) for minutes in sorted({min(given), max(given)}))
            self._file.note(f"For {subject}: {len(given):,} changeover{'s' if given[1:] else ''} of {lengths}.")
        if empty := [f"{source} to {target}" for (source, target), minutes in times.items() if minutes is None]:
            self._file.note(f"For {subject}, there is no time for {listed(empty)}.")

    def _note_families(self, families: set[str]) -> None:
        """Reports what looks like a slip in a family's name, which would cost its changeovers."""
        query = select(JobRow.family).where(col(JobRow.status).in_(ACTIVE_STATUSES)).distinct()
        of_jobs = {family for family in self._run.session.exec(query) if isinstance(family, str) and family}
        if lacking := sorted(of_jobs - families):
            self._file.note(f"Open jobs have families that the file lacks: {listed(lacking)}.")
        spellings = defaultdict(list)
        for family in sorted(families | of_jobs):
            spellings[family.casefold()].append(family)
        for alike in spellings.values():
            if alike[1:]:
                self._file.note(
                    f"Warning: {' and '.join(map(repr, alike))} are two families, since letter case counts."
                )
