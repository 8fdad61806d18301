"""Projected L-BFGS, one evaluation at a time.

SciPy's cannot pause, and cannot step back from a point where the function is undefined.
"""

from collections.abc import Callable, Iterator

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.core.kernels import kernel
from wishbench.methods.variational.cholesky.relaxation import Point

_MEMORY = 10
_FIRST_STEP, _BACKTRACK, _MOST_BACKTRACKS = 0.02, 0.3, 12
_LEAST_GAIN = 1e-7


@kernel(fastmath={"contract", "reassoc"})
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _direction(
    duals: Floats,
    gradient: Floats,
    floors: Floats,
    scales: Floats,
    pairs: Floats,
    count: int,
    out: Floats,
) -> None:
    """The two-loop recursion, over the duals that are not held at their floors.

    `pairs` is a ring of steps and their changes of gradient, each with inner product 1.
    """
    size, memory = len(duals), len(pairs)
    used, shares = min(count, memory), np.empty(memory)
    for i in range(size):
        out[i] = -gradient[i] if (duals[i] > floors[i]) | (gradient[i] < 0) else 0.0
    for age in range(used):
        slot = (count - 1 - age) % memory
        share = shares[age] = _dot(pairs[slot, 0], out)
        for i in range(size):
            out[i] -= share * pairs[slot, 1, i]
    for i in range(size):
        out[i] *= scales[i] if (duals[i] > floors[i]) | (gradient[i] < 0) else 0.0
    for age in range(used - 1, -1, -1):
        slot = (count - 1 - age) % memory
        share = shares[age] - _dot(pairs[slot, 1], out)
        for i in range(size):
            out[i] += share * pairs[slot, 0, i]
    for i in range(size):
        out[i] = out[i] if (duals[i] > floors[i]) | (gradient[i] < 0) else 0.0


def descend(
    evaluate: Callable[[Floats, float], Point | None], point: Point, floors: Floats, scales: Floats
) -> Iterator[Point]:
    """The best point after each evaluation, until no step helps.

    `scales` guesses the diagonal of the inverse Hessian, up to a factor.
    """
    pairs, direction = np.empty((_MEMORY, 2, len(floors))), np.empty(len(floors))
    count, factor = 0, _FIRST_STEP
    while True:
        _direction(point.duals, point.gradient, floors, factor * scales, pairs, count, direction)
        if not -(direction @ point.gradient) > _LEAST_GAIN:
            return
        for _ in range(_MOST_BACKTRACKS):
            if better := evaluate(np.maximum(point.duals + direction, floors), point.value):
                break
            direction *= _BACKTRACK
            yield point
        else:
            if not count:
                return
            count = 0
            continue
        step = better.duals - point.duals
        change = (better.gradient - point.gradient) * (step != 0)
        if (curvature := step @ change) > 1e-12:
            factor, slot = curvature / (change @ (scales * change)), pairs[count % _MEMORY]
            slot[0], slot[1], count = step * curvature**-0.5, change * curvature**-0.5, count + 1
        yield (point := better)
