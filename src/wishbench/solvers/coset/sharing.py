"""Sharing the terms among windows, so that little of the cost is lost at their borders."""

import numpy as np
from scipy.optimize import minimize

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernel_cache import njit
from wishbench.solvers.coset.trellis import Trellis, trellis_of
from wishbench.solvers.local_costs import LocalCosts

_ROUNDS = 12
_MATCHED_NODES = 1_500_000
_INVERSE_TEMPERATURE = 1.5
_LARGEST_SHIFT = 100.0


def equal_shares(terms: LocalCosts, orders: list[Ints]) -> tuple[Floats, np.ndarray]:
    """Each window's share of each term, and whether it holds the whole term with another window.

    The windows that hold a whole term split it. If none does, those that hold part of it do. So a
    term's shares add up to 1, or to 0 if no window touches it.
    """
    held = np.zeros((len(orders), len(terms.strength)))
    for row, order in zip(held, orders, strict=True):
        row[:] = np.bincount(terms.owners, np.isin(terms.scopes, order), len(row))
    whole = held == terms.arities
    sharers = np.where(whole.any(axis=0), whole, held > 0)
    return sharers / np.maximum(1, sharers.sum(axis=0)), whole & (whole.sum(axis=0) > 1)


def share_out(
    terms: LocalCosts, orders: list[Ints], max_nodes: int
) -> tuple[list[LocalCosts], list[Trellis]]:
    """Each window's part of the terms, and its trellis. The parts add up to no more than the terms.

    As in dual decomposition, cost is shifted between the windows that hold the same term, until
    their cheap paths use its entries equally often. The shifts sum to zero, so the bound is valid
    whatever they are.
    """
    shares, common = equal_shares(terms, orders)
    sizes = np.diff(terms.table_start)
    entry_shares, is_shared = np.repeat(shares, sizes, axis=1), np.repeat(common, sizes, axis=1)
    equal = entry_shares * np.where(entry_shares > 0, terms.tables, 0.0)
    beta = _INVERSE_TEMPERATURE * terms.strength.sum() / max((terms.strength**2).sum(), 1e-300)

    def zero_sum(amounts: Floats) -> Floats:
        return (
            amounts - (amounts * is_shared).sum(axis=0) / np.maximum(1, is_shared.sum(axis=0))
        ) * is_shared

    def split(shifts: Floats) -> tuple[list[LocalCosts], list[Trellis]]:
        amounts = np.zeros(is_shared.shape)
        amounts[is_shared] = np.clip(np.nan_to_num(shifts), -_LARGEST_SHIFT, _LARGEST_SHIFT) / beta
        parts = [
            terms._replace(tables=table, strength=share * terms.strength)
            for table, share in zip(equal + zero_sum(amounts), shares, strict=True)
        ]
        return parts, [trellis_of(p, o, max_nodes) for p, o in zip(parts, orders, strict=True)]

    def log_path_count(shifts: Floats) -> tuple[float, Floats]:
        """A smooth count of the windows' cheap paths, and its gradient."""
        trellises = split(shifts)[1]
        counts = [_log_count(t, terms, c, beta) for t, c in zip(trellises, common, strict=True)]
        total = sum(count for count, _ in counts) - beta * sum(t.floor for t in trellises)
        return total, -zero_sum(np.array([marginals for _, marginals in counts]))[is_shared]

    shifts = np.zeros(is_shared.sum())
    unshifted = split(shifts)
    rounds = min(_ROUNDS, _MATCHED_NODES // sum(len(trellis.behind) for trellis in unshifted[1]))
    if rounds < 2 or not len(shifts) or not np.isfinite(log_path_count(shifts)[0]):
        return unshifted
    limit = {"maxiter": rounds, "maxfun": rounds}
    return split(minimize(log_path_count, shifts, jac=True, method="L-BFGS-B", options=limit).x)


@njit(cache=True, error_model="numpy")
def _log_count(
    trellis: Trellis, terms: LocalCosts, wanted: np.ndarray, beta: float
) -> tuple[float, Floats]:
    """The log of the number of paths, where each counts `exp(-beta * excess)`.

    Also the marginal of each table entry of the `wanted` terms, under those weights.
    """
    child, layer_start = trellis.child, trellis.layer_start
    flow = np.exp(-beta * trellis.excess)
    backward, forward = np.ones(len(trellis.behind)), np.zeros(len(trellis.behind))
    for edge in range(len(flow) - 2, -1, -2):
        backward[edge >> 1] = (
            flow[edge] * backward[child[edge]] + flow[edge + 1] * backward[child[edge + 1]]
        )
    forward[0] = 1 / backward[0]
    for edge in range(len(flow)):
        flow[edge] *= forward[edge >> 1]
        forward[child[edge]] += flow[edge]
        flow[edge] *= backward[child[edge]]
    marginals = np.zeros(len(terms.tables))
    for term in range(len(wanted)):
        if wanted[term]:
            slots = trellis.slots[terms.scope_start[term] : terms.scope_start[term + 1]]
            first, stop = 2 * layer_start[trellis.due[term]], 2 * layer_start[trellis.due[term] + 1]
            for edge in range(stop - first):
                entry = 0
                for j in range(len(slots)):
                    entry |= (edge >> slots[j] & 1) << j
                marginals[terms.table_start[term] + entry] += flow[first + edge]
    return np.log(backward[0]), marginals
