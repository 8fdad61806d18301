"""A part of the configurations, with some spins fixed, and the duals that bound its weight."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import kernel, unsigned
from wishbench.methods.problem.spins import SpinModel
from wishbench.methods.variational.cholesky.cuts import NO_CUTS, Cuts, renamed
from wishbench.methods.variational.cholesky.relaxation import ROUNDING, Quadratic

_NEGLIGIBLE_FIELDS = 1e-9
_FEWEST_LEADING = 100
_POWER_STEPS = 12
# A drawn value has probability 2^-52 at least, so it adds less than this to a log weight.
_MOST_NEG_LOG_Q = 40


@dataclass(frozen=True)
class Leaf:
    """`spins` lists the free spins in the order in which they are summed out, and then the last.

    `values` has 0 for each free spin of the whole model. Cuts and duals go by places in `spins`.
    """

    spins: Ints
    values: Floats
    cuts: Cuts
    duals: Floats
    bound: float = math.inf

    @property
    def free(self) -> int:
        return len(self.spins) - 1

    @property
    def nbytes(self) -> int:
        return 1000 + sum(
            array.nbytes for array in (self.spins, self.values, self.cuts, self.duals)
        )

    def part_of(self, whole: Quadratic) -> Quadratic:
        """The model over its free spins."""
        fields = whole.matrix @ self.values
        matrix = whole.matrix.take(self.spins, 0).take(self.spins, 1)
        matrix[-1, :-1] = matrix[:-1, -1] = fields[self.spins[:-1]]
        lead = int(np.count_nonzero(self.spins < whole.lead))
        return Quadratic(whole.constant + float(self.values @ fields), matrix, lead, whole.rounding)

    def fixed(self, place: int, value: int) -> "Leaf":
        """Its half in which this spin has this value, with the duals that carry over."""
        places, values = np.arange(len(self.spins)), self.values.copy()
        literals = 2 * (places - (places > place))
        literals[place], values[self.spins[place]] = literals[-1] + (value < 0), value
        cuts, multipliers = renamed(self.cuts, self.duals[self.free :], literals)
        prices = self.duals[: self.free][places[:-1] != place]
        return Leaf(self.spins[places != place], values, cuts, np.append(prices, multipliers))

    def revised(self, new_cuts: Cuts, order: Ints) -> "Leaf":
        """With these cuts in place of its inactive ones, and its spins in this order."""
        multipliers = self.duals[self.free :]
        is_used = multipliers > 0
        cuts, multipliers = renamed(
            np.concatenate((self.cuts[is_used], new_cuts)),
            np.append(multipliers[is_used], np.zeros(len(new_cuts))),
            2 * np.argsort(order),
        )
        duals = np.append(self.duals[order[:-1]], multipliers)
        return replace(self, spins=self.spins[order], cuts=cuts, duals=duals, bound=math.inf)


def renumbered(spins: SpinModel) -> tuple[Quadratic, Ints]:
    """The spins renumbered, with a large uncoupled set first if there is one.

    Its rounding also covers fixing spins, and a sampled configuration's log weight. With it comes
    each spin's variable, which is -1 for one that only carries the fields.
    """
    matrix, constant, rounding = spins.matrix(), spins.constant, 2 * spins.rounding
    rounding += (
        ROUNDING
        * (len(matrix) + 8)
        * (abs(constant) + np.abs(matrix).sum() + _MOST_NEG_LOG_Q * len(matrix))
    )
    if len(matrix) > 1 and (fields := np.abs(spins.fields).sum()) < _NEGLIGIBLE_FIELDS:
        # Negating all spins changes no weight, so one of them may stay at +1.
        matrix, constant, rounding = matrix[1:, 1:], constant + math.log(2), rounding + fields
    is_leading = _uncoupled(matrix[1:, 1:] != 0)
    order = np.append(1 + np.argsort(~is_leading, kind="stable"), 0)
    matrix = matrix.take(order, 0).take(order, 1)
    variables = order - (len(matrix) - len(spins.fields))
    return Quadratic(constant, matrix, int(is_leading.sum()), float(rounding)), variables


def _uncoupled(are_coupled: np.ndarray) -> np.ndarray:
    """A greedy independent set, or none if it is too small to save time."""
    chosen, is_barred = np.zeros((2, len(are_coupled)), bool)
    for spin in np.argsort(are_coupled.sum(axis=1), kind="stable"):
        if not is_barred[spin]:
            chosen[spin] = True
            is_barred |= are_coupled[spin]
    return chosen & (chosen.sum() >= max(_FEWEST_LEADING, len(chosen) / 3))


def root_of(whole: Quadratic) -> Leaf:
    """No spin fixed, at prices that the power method expects to make G positive definite."""
    couplings, size = whole.matrix[:-1, :-1], len(whole.matrix)
    norms = np.sqrt(np.vecdot(couplings, couplings)) + 1e-9
    vector, radius = np.cos(np.arange(size - 1.0) ** 2), 0.0
    for _ in range(_POWER_STEPS):
        vector = couplings @ vector / norms
        radius = math.sqrt(norms @ vector**2)
        vector /= radius + 1e-9
    prices = 1.1 * radius * norms + np.abs(whole.matrix[:-1, -1]) + 0.5
    return Leaf(np.arange(size), (np.arange(size) == size - 1).astype(float), NO_CUTS, prices)


@kernel
def _least_variance_first(left: Floats, order: Ints) -> None:
    """Fill `order` from its end, each time with the spin that those after it predict best."""
    size = len(left)
    variances, rows = np.empty(size), np.empty((size, size))
    for i in range(size):
        variances[i] = left[i, i]
    spin = size - 1
    for done in range(size):
        order[size - 1 - done], row = spin, rows[done]
        for k in range(size):
            row[k] = left[min(spin, k), max(spin, k)]
        for earlier in range(done):
            share = rows[earlier, spin]
            for k in range(unsigned(size)):
                row[k] -= share * rows[earlier, k]
        scale = 1 / math.sqrt(max(variances[spin], 1e-9))
        for k in range(size):
            row[k] *= scale
            variances[k] -= row[k] * row[k]
        variances[spin], least = np.inf, np.inf
        for k in range(size):
            if variances[k] < least:
                spin, least = k, variances[k]


def even_order(moments: Floats, lead: int) -> Ints:
    """An order that evens out the spins' variances given later ones.

    Their product is the same in any order, and the entropy is convex in their logs.
    """
    order = np.arange(len(moments))
    _least_variance_first(np.ascontiguousarray(moments[lead:, lead:]), order[lead:])
    order[lead:] += lead
    is_whole = np.bincount(order).max() == 1
    return order if is_whole else np.arange(len(moments))


def spin_to_split(leaf: Leaf, moments: Floats, lead: int) -> int:
    """The place of the spin with the greatest price times its sum of squared covariances."""
    means = moments[:-1, -1]
    squares = np.triu(moments[:-1, :-1] - np.outer(means, means), 1) ** 2
    squares[:lead, :lead] = 0
    spreads = squares.sum(axis=0) + squares.sum(axis=1) + np.maximum(1 - means**2, 0) ** 2
    return int((spreads * leaf.duals[: leaf.free]).argmax())
