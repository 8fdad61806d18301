"""Tightening one split bucket: moment matching, and a step on its mini-buckets' weights."""

from wishbench.core.kernels import exp, inlined, log, unsigned
from wishbench.methods.elimination.cluster_tables import LEAST_MARGINAL, Tables, total_of
from wishbench.methods.elimination.tree import Links

# This share of the uniform distribution is added to each marginal, so that a zero cannot make a
# shift huge.
_LEAST_SHARE = 1e-4
_LEAST_WEIGHT, _LONGEST_MOVE, _HIGHEST_RATE = 0.02, 0.7, 16.0


@inlined
def match_moments(links: Links, tables: Tables, variable: int, step: float) -> None:
    """Shift the marginals on the shared variables towards their weighted geometric mean.

    The first cluster's shift is set last, so that the shifts add up to 0.
    """
    first, end = links.bucket_start[variable], links.bucket_start[variable + 1]
    values, weight, first_shift = tables.values, tables.weight, links.first_message + 2 * first + 1
    cells = unsigned(links.cells[first_shift])
    mean = unsigned(tables.mirror[first_shift])
    first_shift_at = unsigned(tables.offset[first_shift])
    for cluster in range(first, end):
        marginal = unsigned(tables.mirror[links.first_message + 2 * cluster + 1])
        share = weight[cluster]
        scale = 1 / max(total_of(values, marginal, cells), LEAST_MARGINAL)
        for cell in range(cells):
            values[marginal + cell] = log(values[marginal + cell] * scale + _LEAST_SHARE / cells)
        kept = share if cluster == first else 1.0
        for cell in range(cells):
            values[mean + cell] *= kept
        if cluster > first:
            for cell in range(cells):
                values[mean + cell] += share * values[marginal + cell]
    for cell in range(cells):
        values[first_shift_at + cell] = 0.0
    for cluster in range(first + 1, end):
        shift = links.first_message + 2 * cluster + 1
        marginal = unsigned(tables.mirror[shift])
        at = unsigned(tables.offset[shift])
        step_size = step * weight[cluster]
        for cell in range(cells):
            values[at + cell] += step_size * (values[mean + cell] - values[marginal + cell])
            values[first_shift_at + cell] -= values[at + cell]
    _move_weights(tables, first, end)


@inlined
def _move_weights(tables: Tables, first: int, end: int) -> None:
    """A step down the bound's gradient, which is each mini-bucket's conditional entropy.

    A weight's steps grow while its gradient keeps its sign, and are halved when it turns.
    """
    weight, average, whole = tables.weight, 0.0, 0.0
    for cluster in range(first, end):
        average += weight[cluster] * tables.entropy[cluster]
    for cluster in range(first, end):
        slope = tables.entropy[cluster] - average
        turn = slope * tables.slope[cluster]
        rate = min(
            tables.rate[cluster] * (1.2 if turn > 0 else 0.5 if turn < 0 else 1), _HIGHEST_RATE
        )
        tables.slope[cluster], tables.rate[cluster] = slope, rate
        move = min(_LONGEST_MOVE, max(-_LONGEST_MOVE, rate * slope))
        weight[cluster] = max(weight[cluster] * exp(-move), _LEAST_WEIGHT / (end - first))
        whole += weight[cluster]
    for cluster in range(first, end):
        weight[cluster] /= whole
