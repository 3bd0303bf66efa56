"""How hot and how long a child is annealed. It learns which pairs pay on this problem."""

import numpy as np

_HEATS = (0.004, 0.02, 0.08, 0.3, 1.0)  # in cost units
_SHORTEST = 1000  # effort for each job
_LONGEST_SHARE = 1 / 12  # of the effort so far, so that the search is good whenever it is stopped
_LENGTHS = 3
_EVEN_SHARE = 0.3  # of the time, shared evenly so that no pair is forgotten
_MEMORY = 0.995  # what each choice keeps of the record so far


class Recipes:
    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._wins, self._efforts = np.zeros((2, _LENGTHS, len(_HEATS)))
        self._choice = (0, 0)

    def choose(self, spent: float) -> tuple[float, float]:
        """A heat and an effort for each job, given the effort that each job has had so far."""
        longest = max(spent * _LONGEST_SHARE, _SHORTEST)
        lengths = _SHORTEST * (longest / _SHORTEST) ** (np.arange(_LENGTHS)[:, None] / (_LENGTHS - 1))
        rates = (self._wins + 0.1) / (self._efforts + 0.1 * self._efforts.mean() + lengths)
        time_shares = (1 - _EVEN_SHARE) * rates / rates.sum() + _EVEN_SHARE / rates.size
        odds = (time_shares / lengths).cumsum()
        length, heat = self._choice = divmod(int(odds.searchsorted(self._random.random() * odds[-1])), len(_HEATS))
        self._wins *= _MEMORY
        self._efforts *= _MEMORY
        self._efforts[length, heat] += lengths[length, 0]
        return _HEATS[heat] * 2 ** self._random.uniform(-1, 1), float(lengths[length, 0])

    def reward(self, gain: float) -> None:
        """Credits the last choice with what its child saved over the better parent, in cost units."""
        self._wins[self._choice] += gain**0.5
