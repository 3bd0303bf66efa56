"""Reads where a job runs: on a machine, in a group, on any machine of a list, or in a work centre that is new."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Literal, NamedTuple

from dueline.db.files.reading.cells import CellReader
from dueline.db.files.reading.vocabulary import OUTSIDE_WORDS, fold

_SURE_SEPARATOR = re.compile(r"[|;\n]")
# These also occur within names, as in "Saw, large" or "Cut/Bend".
_ANY_SEPARATOR = re.compile(r"[|;\n,\uff0c\u3001/]| or ")


class Place(NamedTuple):
    """A machine, a group or a list of machines. `fault` says which name the plant lacks, if any."""

    machine: str | None = None
    group: str | None = None
    machines: tuple[str, ...] = ()
    fault: str | None = None


class PlaceReader:
    """Reads the cells that name machines, and collects in `unknown` the names that the plant lacks.

    `groups` has each group's machines, and `group_of` the group of each machine that stands for its whole work centre.
    With `accept_unknown`, a name that the plant lacks is read as a work centre that is about to be created.
    """

    def __init__(
        self, cells: CellReader, groups: Mapping[str, list[str]], group_of: Mapping[str, str], accept_unknown: bool
    ) -> None:
        self._cells = cells
        self._groups = groups
        self._group_of = group_of
        self._accept_unknown = accept_unknown
        self._spellings: dict[str, str] = {}
        self._single_names: set[str] = set()

    @property
    def unknown(self) -> Collection[str]:
        """The names that the plant lacks, each as it was first spelt."""
        return self._spellings.values()

    def learn(self, cells: Iterable[str]) -> None:
        """Notes the names that stand alone somewhere in the file, which tells a list from a name with a comma."""
        self._single_names = {name.strip().casefold() for cell in set(cells) for name in _SURE_SEPARATOR.split(cell)}

    def means_outside(self, cell: str) -> bool:
        """Tells whether a cell has a word such as "Subcontract" where the plant has no such machine."""
        return fold(cell) in OUTSIDE_WORDS and not self._cells.knows_place(cell)

    def place(self, cell: str, kind: Literal["group"] | None = None) -> Place:
        """Reads a cell that is not empty."""
        names = self._split(cell)
        if len(names) == 1:
            return self._single(names[0], kind)
        places = [self._single(name, None) for name in names]
        machines = [
            machine
            for place in places
            for machine in (self._groups.get(place.group, [place.group]) if place.group else [place.machine or ""])
        ]
        faults = (
            f"has the part {name!r}, which {each.fault}" for name, each in zip(names, places, strict=True) if each.fault
        )
        return Place(machines=tuple(dict.fromkeys(machines)), fault=next(faults, None))

    def _split(self, cell: str) -> list[str]:
        if self._cells.knows_place(cell):
            return [cell]
        names = [name.strip() for name in _ANY_SEPARATOR.split(cell) if name.strip()]
        is_series = len({name.rstrip("0123456789") for name in names}) == 1 and not names[0].isdigit()
        if not (
            is_series or any(self._cells.knows_place(name) or name.casefold() in self._single_names for name in names)
        ):
            names = [name.strip() for name in _SURE_SEPARATOR.split(cell) if name.strip()]
        return names or [cell]

    def _single(self, name: str, kind: Literal["group"] | None) -> Place:
        try:
            found, place = self._cells.place(name, kind)
        except ValueError as error:
            if self._cells.knows_place(name):
                raise
            aliases = {alias.casefold(): machine for alias, machine in self._cells.mapping.machines.items()}
            name = self._cells.name(aliases.get(name.casefold(), name))
            spelling = self._spellings.setdefault(name.casefold(), name)
            return Place(group=spelling, fault=None if self._accept_unknown else str(error))
        if found == "machine" and place not in self._group_of:
            return Place(machine=place)
        return Place(group=self._group_of.get(place, place))
