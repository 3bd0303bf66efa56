"""Random numbers by SplitMix64, from a state that each thread owns."""

import math

import numpy as np

from dueline.optimizer.jit import inline
from dueline.optimizer.kernels.records import Array

_STEP, _FIRST_MIX, _SECOND_MIX = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


@inline
def _bits(random: Array) -> int:
    random[0] += _STEP
    mixed = random[0]
    mixed = (mixed ^ (mixed >> np.uint64(30))) * _FIRST_MIX
    mixed = (mixed ^ (mixed >> np.uint64(27))) * _SECOND_MIX
    return np.int64(mixed >> np.uint64(33))  # type: ignore[return-value]


@inline
def below(random: Array, limit: int) -> int:
    return (_bits(random) * limit) >> 31


@inline
def fraction(random: Array) -> float:
    return (_bits(random) + 0.5) * 2.0**-31


@inline
def exponential(random: Array) -> float:
    return -math.log(fraction(random))
