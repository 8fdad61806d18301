"""Sharing the terms among windows, so that little of the cost is lost at their borders."""

import numpy as np
from scipy.optimize import minimize

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernel_cache import njit
from wishbench.solvers.coset.trellis import Trellis, trellis_of
from wishbench.solvers.local_costs import LocalCosts

_ROUNDS = 12
_MATCHED_NODES = 1_500_000
_COLDNESS = 1.5
_LARGEST_TRADE = 100.0


def equal_shares(terms: LocalCosts, orders: list[Ints]) -> tuple[Floats, np.ndarray]:
    """Each window's share of each term, and whether it holds the whole term with another window.

    The windows that hold a whole term split it. If none does, those that hold part of it do. So a
    term's shares add up to 1, or to 0 if no window touches it.
    """
    held = np.zeros((len(orders), len(terms.strength)))
    for row, order in zip(held, orders, strict=True):
        row[:] = np.bincount(terms.owners, np.isin(terms.scopes, order), len(row))
    whole = held == terms.arities
    takers = np.where(whole.any(axis=0), whole, held > 0)
    return takers / np.maximum(1, takers.sum(axis=0)), whole & (whole.sum(axis=0) > 1)


def share_out(
    terms: LocalCosts, orders: list[Ints], max_nodes: int
) -> tuple[list[LocalCosts], list[Trellis]]:
    """Each window's part of the terms, and its trellis. The parts add up to no more than the terms.

    Windows that hold the same term trade cost on it until their cheap paths use its entries
    equally often. Trades sum to zero, so they move the bound's tightness and never its truth.
    """
    shares, common = equal_shares(terms, orders)
    sizes = np.diff(terms.table_start)
    entry_shares, traded = np.repeat(shares, sizes, axis=1), np.repeat(common, sizes, axis=1)
    equal = entry_shares * np.where(entry_shares > 0, terms.tables, 0.0)
    coldness = _COLDNESS * terms.strength.sum() / max((terms.strength**2).sum(), 1e-300)

    def balanced(amounts: Floats) -> Floats:
        return (
            amounts - (amounts * traded).sum(axis=0) / np.maximum(1, traded.sum(axis=0))
        ) * traded

    def split(trades: Floats) -> tuple[list[LocalCosts], list[Trellis]]:
        amounts = np.zeros(traded.shape)
        amounts[traded] = np.clip(np.nan_to_num(trades), -_LARGEST_TRADE, _LARGEST_TRADE) / coldness
        parts = [
            terms._replace(tables=table, strength=share * terms.strength)
            for table, share in zip(equal + balanced(amounts), shares, strict=True)
        ]
        return parts, [trellis_of(p, o, max_nodes) for p, o in zip(parts, orders, strict=True)]

    def crowding(trades: Floats) -> tuple[float, Floats]:
        """A smooth count of the windows' cheap paths, and its gradient."""
        trellises = split(trades)[1]
        counts = [_count(t, terms, c, coldness) for t, c in zip(trellises, common, strict=True)]
        total = sum(count for count, _ in counts) - coldness * sum(t.floor for t in trellises)
        return total, -balanced(np.array([use for _, use in counts]))[traded]

    trades = np.zeros(traded.sum())
    untraded = split(trades)
    rounds = min(_ROUNDS, _MATCHED_NODES // sum(len(trellis.behind) for trellis in untraded[1]))
    if rounds < 2 or not len(trades) or not np.isfinite(crowding(trades)[0]):
        return untraded
    limit = {"maxiter": rounds, "maxfun": rounds}
    return split(minimize(crowding, trades, jac=True, method="L-BFGS-B", options=limit).x)


@njit(cache=True, error_model="numpy")
def _count(
    trellis: Trellis, terms: LocalCosts, wanted: np.ndarray, coldness: float
) -> tuple[float, Floats]:
    """The log of the number of paths, where each counts `exp(-coldness * excess)`.

    Also the share of them that uses each entry of the `wanted` terms.
    """
    child, layer_start = trellis.child, trellis.layer_start
    flow = np.exp(-coldness * trellis.excess)
    onward, arriving = np.ones(len(trellis.behind)), np.zeros(len(trellis.behind))
    for edge in range(len(flow) - 2, -1, -2):
        onward[edge >> 1] = (
            flow[edge] * onward[child[edge]] + flow[edge + 1] * onward[child[edge + 1]]
        )
    arriving[0] = 1 / onward[0]
    for edge in range(len(flow)):
        flow[edge] *= arriving[edge >> 1]
        arriving[child[edge]] += flow[edge]
        flow[edge] *= onward[child[edge]]
    use = np.zeros(len(terms.tables))
    for term in range(len(wanted)):
        if wanted[term]:
            slots = trellis.slots[terms.scope_start[term] : terms.scope_start[term + 1]]
            first, stop = 2 * layer_start[trellis.due[term]], 2 * layer_start[trellis.due[term] + 1]
            for edge in range(stop - first):
                entry = 0
                for j in range(len(slots)):
                    entry |= (edge >> slots[j] & 1) << j
                use[terms.table_start[term] + entry] += flow[first + edge]
    return np.log(onward[0]), use
