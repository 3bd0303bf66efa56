"""How often the annealer tries each kind of move at each distance. It learns which ones pay on this problem."""

import numpy as np

from dueline.optimizer.kernels import moves
from dueline.optimizer.kernels.records import Shop

_ROWS = 512
_MEMORY = 0.95
_EVEN_SHARE = 0.25
_POWER = 0.5


class Menu:
    def __init__(self, shop: Shop) -> None:
        levels = max(1, (shop.job_count // len(shop.machines) - 1).bit_length())
        has_stops, has_groups = len(shop.modes) > 0, len(shop.modes) > 0 or shop.has_setups
        useful = np.ones((moves.KINDS, levels), bool)
        useful[[moves.RELOCATE_GROUP, moves.SWAP_GROUPS]] = has_groups
        useful[moves.SWAP_BALANCED] = has_stops or shop.has_calendar or len(shop.machines) > 1
        useful[moves.SWAP_TAILS] = len(shop.machines) > 1 and not shop.is_routed
        useful[moves.CHANGE_STOP] = has_stops
        useful[moves.SHIFT_HOLDS] = shop.has_waiting and not shop.is_convex
        useful[[moves.SWAP_TAILS, moves.CHANGE_STOP], 1:] = False
        useful[moves.SHIFT_HOLDS, 4:] = False
        if shop.jobs["fixed"].all():
            useful[: moves.CHANGE_STOP] = False
            useful[moves.CHANGE_STOP, 0] = True
        self._useful = useful
        self._choices = np.ascontiguousarray(np.argwhere(useful))
        self.yields = np.ones((moves.KINDS, levels, 2))
        self.learn()

    def learn(self) -> None:
        effort, gain = self.yields[self._useful].T
        merit = ((gain + 1e-9) / (effort + 1e-9)) ** _POWER
        shares = np.cumsum((1 - _EVEN_SHARE) * merit / merit.sum() + _EVEN_SHARE / len(merit))
        self.rows = self._choices[np.searchsorted(shares, (np.arange(_ROWS) + 0.5) / _ROWS)]
        self.yields *= _MEMORY
