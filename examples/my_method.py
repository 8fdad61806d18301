import numpy as np
from scipy.special import logsumexp

from wishbench import LogZ, Method


class UniformSampling(Method):
    """Z is the number of configurations times their mean weight, and at least any one weight."""

    def run(self, model, limits, seed):
        rng, count = np.random.default_rng(seed), 1 + 10**6 // (1000 + len(model.factors))
        samples = rng.integers(model.cardinalities, size=(count, model.num_variables))
        log_weights = [model.log_weight(x) for x in samples]
        estimate = logsumexp(log_weights) - np.log(count) + np.log(model.cardinalities).sum()
        return LogZ(estimate, lower=max(log_weights), guarantee="deterministic")
