"""A pairwise binary model as couplings and fields."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import kernel
from wishbench.methods.problem.flat import FlatModel, starts

ENTRY_FLOOR_NATS = 1e6
"""A coupling is a difference of entries, so more negative ones would cost it too many digits."""
_ZERO_PENALTY = 20.0


class SpinModel(NamedTuple):
    """`log w(s) <= constant + fields @ s + sum(couplings * s[u] * s[v])`, to within `rounding`.

    Value 0 is the spin +1. It is an equality if `is_lossless`. Otherwise zeros and very negative
    entries were raised, so the form serves upper bounds alone. A pair may occur more than once.
    """

    constant: float
    fields: Floats
    u: NDArray[np.integer]
    v: NDArray[np.integer]
    couplings: Floats
    is_lossless: bool
    rounding: float

    def matrix(self) -> Floats:
        """The symmetric `A` of `constant + s A s`, with one more spin, 0, to carry the fields."""
        size = len(self.fields) + 1
        sums = np.bincount((self.u + 1) * size + self.v + 1, self.couplings, size * size)
        half = sums.astype(np.float64).reshape(size, size)
        half[0, 1:] = self.fields
        return (half + half.T) / 2


class SpinRows(NamedTuple):
    """Each spin's neighbours and its couplings with them, padded to fours with couplings of 0."""

    start: Ints
    neighbours: np.ndarray
    couplings: Floats


def rows_of(spins: SpinModel) -> SpinRows:
    degrees = np.zeros(len(spins.fields), np.int64)
    for ends in (spins.u, spins.v):
        _count(ends, degrees)
    start = starts(-(-degrees // 4) * 4)
    rows = SpinRows(start, np.zeros(start[-1], np.uint32), np.zeros(start[-1]))
    filled = start.copy()
    for ends, others in ((spins.u, spins.v), (spins.v, spins.u)):
        _append(ends, others, spins.couplings, filled, rows)
    return rows


@kernel
def _count(ends: Ints, degrees: Ints) -> None:
    for spin in ends:
        degrees[spin] += 1


@kernel
def _append(ends: Ints, others: Ints, couplings: Floats, filled: Ints, rows: SpinRows) -> None:
    for pair in range(len(ends)):
        place = filled[ends[pair]]
        rows.neighbours[place], rows.couplings[place] = others[pair], couplings[pair]
        filled[ends[pair]] = place + 1


def spins_of(model: FlatModel) -> SpinModel | None:
    if (model.sizes != 2).any() or not model.is_pairwise:
        return None
    soft = model.softened(_ZERO_PENALTY) if model.has_zeros else model
    is_lossless = soft is model and min(model.tables.min(initial=0), model.unary.min(initial=0)) > (
        -ENTRY_FLOOR_NATS
    )
    tables, unary = soft.tables.reshape(-1, 4), soft.unary.reshape(-1, 2)
    constant = model.constant
    if not is_lossless:
        tops = [rows.max(axis=1, keepdims=True) for rows in (tables, unary)]
        constant += tops[0].sum() + tops[1].sum()
        tables = np.maximum(tables - tops[0], -ENTRY_FLOOR_NATS)
        unary = np.maximum(unary - tops[1], -ENTRY_FLOOR_NATS)
    u, v = model.edge_variable.reshape(-1, 2).T.copy()
    fields = unary @ [0.5, -0.5]
    fields += np.bincount(u, tables @ [1, 1, -1, -1] / 4, len(fields))
    fields += np.bincount(v, tables @ [1, -1, 1, -1] / 4, len(fields))
    sizes = float(np.abs(tables).sum() + np.abs(unary).sum())
    constant += unary.sum() / 2 + tables.sum() / 4
    # The longest sums are a spin's field and NumPy's pairwise ones.
    longest = 100 + np.diff(model.incident_start).max(initial=0)
    rounding = model.rounding_margin(constant) + 2.0**-52 * longest * sizes
    couplings = tables @ [1, -1, -1, 1] / 4
    return SpinModel(float(constant), fields, u, v, couplings, bool(is_lossless), float(rounding))
