"""Z of two layers of spins, as a sum over the small one. Given it, the others are independent."""

import math

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.core.kernels import exp, kernel, log, unsigned
from wishbench.methods.elimination.three_groups import Visit
from wishbench.methods.problem.layers import Layers
from wishbench.methods.sampling.resampling import log_sum
from wishbench.methods.steps import STEP_SECONDS, Working

_MOST_SPINS, _LANE_SPINS = 48, 6
_CELL_SECONDS = 6e-10
# A product of this many factors of at most 2 fits a double.
_FACTORS_A_LOG = 1000


def applies(layers: Layers) -> bool:
    return len(layers.small) <= _MOST_SPINS


def cells(layers: Layers) -> float:
    return 2.0 ** len(layers.small) * len(layers.large)


def cost(layers: Layers) -> float:
    return cells(layers) * _CELL_SECONDS


def peak_bytes(layers: Layers) -> float:
    return 8 * (
        2**_LANE_SPINS * len(layers.large) + 4 * STEP_SECONDS / _CELL_SECONDS / 2**_LANE_SPINS
    )


def enumerated_log_z(layers: Layers, visit: Visit | None = None) -> Working[float]:
    """The first spins' states lie side by side, and the rest are taken a batch at a time.

    `visit` gets each batch, the first spins' states, and the log weight of each pair of them.
    """
    low, total = min(_LANE_SPINS, len(layers.small)), -math.inf
    high, lanes = len(layers.small) - low, _spin_rows(0, 2**low, low)
    lane_fields = layers.couplings[:, :low] @ lanes.T + layers.large_fields[:, None]
    batch = max(1, int(STEP_SECONDS / _CELL_SECONDS / (lane_fields.size + 32 * len(lanes))))
    for first in range(0, 2**high, batch):
        rows = _spin_rows(first, min(2**high, first + batch), high)
        logs = (rows @ layers.small_fields[low:])[:, None] + lanes @ layers.small_fields[:low]
        fields = rows @ layers.couplings[:, low:].T
        _add_log_coshes(fields, lane_fields, logs, np.empty(len(lanes)))
        total = float(np.logaddexp(total, log_sum(logs)))
        if visit:
            visit(rows, lanes, logs)
        yield logs.size * len(layers.large) * _CELL_SECONDS
    return layers.constant + total


def _spin_rows(first: int, end: int, spins: int) -> Floats:
    return 1.0 - 2 * (np.arange(first, end)[:, None] >> np.arange(spins) & 1)


@kernel
def _add_log_coshes(fields: Floats, lane_fields: Floats, logs: Floats, product: Floats) -> None:
    """Add `sum over i of ln 2 cosh(fields[row, i] + lane_fields[i, lane])` to `logs[row, lane]`."""
    lanes, count = unsigned(len(product)), len(lane_fields)
    for row in range(unsigned(len(fields))):
        for first in range(0, count, _FACTORS_A_LOG):
            for lane in range(lanes):
                product[lane] = 1.0
            for spin in range(unsigned(first), unsigned(min(count, first + _FACTORS_A_LOG))):
                shared = fields[row, spin]
                for lane in range(lanes):
                    size = abs(shared + lane_fields[spin, lane])
                    logs[row, lane] += size
                    product[lane] *= 1 + exp(-2 * size)
            for lane in range(lanes):
                logs[row, lane] += log(product[lane])
