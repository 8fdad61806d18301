"""A bound on the sum over one spin: `phi(g) = max_m ln(e^(-g (1 - m)^2) + e^(-g (1 + m)^2))`."""

import math

from wishbench.core.arrays import Floats
from wishbench.core.kernels import inlined, kernel

_LN2 = math.log(2)
_NEWTON_STEPS = 4
_LEAST_VARIANCE = 1e-12


@inlined
def _peak(g: float) -> tuple[float, float]:
    """An upper bound on `phi(g)`, and nearly the `m` that attains it.

    The sum's log is concave in `m^2`, so its tangent bounds it however far Newton's method got.
    """
    if g <= 0.5:
        return _LN2 - g, 0.0
    m = min(1.0, math.sqrt(6 * g - 3))
    for _ in range(_NEWTON_STEPS):
        t = math.tanh(2 * g * m)
        m = min(1.0, max(1e-9, m - (m - t) / max(1 - 2 * g * (1 - t * t), 1e-9)))
    slope = g * (math.tanh(2 * g * m) / m - 1)
    return math.log1p(math.exp(-4 * g * m)) - g * (1 - m) ** 2 + abs(slope), m


@kernel
def phi_sum(pivots: Floats, variances: Floats) -> tuple[float, float]:
    """The sum of `phi` from above, and a barrier. `variances` gets minus the slopes of both.

    The barrier keeps pivots positive. It is 0 from 1/2 up, where the best pivots lie.
    """
    total = barrier = 0.0
    for i in range(len(pivots)):
        g = pivots[i]
        phi, m = _peak(g)
        total += phi
        variances[i] = max(1 - m * m, _LEAST_VARIANCE)
        if g < 0.5:
            barrier += g - 0.5 - 0.5 * math.log(2 * g)
            variances[i] = 0.5 / g
    return total, barrier
