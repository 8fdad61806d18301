"""Loopy belief propagation on spins, in 8 bytes for each coupling.

Over a coupling J, a spin whose other messages and field add up to h sends the field
`atanh(tanh(J) tanh(h))`, which is `(log cosh(h + J) - log cosh(h - J)) / 2`.
"""

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import exp, inlined, kernel, log, unsigned
from wishbench.methods.problem.spins import SpinModel
from wishbench.methods.steps import STEP_SECONDS, Working

_COUPLING_SECONDS = 2e-8
# So many messages are computed from the same beliefs, in vector instructions.
_BLOCK = 256
_SETTLED, _DAMPING, _MOST_STALLS = 1e-3, 0.5, 8


class SpinBeliefs:
    """They have settled once a sweep moves no probability by 0.001, and less than the last did."""

    def __init__(self, spins: SpinModel) -> None:
        self._spins, self._fields, self.has_settled = spins, spins.fields.copy(), False

    @property
    def probabilities(self) -> Floats:
        """Of each spin's two values in turn."""
        return (1 + np.outer(np.tanh(self._fields), [1, -1]).ravel()) / 2

    def sweeps(self) -> Working[None]:
        """Sweep until the beliefs settle.

        A sweep stalls if it changes them no less than an earlier one did. The first stall turns
        damping on, and `_MOST_STALLS` of them end the run.
        """
        spins, stride = self._spins, int(STEP_SECONDS / _COUPLING_SECONDS)
        messages = np.zeros(2 * len(spins.couplings), np.float32)
        scratch, least, stalls = np.empty(2 * _BLOCK), np.inf, 0
        while not self.has_settled and stalls < _MOST_STALLS:
            before, damping = self.probabilities, _DAMPING if stalls else 0.0
            for first in range(0, len(spins.couplings), stride):
                part, sent = slice(first, first + stride), messages[2 * first :]
                pairs = spins.u[part], spins.v[part], spins.couplings[part]
                _send(*pairs, sent, self._fields, damping, scratch)
                yield len(pairs[2]) * _COUPLING_SECONDS
            change = np.abs(self.probabilities - before).max(initial=0)
            self.has_settled = bool(change <= least < np.inf and change < _SETTLED)
            stalls, least = stalls + (change >= least), min(least, change)


@inlined
def _message(field: float, coupling: float) -> float:
    agreeing, opposing = abs(field + coupling), abs(field - coupling)
    return (agreeing - opposing + log((1 + exp(-2 * agreeing)) / (1 + exp(-2 * opposing)))) / 2


@kernel
def _send(
    u: Ints,
    v: Ints,
    couplings: Floats,
    messages: np.ndarray,
    fields: Floats,
    damping: float,
    scratch: Floats,
) -> None:
    """Pair `p` sends `messages[2 p]` to `u[p]` and the next to `v[p]`. `fields` includes them."""
    count, block, one = unsigned(len(couplings)), unsigned(_BLOCK), unsigned(1)
    for first in range(unsigned(0), count, block):
        size = min(block, count - first)
        for k in range(size):
            pair = first + k
            scratch[k] = fields[unsigned(v[pair])] - messages[pair + pair + one]
            scratch[block + k] = fields[unsigned(u[pair])] - messages[pair + pair]
        for side in (unsigned(0), block):
            for k in range(size):
                scratch[side + k] = _message(scratch[side + k], couplings[first + k])
        for k in range(size):
            pair = first + k
            old_u, old_v = messages[pair + pair], messages[pair + pair + one]
            new_u = np.float32(damping * old_u + (1 - damping) * scratch[k])
            new_v = np.float32(damping * old_v + (1 - damping) * scratch[block + k])
            messages[pair + pair], messages[pair + pair + one] = new_u, new_v
            fields[unsigned(u[pair])] += np.float64(new_u) - old_u
            fields[unsigned(v[pair])] += np.float64(new_v) - old_v
