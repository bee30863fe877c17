"""Every random choice of a request comes from these seeded dice."""

import numpy as np


class Dice:
    def __init__(self, seed):
        self._random = np.random.default_rng(seed)

    def chance(self, probability):
        return self._random.random() < probability

    def pick(self, *choices):
        return choices[self._random.integers(len(choices))]

    def between(self, low, high):
        """Draw evenly in the logarithm, and to three digits, so that text holds it exactly."""
        return float(f"{low * (high / low) ** self._random.random():.3g}")
