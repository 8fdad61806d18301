"""Z of a dense pairwise binary model as the trace of a product of three matrices.

Split the bits into groups a, b and c. Then `Z = sum over a, c of R[a, c] * (P @ Q)[a, c]`, where P
holds the terms within a and b, Q those between b and c, and R the rest. That is still `2**n`
multiplications, but at the speed of BLAS and in tiles of bounded size.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.sampling.resampling import log_sum
from wishbench.methods.steps import Working

PEAK_BYTES = 250_000_000
MAX_VARIABLES = 48
_MIDDLE_BITS, _TILE_ROWS, _TILE_COLUMNS = 12, 2048, 512
# Scaled entries are raised to exp(-_FLOOR_NATS), so that no product of two underflows.
_FLOOR_NATS = 340.0
_NEGLIGIBLE = 35.0
_PRODUCT_SECONDS = 5e-11

Visit = Callable[[Floats, Floats, Floats], None]


def applies(model: FlatModel) -> bool:
    """Pairwise and binary, with log values small enough for a quadratic form to keep its digits."""
    return bool(
        3 <= model.num_variables <= MAX_VARIABLES
        and (model.sizes == 2).all()
        and model.is_pairwise
        and max(np.abs(model.tables).max(initial=0), np.abs(model.unary).max()) < 1e5
    )


def cost(model: FlatModel) -> float:
    """Nominal seconds on one core."""
    return 2.0**model.num_variables * _PRODUCT_SECONDS


def middle_bits(count: int) -> int:
    """The size of group b, which is the first bits."""
    return min(_MIDDLE_BITS, count // 3)


def trace_of(constant: float, form: Floats, visit: Visit | None = None) -> Working[float]:
    """`visit` gets each tile's bits of a and of c, and their log weights with b summed out."""
    count = len(form)
    middle = middle_bits(count)
    split = (count + middle) // 2
    b, a, c = slice(0, middle), slice(middle, split), slice(split, count)
    bits_b = bit_rows(0, 2**middle, middle)
    within_b = energies(bits_b, form[b, b])
    total = -math.inf
    for bits_a in _tiles(split - middle, _TILE_ROWS):
        fields_a, within_a = bits_a @ form[b, a].T, energies(bits_a, form[a, a])
        p, top_p = _scaled(fields_a @ bits_b.T, within_b)
        for bits_c in _tiles(count - split, _TILE_COLUMNS):
            fields_c = bits_c @ form[b, c].T
            q, top_q = _scaled(fields_c @ bits_b.T, 0.0)
            log_r = bits_a @ form[a, c] @ bits_c.T
            log_r += (within_a + top_p)[:, None]
            log_r += energies(bits_c, form[c, c]) + top_q
            sums = p @ q.T
            # Raised entries added at most 2**middle * exp(-_FLOOR_NATS) to each sum.
            log_threshold = middle * math.log(2) - _FLOOR_NATS + _NEGLIGIBLE
            rows, columns = np.nonzero(sums < math.exp(log_threshold))
            upper_bounds = log_r[rows, columns] + np.log(sums[rows, columns])
            unscaled = log_r[rows, columns] - top_p[rows] - top_q[columns]
            log_r[rows, columns] = -np.inf
            tile = log_r + np.log(sums) if visit else log_r
            total = np.logaddexp(total, _log_dot(log_r, sums))
            # The sums below the threshold are redone in log space, until the rest cannot matter.
            largest_first = np.argsort(-upper_bounds)
            for first in range(0, len(rows), 256):
                some = largest_first[first : first + 256]
                if upper_bounds[some[0]] < total - _NEGLIGIBLE - (count - middle) * math.log(2):
                    break
                yield 0.0
                logs = (fields_a[rows[some]] + fields_c[columns[some]]) @ bits_b.T
                total = np.logaddexp(total, log_sum(logs + within_b + unscaled[some, None]))
                if visit:
                    redone = np.logaddexp.reduce(logs + within_b, axis=1) + unscaled[some]
                    tile[rows[some], columns[some]] = redone
            if visit:
                visit(bits_a, bits_c, tile)
            yield len(bits_a) * len(bits_c) * 2**middle * _PRODUCT_SECONDS
    return float(constant + total)


def quadratic_form(model: FlatModel) -> tuple[float, Floats]:
    """`log w(x) = constant + x @ form @ x`, with `form` upper triangular."""
    unary, tables = model.unary.reshape(-1, 2), model.tables.reshape(-1, 4)
    u, v = model.edge_variable.reshape(-1, 2).T
    neither, only_v, only_u, both = tables.T
    form = np.diag(unary[:, 1] - unary[:, 0])
    np.add.at(form, (u, u), only_u - neither)
    np.add.at(form, (v, v), only_v - neither)
    np.add.at(form, (np.minimum(u, v), np.maximum(u, v)), both + neither - only_u - only_v)
    return float(model.constant + unary[:, 0].sum() + neither.sum()), form


def bit_rows(first: int, end: int, bits: int) -> Floats:
    return (np.arange(first, end)[:, None] >> np.arange(bits) & 1).astype(np.float64)


def _tiles(bits: int, rows: int) -> Iterator[Floats]:
    for first in range(0, 2**bits, rows):
        yield bit_rows(first, min(2**bits, first + rows), bits)


def energies(bits: Floats, form: Floats) -> Floats:
    return (bits @ form * bits).sum(axis=1)


def _scaled(logs: Floats, offsets: Floats | float) -> tuple[Floats, Floats]:
    """`exp(logs + offsets)` with each row's maximum taken out, in place; and those maxima."""
    logs += offsets
    top = logs.max(axis=1)
    logs -= top[:, None]
    return np.exp(np.maximum(logs, -_FLOOR_NATS, out=logs), out=logs), top


def _log_dot(logs: Floats, values: Floats) -> float:
    """`log(sum(exp(logs) * values))` for values above `exp(-_FLOOR_NATS)`; overwrites `logs`."""
    top = logs.max()
    if top == -np.inf:
        return -math.inf
    logs -= top
    np.exp(np.maximum(logs, -700.0, out=logs), out=logs)
    return float(top + math.log(np.vdot(logs, values)))
