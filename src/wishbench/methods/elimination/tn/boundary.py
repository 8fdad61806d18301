"""Boundary states: for each row, the summed weight of all rows below it, given its values.

A state is a matrix product: a tensor for each site, indexed by the site's value and the bonds to
its left and right. Loose edges are left out. It is NumPy, as the tensors are so small that a
library's bookkeeping would take most of the time.
"""

import math
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.methods.elimination.tn.lattice import Lattice, Site
from wishbench.methods.steps import Working

State = list[Floats]

# A singular value below this share of the largest is rounding noise.
_NOISE = 1e-14


class Boundaries(NamedTuple):
    states: list[list[State]]
    """For each row of each patch."""
    log_z: float | None
    """None where the contraction is not positive."""
    is_truncated: bool


def site_seconds(size: float, bond: float) -> float:
    """The nominal effort of absorbing one site."""
    side = size * bond
    return 3.5e-5 + 1.3e-7 * side**2 + (5e-10 + 2e-10 * size) * side**3


def boundaries(lattice: Lattice, bond: int) -> Working[Boundaries]:
    states, log_z, sign, is_truncated = [], lattice.constant, 1.0, False
    for rows in lattice.patches:
        patch_states = [[site.root[:, None, None] for site in rows[-1]]]
        for row in reversed(rows):
            state, log_scale, was_cut = yield from _absorbed(patch_states[-1], row, bond)
            patch_states.append(state)
            log_z, is_truncated = log_z + log_scale, is_truncated or was_cut
        # Above the first row, each site has one value and each bond is 1.
        sign *= math.prod(tensor.item() for tensor in patch_states.pop())
        states.append(patch_states[::-1])
    is_positive = sign > 0 and log_z > -math.inf
    return Boundaries(states, log_z + math.log(sign) if is_positive else None, is_truncated)


def _absorbed(below: State, row: list[Site], bond: int) -> Working[tuple[State, float, bool]]:
    """The state of the row above, the log of its scale, and whether `bond` cut anything off.

    A sweep to the left reduces all that lies right of each bond to a triangular factor. With it,
    a sweep to the right finds each bond's best subspace, as an SVD in canonical form would.
    """
    tensors = [tensor * site.root[:, None, None] for tensor, site in zip(below, row, strict=True)]
    joins = [*(site.left for site in row[1:]), np.ones((1, len(row[-1].root)))]
    rights, factor = [], np.ones((1, 1))
    for site, tensor, join in zip(row[::-1], tensors[::-1], joins[::-1], strict=True):
        size, before, after = tensor.shape
        right = tensor @ (join.T @ factor.reshape(len(join), -1)).reshape(size, after, -1)
        rights.append(right := right / (abs(right).max() or 1.0))
        factor = _triangular(
            (right[:, :, None] * site.up[:, None, :, None]).reshape(size * before, -1)
        )
        yield 0.3 * site_seconds(size, before)
    state, carried, log_scale, was_cut = [], np.ones((len(row[0].root), 1, 1)), 0.0, False
    for site, tensor, join, right in zip(row, tensors, joins, rights[::-1], strict=True):
        size, before, _ = carried.shape
        whole = site.up.T @ (carried @ right).reshape(size, -1)
        vectors, values = _singular(whole.reshape(len(whole) * before, -1))
        rank = int(np.count_nonzero(values > _NOISE * values[0])) or 1
        kept = np.array(vectors[:, : min(rank, bond)], order="C").reshape(len(whole), before, -1)
        state.append(kept)
        lifted = (site.up @ kept.reshape(len(kept), -1)).reshape(size, before, -1)
        moved = join @ (lifted.transpose(0, 2, 1) @ carried @ tensor).reshape(size, -1)
        scale = float(abs(moved).max())
        carried = (moved / (scale or 1.0)).reshape(len(join), kept.shape[2], -1)
        log_scale += math.log(scale) if scale > 0 else -math.inf
        was_cut |= rank > bond
        yield 0.7 * site_seconds(size, before)
    state[-1] = state[-1] * (carried.item() or 1.0)
    return state, log_scale, was_cut


def _triangular(matrix: Floats) -> Floats:
    """An `L` with no more columns than rows, for which `L L' = matrix matrix'`."""
    from scipy.linalg import lapack

    rows, columns = matrix.shape
    if columns <= rows:
        return matrix
    packed = lapack.dgeqrf(matrix.T, lwork=32 * rows, overwrite_a=True)[0]
    return np.tril(packed.T[:, :rows])


def _singular(matrix: Floats) -> tuple[Floats, Floats]:
    """The left singular vectors and the singular values."""
    from scipy.linalg import lapack

    vectors, values, _, failed = lapack.dgesdd(matrix, full_matrices=False)
    if failed:
        vectors, values, _, _ = lapack.dgesvd(matrix, full_matrices=False)
    return vectors, values
