"""Adaptive operator selection: learns how often the annealer should try each kind of move at each distance."""

import numpy as np

from dueline.optimizer.kernels.local_search import moves
from dueline.optimizer.kernels.records import ProblemData
from dueline.optimizer.primitives.arrays import Array

_ROWS = 512
_EFFORT_PER_UPDATE = 150_000
_LOCAL_LEVELS = 4  # scans and shifts of target ends take time in proportion to their distance
_DECAY = 0.95  # what an update keeps of the statistics so far
_EXPLORATION_SHARE = 0.12  # of the time, shared evenly so that no move is forgotten
_PRIOR = (1.0, 20.0, 1e-4)  # the draws, effort and gain of a move that has not been tried
# Where jobs shift rigidly, a scan finds moves that nothing else would, and its gain understates its worth.
_RIGID_SCAN_SHARE = 0.65


class OperatorSelector:
    """Weights the annealer's moves by their past gain.

    `rows` are (kind, level) pairs, each as often as it should be drawn. A level is the bit length of a distance.
    """

    def __init__(self, data: ProblemData) -> None:
        self._is_useful = _useful_moves(data)
        self._choices = np.ascontiguousarray(np.argwhere(self._is_useful))
        is_scan = self._choices[:, 0] == moves.RELOCATE_SCANNED
        is_rigid = not (data.has_earliness or data.has_calendar or len(data.modes))
        self._fixed_shares = is_scan * is_rigid * _RIGID_SCAN_SHARE / max(1, is_scan.sum())
        self._next_update = 0
        self.statistics = np.zeros((*self._is_useful.shape, len(_PRIOR)))
        self.update_weights(0)

    def update_weights(self, effort_so_far: int) -> None:
        """Shares the time among the moves by the square root of their gain for each unit of effort."""
        if effort_so_far < self._next_update:
            return
        self._next_update = effort_so_far + min(effort_so_far, _EFFORT_PER_UPDATE)
        draws, effort, gain = (self.statistics[self._is_useful] + _PRIOR).T
        merit = np.sqrt(gain / effort)
        learnt = (1 - _EXPLORATION_SHARE) * merit / merit.sum() + _EXPLORATION_SHARE / len(merit)
        cumulative_weights = np.cumsum((self._fixed_shares + (1 - self._fixed_shares.sum()) * learnt) * draws / effort)
        self.rows = self._choices[
            cumulative_weights.searchsorted((np.arange(_ROWS) + 0.5) / _ROWS * cumulative_weights[-1])
        ]
        self.statistics *= _DECAY


def _useful_moves(data: ProblemData) -> Array:
    levels = max(1, (data.job_count // len(data.machines) - 1).bit_length())
    has_stops = len(data.modes) > 0
    has_choice = len(data.machines) > 1
    useful = np.ones((moves.KINDS, max(levels, _LOCAL_LEVELS)), bool)
    useful[: moves.SHIFT_TARGET_ENDS, levels:] = False
    useful[[moves.RELOCATE_GROUP, moves.SWAP_GROUPS]] = has_stops or data.has_setups
    useful[moves.RELOCATE_SCANNED] = data.mean_setup > 0
    useful[moves.SWAP_BALANCED] = has_stops or data.has_calendar or has_choice
    useful[moves.SWAP_TAILS] = has_choice
    useful[moves.CHANGE_STOP] = has_stops
    useful[moves.SHIFT_TARGET_ENDS] = data.has_earliness and not data.is_convex
    useful[[moves.SWAP_TAILS, moves.CHANGE_STOP], 1:] = False
    useful[[moves.RELOCATE_SCANNED, moves.SHIFT_TARGET_ENDS], _LOCAL_LEVELS:] = False
    if data.jobs["fixed"].all():
        useful[: moves.CHANGE_STOP] = False
        useful[moves.CHANGE_STOP, 0] = True
    return useful
