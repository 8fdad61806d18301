"""A bound on what the free spins can add, from completing the square.

Take any diagonal `L` for which `L - J` is positive definite. Since `s_i**2 = 1`,

    h @ s + s @ J @ s / 2  =  trace(L) / 2 + h @ s - s @ (L - J) @ s / 2
                           <= trace(L) / 2 + h @ inverse(L - J) @ h / 2.
"""

from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats

NIBBLE = 4
_NEWTON_STEPS = 12
_UNPRUNED_VARIANCE_RATIO = 1.2
"""The variance of the local fields at unpruned nodes, over that at random nodes."""


class Spheres(NamedTuple):
    """With `d` spins set, the others add at most `base[d] + y @ y`.

    `y` is the sum over `q` of `parts[d, q, v]`, where `v` is the `q`-th nibble of the spins' bits.
    """

    base: Floats
    parts: Floats


def spheres_of(fields: Floats, couplings: Floats) -> Spheres:
    n = len(fields)
    nibbles = -(-n // NIBBLE)
    base, parts = np.zeros(n + 1), np.zeros((n + 1, nibbles, 1 << NIBBLE, -(-n // 8) * 8))
    signs = 1.0 - 2.0 * (np.arange(1 << NIBBLE)[:, None] >> np.arange(NIBBLE) & 1)
    scale = np.sqrt(np.mean(couplings**2) + np.mean(fields**2) / n) + 1e-100
    for depth in range(1, n):
        sources = np.column_stack((couplings[depth:, :depth], fields[depth:])) / scale
        free_couplings = couplings[depth:, depth:] / scale
        covariance = _UNPRUNED_VARIANCE_RATIO * sources @ sources.T + 0.5 * np.eye(n - depth)
        diagonal = _best_diagonal(free_couplings, covariance)
        root = np.linalg.cholesky(np.diag(diagonal) - free_couplings)
        moves = np.linalg.solve(root, sources).T * np.sqrt(scale / 2)
        by_spin = np.zeros((nibbles * NIBBLE, n - depth))
        by_spin[:depth] = moves[:-1]
        parts[depth, :, :, : n - depth] = signs @ by_spin.reshape(nibbles, NIBBLE, -1)
        parts[depth, 0, :, : n - depth] += moves[-1]
        base[depth] = scale * diagonal.sum() / 2 * (1 + 1e-9)
    return Spheres(base, parts)


def ceiling_of(fields: Floats, couplings: Floats) -> float:
    """The bound with no spin set."""
    scale = np.sqrt(np.mean(couplings**2) + np.mean(fields**2) / len(fields)) + 1e-100
    h, free_couplings = fields / scale, couplings / scale
    diagonal = _best_diagonal(free_couplings, np.outer(h, h) + 0.5 * np.eye(len(h)))
    return float(
        scale * (diagonal.sum() + h @ np.linalg.solve(np.diag(diagonal) - free_couplings, h)) / 2
    )


def _best_diagonal(couplings: Floats, covariance: Floats) -> Floats:
    """The `L` with the least mean bound over fields of this `covariance`, by Newton's method."""

    def mean_bound(diagonal: Floats) -> float:
        matrix = np.diag(diagonal) - couplings
        if np.linalg.eigvalsh(matrix)[0] < 1e-2:
            return np.inf
        return float(diagonal.sum() + np.trace(np.linalg.solve(matrix, covariance)))

    diagonal = np.linalg.eigvalsh(couplings)[-1] + 0.5 * np.sqrt(np.diag(covariance))
    value = mean_bound(diagonal)
    for _ in range(_NEWTON_STEPS):
        inverse = np.linalg.inv(np.diag(diagonal) - couplings)
        response = inverse @ covariance @ inverse
        step = np.linalg.solve(2 * inverse * response, np.diag(response) - 1)
        for length in (1.0, 0.5, 0.25, 0.1, 0.01):
            if (trial := mean_bound(diagonal + length * step)) < value * (1 - 1e-5):
                diagonal, value = diagonal + length * step, trial
                break
        else:
            break
    return diagonal
