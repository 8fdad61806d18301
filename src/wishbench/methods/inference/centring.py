"""Taking huge constants out of a model. They change no probability, but would round every weight.

Evidence makes one when it selects an entry such as -1e18, which the user wrote for a zero.
"""

import numpy as np

from wishbench.models.graph import Factor, FactorGraph
from wishbench.models.pairwise import PairwiseGraph

_HUGE_NATS = 1e4


def centred(graph: FactorGraph) -> tuple[FactorGraph, float]:
    """A model with the same distribution and no huge table maximum, and the constant taken out."""
    if isinstance(graph, PairwiseGraph) and graph.largest_entry() <= _HUGE_NATS:
        return graph, 0.0
    entries = graph.joined_tables()
    if np.abs(entries).max(initial=0, where=entries > -np.inf) <= _HUGE_NATS:
        return graph, 0.0
    factors, constant = [], 0.0
    for factor in graph.factors:
        table, top = factor.log_table, float(factor.log_table.max())
        if _HUGE_NATS < abs(top) < np.inf:
            with np.errstate(over="ignore"):
                moved = np.asarray(table - top)
            # An entry that overflowed would pass for a zero.
            if np.array_equal(np.isinf(moved), np.isinf(table)):
                factor, constant = Factor(factor.scope, moved), constant + top
        factors.append(factor)
    return FactorGraph(graph.cardinalities, tuple(factors)), constant
