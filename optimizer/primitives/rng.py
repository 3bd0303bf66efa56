"""Random numbers by SplitMix64, from a state that each thread owns."""

import math

import numpy as np

from dueline.optimizer.jit import inline
from dueline.optimizer.primitives.arrays import Array

_STEP, _FIRST_MIX, _SECOND_MIX = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


@inline
def _bits(rng: Array) -> int:
    rng[0] += _STEP
    mixed = rng[0]
    mixed = (mixed ^ (mixed >> np.uint64(30))) * _FIRST_MIX
    mixed = (mixed ^ (mixed >> np.uint64(27))) * _SECOND_MIX
    return np.int64(mixed >> np.uint64(33))  # type: ignore[return-value]


@inline
def random_below(rng: Array, limit: int) -> int:
    """Draws a whole number from 0 up to, but not including, `limit`."""
    return (_bits(rng) * limit) >> 31


@inline
def random_fraction(rng: Array) -> float:
    """Draws a number between 0 and 1."""
    return (_bits(rng) + 0.5) * 2.0**-31


@inline
def random_exponential(rng: Array) -> float:
    """Draws from the exponential distribution with mean 1."""
    return -math.log(random_fraction(rng))
