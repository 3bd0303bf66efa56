"""Learns at which temperature and for how long a child is best annealed."""

import numpy as np

_TEMPERATURES = (0.004, 0.02, 0.08, 0.3, 1.0)  # in cost units
_MIN_EFFORT = 1000  # effort for each job
_MAX_EFFORT_SHARE = 1 / 12  # of the effort so far, so that the search is good whenever it is stopped
_LENGTHS = 3
_EXPLORATION_SHARE = 0.3  # of the time, shared evenly so that no pair is forgotten
_DECAY = 0.995  # what each choice keeps of the record so far


class AnnealingBandit:
    """A multi-armed bandit whose arms are pairs of a start temperature and an annealing length."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._rewards, self._efforts = np.zeros((2, _LENGTHS, len(_TEMPERATURES)))
        self._choice = (0, 0)

    def choose(self, spent: float) -> tuple[float, float]:
        """Draws a start temperature and an effort for each job, given the effort that each job has had so far."""
        longest = max(spent * _MAX_EFFORT_SHARE, _MIN_EFFORT)
        lengths = _MIN_EFFORT * (longest / _MIN_EFFORT) ** (np.arange(_LENGTHS)[:, None] / (_LENGTHS - 1))
        rates = (self._rewards + 0.1) / (self._efforts + 0.1 * self._efforts.mean() + lengths)
        time_shares = (1 - _EXPLORATION_SHARE) * rates / rates.sum() + _EXPLORATION_SHARE / rates.size
        cumulative_weights = (time_shares / lengths).cumsum()
        length_index, temperature_index = self._choice = divmod(
            int(cumulative_weights.searchsorted(self._rng.random() * cumulative_weights[-1])), len(_TEMPERATURES)
        )
        self._rewards *= _DECAY
        self._efforts *= _DECAY
        self._efforts[length_index, temperature_index] += lengths[length_index, 0]
        return _TEMPERATURES[temperature_index] * 2 ** self._rng.uniform(-1, 1), float(lengths[length_index, 0])

    def reward(self, gain: float) -> None:
        """Credits the last choice with what its child saved over the better parent, in cost units."""
        self._rewards[self._choice] += gain**0.5
