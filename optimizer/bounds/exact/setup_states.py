"""Tabulates a machine's setups over the states that it can reach: its family, and the tools in its slots."""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.derived import matrix_time
from dueline.optimizer.primitives.arrays import Ints
from dueline.optimizer.problem import Family, Problem, Setups

_MAX_STATES = 512  # a_star.py packs a state into 9 bits
_MAX_ENTRIES = 2000

Tools = frozenset[tuple[str, str | None]]


class SetupStateTable(NamedTuple):
    """Setup times, preparation times and next states, each by state and job. State 0 is the initial one."""

    setup: Ints
    prep: Ints  # -1 where the job needs no changeover
    following: Ints


def tabulate(problem: Problem, setups: Setups) -> SetupStateTable:
    """Builds the table of a machine's setup states.

    Where there would be too many states, a slot that the current family does not use is taken to need no change.
    """
    names = [None, *dict.fromkeys(job.family for job in problem.jobs if job.family is not None)]
    families = {name: problem.families.get(name) or Family() for name in names if name is not None}
    rows = _explore(families, setups, remembers=True) or _explore(families, setups, remembers=False)
    columns = [names.index(job.family) for job in problem.jobs]
    return SetupStateTable(*(np.ascontiguousarray(table) for table in np.array(rows)[:, columns].transpose(2, 0, 1)))


def _explore(families: dict[str, Family], setups: Setups, remembers: bool) -> list[list[tuple[int, int, int]]]:
    slots = {slot for family in families.values() for slot in family.tools} if setups.tool_change else set()
    wanted = {
        name: {slot: family.tools[slot] for slot in slots & family.tools.keys()} for name, family in families.items()
    }
    first_tools = frozenset((slot, setups.tools.get(slot)) for slot in slots)
    states: list[tuple[str | None, Tools]] = [(setups.family, first_tools)]
    numbers = {states[0]: 0}
    rows = []
    for number, (current, tools) in enumerate(states):
        if remembers and (len(states) > _MAX_STATES or len(states) * len(families) > _MAX_ENTRIES):
            return []
        mounted = dict(tools)
        row = [(0, -1, number)]
        for name, family in families.items():
            if name == current:
                row.append(row[0])
                continue
            swaps = sum(mounted.get(slot, tool) != tool for slot, tool in wanted[name].items())
            state = name, frozenset(({**mounted, **wanted[name]} if remembers else wanted[name]).items())
            if numbers.setdefault(state, len(states)) == len(states):
                states.append(state)
            setup = matrix_time(setups, current, name) + swaps * setups.tool_change
            row.append((setup, family.prep, numbers[state]))
        rows.append(row)
    return rows
