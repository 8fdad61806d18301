import time

import numpy as np
from scipy.special import logsumexp

from wishbench import LogZ, Method


class UniformSampling(Method):
    """Z is the number of configurations times their mean weight, and at least any one weight."""

    def run(self, model, limits, seed):
        stop = time.monotonic() + 0.9 * (limits.seconds or np.inf)
        rng = np.random.default_rng(seed)
        samples = rng.integers(model.cardinalities, size=(1000, model.num_variables))
        log_weights = [model.log_weight(x) for x in samples if time.monotonic() < stop]
        mean = logsumexp(log_weights) - np.log(len(log_weights))
        estimate = mean + np.log(model.cardinalities).sum()
        return LogZ(estimate, lower=max(log_weights), guarantee="deterministic")
