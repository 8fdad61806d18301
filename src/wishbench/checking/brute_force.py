"""log Z by listing every configuration. It shares no code with any method."""

import math

import numpy as np

from wishbench.models.graph import FactorGraph


def enumerated_log_z(model: FactorGraph) -> float:
    values = np.indices(model.cardinalities, sparse=True)
    log_weights = np.zeros(model.cardinalities)
    with np.errstate(over="ignore"):
        for factor in model.factors:
            log_weights += factor.log_table[tuple(values[v] for v in factor.scope)]
        top = float(log_weights.max())
        return top if top == -math.inf else top + math.log(np.exp(log_weights - top).sum())
