"""Converts families, setup matrices and tools into the arrays that the kernels read."""

import numpy as np

from dueline.optimizer.errors import ProblemError
from dueline.optimizer.kernels.records import NONE
from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.problem import Family, Problem

MAX_SETUP_ENTRIES = 10_000_000
_BITS_IN_WORD = 62


class SetupTables:
    """A problem's setup times, preparation times and tools, by family number.

    The families that a matrix names are numbered first, so that the matrices need no rows for the rest.
    """

    def __init__(self, problem: Problem) -> None:
        setups = [machine.setups for machine in problem.machines]
        wanted = dict.fromkeys(job.family for job in problem.jobs if job.family is not None)
        present = {**wanted, **dict.fromkeys(each.family for each in setups if each.family is not None)}
        in_matrix = {name for each in setups for old, row in each.times.items() for name in (old, *row)}
        named = [name for name in present if name in in_matrix]
        self._numbers = {name: number for number, name in enumerate(dict.fromkeys([*named, *present]))}
        if len(setups) * (len(named) + 1) ** 2 > MAX_SETUP_ENTRIES:
            raise ProblemError(
                f"the setup times of {len(named):,} families on {len(setups):,} connected machines "
                f"make more than the limit of {MAX_SETUP_ENTRIES:,} entries"
            )

        # The last row also serves the number NONE: a machine that has no family yet.
        self.times = np.zeros((len(setups), len(named) + 1, len(named) + 1), np.int64)
        for matrix, each in zip(self.times, setups, strict=True):
            matrix[:] = each.default
            for old, row in each.times.items():
                for new, ticks in row.items():
                    if old in present and new in present:
                        matrix[self._numbers[old], self._numbers[new]] = ticks
        self.times[:, range(len(named)), range(len(named))] = 0
        nothing = Family()
        needs = [problem.families.get(name, nothing) for name in self._numbers]
        self.preps = np.array([family.prep for family in needs], np.int64)
        self.tools, self.first_tools = _tool_bits(problem, needs)
        most_swaps = max((len(family.tools) for family in needs), default=0)
        self.longest = int(self.times.max()) + most_swaps * max(each.tool_change for each in setups) if wanted else 0

    def number(self, family: str | None) -> int:
        """Returns a family's number, or NONE for no family."""
        return NONE if family is None else self._numbers[family]


def _tool_bits(problem: Problem, needs: list[Family]) -> tuple[Array, Array]:
    """Builds `ProblemData.tools` and `ProblemData.first_tools`. Each pair of a slot and a tool is one bit."""
    tools_matter = any(machine.setups.tool_change for machine in problem.machines)
    pairs = dict.fromkeys(pair for family in needs for pair in family.tools.items() if tools_matter)
    bits = {pair: 1 << number for number, pair in enumerate(pairs)}
    slot_bits: dict[str, int] = {}
    for (slot, _), bit in bits.items():
        slot_bits[slot] = slot_bits.get(slot, 0) | bit
    shifts = range(0, len(bits), _BITS_IN_WORD)

    def words(mask: int) -> list[int]:
        return [(mask >> shift) % (1 << _BITS_IN_WORD) for shift in shifts]

    def tool_words(tools: dict[str, str]) -> list[int]:
        return words(sum(bits.get(pair, 0) for pair in tools.items()))

    by_family = [
        [tool_words(family.tools), words(sum(slot_bits.get(slot, 0) for slot in family.tools))] for family in needs
    ]
    return (
        np.array(by_family, np.int64).reshape(len(needs), 2, len(shifts)),
        np.array([tool_words(machine.setups.tools) for machine in problem.machines], np.int64),
    )
