"""Rough samples of a binary model. They only guide a search, so nothing rests on their accuracy."""

import numpy as np

from wishbench.core.arrays import Bits, Floats
from wishbench.core.kernels import exp, kernel, uniform_at, unsigned
from wishbench.solvers.local_costs import LocalCosts

_RUNS, _KEPT = 32, 32
_MOST_SWEEPS, _MOST_VISITS = 600, 2e7


def annealed_samples(terms: LocalCosts) -> Bits:
    """Late states of several Gibbs runs that cool down to the model. They depend on it alone."""
    sweeps = int(np.clip(_MOST_VISITS / _RUNS / max(1, len(terms.scopes)), 2, _MOST_SWEEPS))
    finite = terms.tables[np.isfinite(terms.tables)]
    # A zero is only very unlikely here, so that a run can leave a state without weight.
    tables = np.minimum(terms.tables, finite.max(initial=0.0) + 8)
    first_beta = min(
        1.0, 0.5 / max(1e-9, float(terms.strength.mean()) if len(terms.strength) else 0)
    )
    betas = np.minimum(1.0, np.geomspace(first_beta, 1 / first_beta, sweeps))
    return _sample(terms, tables, betas, _RUNS, min(_KEPT, sweeps // 2))


@kernel
def _sample(terms: LocalCosts, tables: Floats, betas: Floats, runs: int, kept: int) -> Bits:
    """`entry[t]` is always the place in `tables` of term `t`'s cost at the present state."""
    n, starts, holders = len(terms.holder_start) - 1, terms.holder_start, terms.holders
    masks = np.empty(len(holders), np.int64)
    for v in range(n):
        for at in range(starts[v], starts[v + 1]):
            scope = terms.scopes[terms.scope_start[holders[at]] :]
            masks[at] = 1
            for u in scope:
                if u == v:
                    break
                masks[at] <<= 1
    samples, draw, gap = np.zeros((runs, kept, n), np.uint8), unsigned(0), len(betas) // 2 // kept
    for run in range(runs):
        state, entry = np.zeros(n, np.uint8), terms.table_start[:-1].copy()
        for sweep, beta in enumerate(betas):
            for v in range(n):
                rise = 0.0
                for at in range(starts[v], starts[v + 1]):
                    here = entry[holders[at]]
                    rise += (
                        tables[here + (masks[at] if state[v] == 0 else -masks[at])] - tables[here]
                    )
                draw += unsigned(1)
                if uniform_at(unsigned(0), draw) * (1 + exp(min(700.0, beta * rise))) < 1:
                    for at in range(starts[v], starts[v + 1]):
                        entry[holders[at]] += masks[at] if state[v] == 0 else -masks[at]
                    state[v] ^= 1
            left = len(betas) - 1 - sweep
            if left % gap == 0 and left // gap < kept:
                samples[run, left // gap] = state
    return samples.reshape(runs * kept, n)
