"""Exact inference on dense binary models.

Both algorithms enumerate some of the bits, one tile of configurations at a time, and sum out the
others.
"""

import math
import sys

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import exp, kernel, unsigned
from wishbench.core.randomness import RandomBits
from wishbench.methods.elimination import small_layer, three_groups
from wishbench.methods.elimination.exact.base import Elimination, EliminationCost, Task
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.problem.layers import Layers
from wishbench.methods.sampling.resampling import log_sum
from wishbench.methods.steps import Working

_ROWS_A_STEP, _PRODUCTS_A_CELL = 256, 150


class _WeightedMeans:
    """The weighted mean of an array that each tile adds to."""

    def __init__(self, *shape: int) -> None:
        self.sums, self._total, self._top = np.zeros(shape), 0.0, -sys.float_info.max

    def weights(self, logs: Floats) -> Floats:
        """A tile's weights, on the scale of `sums`."""
        top = max(self._top, float(logs.max()))
        shrink, weights, self._top = math.exp(self._top - top), np.exp(logs - top), top
        self.sums *= shrink
        self._total = shrink * self._total + weights.sum()
        return weights

    @property
    def log_total(self) -> float:
        return self._top + math.log(self._total)

    @property
    def means(self) -> Floats:
        return self.sums / self._total


class _TileReservoir:
    """Independent draws of a row and a column from all the tiles, in one pass over them.

    A pick that is made when the running total of weight is `t` is replaced once that total passes
    `t / u`, for a uniform `u`.
    """

    def __init__(self, count: int, width: int, random: RandomBits) -> None:
        self.picked, self._random = np.zeros((count, width)), random
        self._lasts_until, self._log_total = np.full(count, -np.inf), -math.inf

    def visit(self, rows: Floats, columns: Floats, logs: Floats) -> None:
        self._log_total = float(np.logaddexp(self._log_total, log_sum(logs)))
        if len(due := np.flatnonzero(self._lasts_until < self._log_total)):
            sums = np.exp(logs - logs.max()).cumsum()
            thresholds = self._random.uniform(0.0, sums[-1], len(due))
            row, column = np.divmod(
                np.searchsorted(sums[:-1], thresholds, side="right"), len(columns)
            )
            self.picked[due] = np.hstack((rows[row], columns[column]))
            self._lasts_until[due] = self._log_total - np.log1p(
                -self._random.uniform(0, 1, len(due))
            )


def _both_values(is_one: Floats, weights: Floats) -> Floats:
    """The weight of each bit's 0 and of its 1, given rows of bits."""
    return np.column_stack((weights @ (1 - is_one), weights @ is_one))


class ThreeGroups(Elimination):
    """The first bits are summed out, so their marginals take a second sum in the reverse order."""

    algorithm = "three-group trace"

    def __init__(self, flat: FlatModel) -> None:
        self._constant, self._form = three_groups.quadratic_form(flat)
        self._middle = three_groups.middle_bits(flat.num_variables)
        self._seconds, self.cells = (
            three_groups.cost(flat),
            2**flat.num_variables / _PRODUCTS_A_CELL,
        )

    def cost(self, task: Task) -> EliminationCost:
        return EliminationCost(
            self._seconds * (1 + (task == "marginals")), three_groups.PEAK_BYTES, True
        )

    def log_partition(self) -> Working[float]:
        return three_groups.trace_of(self._constant, self._form)

    def marginals(self) -> Working[Floats]:
        later = yield from self._of_later_bits(self._form)
        reverse = yield from self._of_later_bits(self._form[::-1, ::-1].T.copy())
        return np.vstack((reverse[::-1][: self._middle], later)).ravel()

    def _of_later_bits(self, form: Floats) -> Working[Floats]:
        found = _WeightedMeans(len(form) - self._middle, 2)

        def visit(rows: Floats, columns: Floats, logs: Floats) -> None:
            weights = found.weights(logs)
            found.sums[: rows.shape[1]] += _both_values(rows, weights.sum(axis=1))
            found.sums[rows.shape[1] :] += _both_values(columns, weights.sum(axis=0))

        self.log_z = yield from three_groups.trace_of(self._constant, form, visit)
        return found.means

    def draw(self, count: int, random: RandomBits) -> Working[Ints]:
        form, middle = self._form, self._middle
        picks = _TileReservoir(count, len(form) - middle, random)
        self.log_z = yield from three_groups.trace_of(self._constant, form, picks.visit)
        states = three_groups.bit_rows(0, 2**middle, middle)
        within, firsts = three_groups.energies(states, form[:middle, :middle]), []
        for later in np.split(picks.picked, range(_ROWS_A_STEP, count, _ROWS_A_STEP)):
            logs = later @ form[:middle, middle:].T @ states.T + within
            sums = np.exp(logs - logs.max(axis=1, keepdims=True)).cumsum(axis=1)
            thresholds = random.uniform(0.0, 1.0, len(sums)) * sums[:, -1]
            firsts.append(states[(sums[:, :-1] <= thresholds[:, None]).sum(axis=1)])
            yield 8e-9 * logs.size
        return np.hstack((np.vstack(firsts), picks.picked)).astype(np.int64)


class SmallLayer(Elimination):
    """Given the small layer, the spins of the large one are independent."""

    algorithm = "small layer"

    def __init__(self, layers: Layers) -> None:
        self._layers, self.cells = layers, small_layer.cells(layers)

    def cost(self, task: Task) -> EliminationCost:
        seconds = small_layer.cost(self._layers) * (1 + (task == "marginals"))
        return EliminationCost(seconds, small_layer.peak_bytes(self._layers))

    def log_partition(self) -> Working[float]:
        return small_layer.enumerated_log_z(self._layers)

    def marginals(self) -> Working[Floats]:
        layers = self._layers
        found = _WeightedMeans(len(layers.large) + len(layers.small), 2)

        def visit(rows: Floats, lanes: Floats, logs: Floats) -> None:
            weights, low = found.weights(logs), lanes.shape[1]
            found.sums[layers.small[:low]] += _both_values((1 - lanes) / 2, weights.sum(axis=0))
            found.sums[layers.small[low:]] += _both_values((1 - rows) / 2, weights.sum(axis=1))
            lane_fields = layers.couplings[:, :low] @ lanes.T + layers.large_fields[:, None]
            sums = np.zeros((len(layers.large), 2, len(lanes)))
            _add_chances(rows @ layers.couplings[:, low:].T, lane_fields, weights, sums)
            found.sums[layers.large] += sums.sum(axis=2)

        for step in small_layer.enumerated_log_z(layers, visit):
            yield 2 * step
        self.log_z = layers.constant + found.log_total
        return found.means.ravel()

    def draw(self, count: int, random: RandomBits) -> Working[Ints]:
        layers = self._layers
        picks = _TileReservoir(count, len(layers.small), random)
        self.log_z = yield from small_layer.enumerated_log_z(
            layers, lambda rows, lanes, logs: picks.visit(lanes, rows, logs.T)
        )
        rows = np.empty((count, len(layers.large) + len(layers.small)), np.int64)
        rows[:, layers.small] = picks.picked < 0
        for first in range(0, count, _ROWS_A_STEP):
            span = slice(first, first + _ROWS_A_STEP)
            means = np.tanh(picks.picked[span] @ layers.couplings.T + layers.large_fields)
            thresholds = random.uniform(-1.0, 1.0, means.size).reshape(means.shape)
            rows[span, layers.large] = thresholds >= means
            yield 4e-8 * means.size
        return rows


@kernel
def _add_chances(fields: Floats, lane_fields: Floats, weights: Floats, sums: Floats) -> None:
    """Add each state's weight times a spin's chances of +1 and of -1 to `sums[spin, :, lane]`."""
    for spin in range(unsigned(len(lane_fields))):
        up, down, spin_fields = sums[spin, 0], sums[spin, 1], lane_fields[spin]
        for row in range(unsigned(len(fields))):
            shared = fields[row, spin]
            for lane in range(unsigned(len(spin_fields))):
                field = shared + spin_fields[lane]
                odds = exp(-2 * abs(field))
                likely = weights[row, lane] / (1 + odds)
                up[lane] += likely if field > 0 else likely * odds
                down[lane] += likely * odds if field > 0 else likely
