"""Randomness that is a function of time, so that any moment can be computed on its own."""

import numpy as np

from pyrastation.arrays import Floats


def white(steps: Floats, seed: int) -> Floats:
    """Uniform from 0 to 1, and independent for each whole step. The mixer is SplitMix64's."""
    bits = np.atleast_1d(np.floor(steps)).astype(np.int64).view(np.uint64)
    bits = (bits + np.uint64(seed * 0xD1342543DE82EF95 % 2**64)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
    return np.reshape(bits / 2.0**64, np.shape(steps)).astype(np.float64)


def smooth(time: Floats, period: float, seed: int) -> Floats:
    """From 0 to 1, gliding to a new value every `period` seconds."""
    steps = time / period
    before, after = white(steps, seed), white(steps + 1, seed)
    return before + (after - before) * ramp(steps % 1, 0, 1)


def ramp(value: Floats, low: float, high: float) -> Floats:
    """0 below `low`, 1 above `high`, and without a kink between."""
    part = np.clip((value - low) / (high - low), 0, 1)
    return part * part * (3 - 2 * part)
