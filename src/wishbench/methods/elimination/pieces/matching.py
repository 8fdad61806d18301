"""Tightening the bound of overlapping pieces. Any finite shifts and positive weights keep it valid.

Two clusters that hold a shift should agree on their variable, given the others that they share.
Matching those conditionals corrects each mismatch once. Matching the joint marginals would correct
it again at every variable that is summed out while it stays in view, and so diverges.

The weights move too. The bound's slope in one is the cluster's conditional entropy, so weight goes
to the cluster that learns more about the variable from what the two do not share.
"""

from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import exp, inlined, kernel, log, unsigned
from wishbench.methods.elimination.passes import in_steps
from wishbench.methods.elimination.pieces.chain import PieceTree
from wishbench.methods.elimination.pieces.sweeps import State
from wishbench.methods.steps import Steps

# A step of 1 would match two clusters that stood alone. Each shift's own step adapts.
_FIRST_STEP, _SECOND_STEP, _LEAST_STEP, _MOST_STEP = 0.9, 0.6, 0.1, 1.2
_FASTER, _SLOWER, _MOMENTUM = 1.2, 0.6, 0.4
_LEAST_CHANCE = 1e-7
# These keep every shift, and the inverse of every weight, finite in single precision.
_LONGEST_MOVE, _LEAST_WEIGHT = 100.0, 1e-6
# Two weights' ratio is multiplied by this power of the ratio of what their clusters learn.
_POWER, _LEAST_NATS, _MOST_LOG_RATIO, _LEAST_SHARE = 0.3, 5e-3, 0.6, 0.01


class _Shifts(NamedTuple):
    pairs: Ints
    rows: Ints
    start: Ints  # of a shift's cells
    held: Floats  # how many shifts a cluster holds
    step: Floats
    last_move: np.ndarray
    logs: Floats  # room for two clusters' log conditionals, and for their totals


class Matching:
    def __init__(self, tree: PieceTree) -> None:
        chain, pairs, self._count = tree.chain, tree.pairs, 0
        self._place, self._first = chain.place, chain.offset[tree.first_shift]
        start = chain.offset[tree.first_shift :] - self._first
        self._shifts = _Shifts(
            pairs,
            chain.sizes[chain.place[pairs[:, 0]]],
            start,
            np.bincount(pairs.ravel(), minlength=len(chain.place)).astype(np.float64),
            np.full(len(pairs), _SECOND_STEP),
            np.zeros(tree.shift_cells, np.float32),
            np.empty((3, np.diff(start).max(initial=0))),
        )

    def move(self, state: State, seconds: float) -> Steps:
        """After a backward sweep. All moves start from the weights that it had."""
        before, cells = state.weight.copy(), np.diff(self._shifts.start)
        for first, end, cost in in_steps(seconds * cells / max(cells.sum(), 1)):
            _move(self._shifts, state, state.values[self._first :], before, self._count, first, end)
            yield cost
        np.maximum(state.weight, _LEAST_WEIGHT, out=state.weight)
        state.weight[:] /= np.bincount(self._place, state.weight)[self._place]
        self._count += 1


@inlined(fastmath={"reassoc", "nsz", "contract"})
def _condition(marginal: np.ndarray, rows: int, logs: Floats, totals: Floats) -> float:
    """Write the log conditionals of the first axis. Returns their entropy."""
    columns, entropy = unsigned(len(marginal) // rows), 0.0
    for column in range(columns):
        totals[column] = 0.0
    for row in range(unsigned(rows)):
        for column in range(columns):
            totals[column] += marginal[row * columns + column]
    for row in range(unsigned(rows)):
        for column in range(columns):
            logs[row * columns + column] = marginal[row * columns + column] / totals[column]
    for cell in range(unsigned(len(marginal))):
        logs[cell] = log(logs[cell] + _LEAST_CHANCE)
        entropy -= marginal[cell] * logs[cell]
    return entropy


@inlined(fastmath={"reassoc", "nsz", "contract"})
def _descent(one: np.ndarray, other: np.ndarray, move: np.ndarray) -> float:
    """How fast the bound falls along `move`. Its gradient is the difference of the marginals."""
    total = 0.0
    for cell in range(unsigned(len(move))):
        total += (other[cell] - one[cell]) * move[cell]
    return total


@kernel
def _move(
    shifts: _Shifts,
    state: State,
    values: np.ndarray,
    weight: Floats,
    count: int,
    first: int,
    end: int,
) -> None:
    logs, other_logs, totals = shifts.logs[0], shifts.logs[1], shifts.logs[2]
    for shift in range(first, end):
        one, other, rows = shifts.pairs[shift, 0], shifts.pairs[shift, 1], shifts.rows[shift]
        begin, stop, half = shifts.start[shift], shifts.start[shift + 1], shifts.start[-1]
        marginal, last = state.marginals[begin:stop], shifts.last_move[begin:stop]
        other_marginal = state.marginals[half + begin : half + stop]
        learnt = _condition(marginal, rows, logs, totals) - state.entropy[one]
        other_learnt = _condition(other_marginal, rows, other_logs, totals) - state.entropy[other]

        # A cluster stakes an equal part of its weight on each of its shifts.
        stake, other_stake = weight[one] / shifts.held[one], weight[other] / shifts.held[other]
        ratio = (max(learnt, 0.0) + _LEAST_NATS) / (max(other_learnt, 0.0) + _LEAST_NATS)
        raised = stake * exp(min(_MOST_LOG_RATIO, max(-_MOST_LOG_RATIO, _POWER * log(ratio))))
        share = min(1 - _LEAST_SHARE, max(_LEAST_SHARE, raised / (raised + other_stake)))
        given = share * (stake + other_stake) - stake
        state.weight[one] += given
        state.weight[other] -= given

        step, momentum = _FIRST_STEP, 0.0
        if count:
            is_short = _descent(marginal, other_marginal, last) > 0
            step = shifts.step[shift] * (_FASTER if is_short else _SLOWER)
            step = shifts.step[shift] = min(_MOST_STEP, max(_LEAST_STEP, step))
            momentum = _MOMENTUM if is_short and count > 1 else 0.0
        inertia = weight[one] / np.sqrt(shifts.held[one])
        other_inertia = weight[other] / np.sqrt(shifts.held[other])
        lead = inertia / (inertia + other_inertia)
        for cell in range(unsigned(stop - begin)):
            mismatch = other_logs[cell] - logs[cell]
            last[cell] = momentum * last[cell] + step * lead * other_inertia * mismatch
            # The weight takes its part of the conditional along, so that neither belief changes.
            move = last[cell] + given * (other_logs[cell] - lead * mismatch)
            values[unsigned(begin) + cell] += move if abs(move) < _LONGEST_MOVE else 0.0
