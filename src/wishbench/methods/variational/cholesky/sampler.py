"""A sampler from the Cholesky factor, whose importance weights cannot exceed the bound."""

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import exp, kernel, log, uniform_at, unsigned
from wishbench.core.randomness import RandomBits
from wishbench.methods.variational.cholesky.leaves import Leaf
from wishbench.methods.variational.cholesky.relaxation import (
    Quadratic,
    factored,
    priced,
)

_BLOCK = 16
_GRID = 2.0**-52
INTEGER_TOTAL = 2.0**30


@kernel
def _draw_block(
    coefficients: Floats, fields: Floats, key: np.uint64, spins: Floats, neg_log_q: Floats
) -> None:
    """Draw some spins from the last to the first, and add `-ln q` to `neg_log_q`.

    A column is a sample. `fields` holds the log odds from all spins after the block. A spin's rarer
    value is never drawn more often than it should be, so rounding cannot inflate the mean.
    """
    count, lanes = fields.shape
    norms = np.ones(lanes)
    for i in range(count - 1, -1, -1):
        for j in range(i + 1, count):
            coefficient = coefficients[i, j]
            for lane in range(lanes):
                fields[i, lane] += coefficient * spins[j, lane]
        for lane in range(lanes):
            field = fields[i, lane]
            odds = exp(-abs(field))
            is_rare = (uniform_at(key, unsigned(i * lanes + lane)) + _GRID) * (1 + odds) <= odds
            spins[i, lane] = 1.0 if (field > 0) != is_rare else -1.0
            neg_log_q[lane] += abs(field) if is_rare else 0.0
            norms[lane] *= 1 + odds
    for lane in range(lanes):
        neg_log_q[lane] += log(norms[lane])


@kernel
def multinomial(key: np.uint64, ends: Ints, count: int) -> Ints:
    """How many of `count` draws fall to each outcome. `ends` sums their integer weights."""
    counts, drawn = np.zeros(len(ends), np.int64), 0
    while count:
        integer, drawn = int(uniform_at(key, unsigned(drawn)) * 2 * INTEGER_TOTAL), drawn + 1
        if integer < ends[-1]:
            counts[np.searchsorted(ends, integer, side="right")] += 1
            count -= 1
    return counts


def logit_coefficients(model: Quadratic, leaf: Leaf) -> Floats:
    """Row `i`, times the later spins, is spin `i`'s log odds `4 g m`."""
    factor = factored(priced(model, leaf.cuts, leaf.duals), model.lead)
    assert factor is not None
    return factor * (-4 * factor.diagonal()[:, None])


def draw(
    model: Quadratic, coefficients: Floats, count: int, random: RandomBits
) -> tuple[Floats, Floats]:
    """Configurations as columns, and the log of each one's weight over its probability."""
    free = len(coefficients) - 1
    spins, neg_log_q = np.ones((free + 1, count)), np.zeros(count)
    ends = range(free, 0, -_BLOCK)
    for end, key in zip(ends, random.words(len(ends)), strict=True):
        block, later = slice(max(0, end - _BLOCK), end), max(end, model.lead)
        fields = coefficients[block, later:] @ spins[later:]
        _draw_block(coefficients[block, block].copy(), fields, key, spins[block], neg_log_q)
    energies = np.einsum("ij,ij->j", model.matrix @ spins, spins)
    return spins, model.constant + energies + neg_log_q


def sample_seconds(size: int) -> float:
    return 5e-8 + 4e-9 * size + 5e-11 * size**2
