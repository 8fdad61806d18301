"""Sums of log weights, the effective sample size, and systematic resampling."""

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
    """The effective sample size, `(sum w)^2 / sum w^2`. Some weight must be positive."""
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights @ weights))


def systematic(log_weights: Floats, random: RandomBits) -> Ints:
    """Each new member's parent. Expected offspring are in proportion to the weights."""
    sums, count = np.exp(log_weights - log_weights.max()).cumsum(), len(log_weights)
    thresholds = (np.arange(count) + random.uniform(0.0, 1.0, 1)) * (sums[-1] / count)
    return np.minimum(np.searchsorted(sums, thresholds, side="right"), np.argmax(sums))
