"""What a population's log weights say, and drawing it anew by them."""

import math

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.randomness import RandomBits


def log_sum(log_weights: Floats) -> float:
    top = float(log_weights.max(initial=-math.inf))
    return top + math.log(np.exp(log_weights - top).sum()) if math.isfinite(top) else top


def log_mean(log_weights: Floats) -> float:
    return log_sum(log_weights) - math.log(len(log_weights))


def effective_count(log_weights: Floats) -> float:
    """How many equal weights would be worth as much. Some weight must be positive."""
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights @ weights))


def systematic(log_weights: Floats, random: RandomBits) -> Ints:
    """A parent for each place. A member's expected share of the places is that of the weight."""
    sums, count = np.exp(log_weights - log_weights.max()).cumsum(), len(log_weights)
    bars = (np.arange(count) + random.uniform(0.0, 1.0, 1)) * (sums[-1] / count)
    return np.minimum(np.searchsorted(sums, bars, side="right"), np.argmax(sums))
