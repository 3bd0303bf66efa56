"""How often the annealer tries each kind of move at each distance. It learns which ones pay on this problem."""

import numpy as np

from dueline.optimizer.kernels import moves
from dueline.optimizer.kernels.records import Array, Shop

_ROWS = 512
_EFFORT_PER_LESSON = 150_000
_LOCAL_LEVELS = 4  # scans and shifts of holds take time in proportion to their distance
_MEMORY = 0.95  # what a lesson keeps of the yields so far
_EVEN_SHARE = 0.12  # of the time, shared evenly so that no move is forgotten
_PRIOR = (1.0, 20.0, 1e-4)  # the draws, effort and gain of a move that has not been tried
# Where jobs shift rigidly, a scan finds moves that nothing else would, and its yield understates its worth.
_RIGID_SCAN_SHARE = 0.65


class Menu:
    """`rows` are (kind, level) pairs, each as often as it should be drawn. A level is the bit length of a distance."""

    def __init__(self, shop: Shop) -> None:
        self._is_useful = _useful_moves(shop)
        self._choices = np.ascontiguousarray(np.argwhere(self._is_useful))
        is_scan = self._choices[:, 0] == moves.RELOCATE_SCANNED
        is_rigid = not (shop.has_waiting or shop.has_calendar or len(shop.modes))
        self._set_shares = is_scan * is_rigid * _RIGID_SCAN_SHARE / max(1, is_scan.sum())
        self._next_lesson = 0
        self.yields = np.zeros((*self._is_useful.shape, len(_PRIOR)))
        self.learn(0)

    def learn(self, effort_so_far: int) -> None:
        """Shares the time among the moves by the root of their gain for each unit of effort."""
        if effort_so_far < self._next_lesson:
            return
        self._next_lesson = effort_so_far + min(effort_so_far, _EFFORT_PER_LESSON)
        draws, effort, gain = (self.yields[self._is_useful] + _PRIOR).T
        merit = np.sqrt(gain / effort)
        learnt = (1 - _EVEN_SHARE) * merit / merit.sum() + _EVEN_SHARE / len(merit)
        odds = np.cumsum((self._set_shares + (1 - self._set_shares.sum()) * learnt) * draws / effort)
        self.rows = self._choices[odds.searchsorted((np.arange(_ROWS) + 0.5) / _ROWS * odds[-1])]
        self.yields *= _MEMORY


def _useful_moves(shop: Shop) -> Array:
    levels = max(1, (shop.job_count // len(shop.machines) - 1).bit_length())
    has_stops, has_choice = len(shop.modes) > 0, len(shop.machines) > 1
    useful = np.ones((moves.KINDS, max(levels, _LOCAL_LEVELS)), bool)
    useful[: moves.SHIFT_HOLDS, levels:] = False
    useful[[moves.RELOCATE_GROUP, moves.SWAP_GROUPS]] = has_stops or shop.has_setups
    useful[moves.RELOCATE_SCANNED] = shop.mean_setup > 0 and not shop.is_routed
    useful[moves.SWAP_BALANCED] = has_stops or shop.has_calendar or has_choice
    useful[moves.SWAP_TAILS] = has_choice and not shop.is_routed
    useful[moves.CHANGE_STOP] = has_stops
    useful[moves.SHIFT_HOLDS] = shop.has_waiting and not shop.is_convex
    useful[[moves.SWAP_TAILS, moves.CHANGE_STOP], 1:] = False
    useful[[moves.RELOCATE_SCANNED, moves.SHIFT_HOLDS], _LOCAL_LEVELS:] = False
    if shop.jobs["fixed"].all():
        useful[: moves.CHANGE_STOP] = False
        useful[moves.CHANGE_STOP, 0] = True
    return useful
