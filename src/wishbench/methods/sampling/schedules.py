"""Where to put a run's temperatures, learnt from earlier runs."""

import math
from dataclasses import dataclass, field

import numpy as np

from wishbench.core.arrays import Floats

SEGMENTS = 32
# The share of the temperatures that stays where it was, in case the measurement is noisy or misses
# a transition.
_DAMPING = 0.4
_FROZEN_NATS = 10.0


@dataclass(frozen=True)
class Schedule:
    """The same number of temperatures lies between any two neighbouring `knots`.

    The first guess is quadratic: the energy varies most, and needs the smallest steps, while the
    model is hot.
    """

    knots: Floats = field(default_factory=lambda: np.linspace(0, 1, SEGMENTS + 1) ** 2)

    @classmethod
    def for_scale(cls, nats: float) -> "Schedule":
        """For couplings of about this size. Large ones freeze the chains long before `beta` is 1,
        so their schedule is geometric, and spends as long on each doubling of `beta`."""
        bend = math.asinh(min(max(nats / _FROZEN_NATS, 1e-3), 1e100))
        return cls(np.sinh(bend * cls().knots) / np.sinh(bend))

    def betas(self, first: int, last: int, temperatures: int) -> Floats:
        """Those numbered `first` to `last`, of a run in which number `temperatures` is 1."""
        places = np.arange(first, last + 1) * SEGMENTS / temperatures
        return np.interp(places, np.arange(SEGMENTS + 1), self.knots)

    def refined(self, spreads: Floats) -> "Schedule":
        """A better schedule, given the standard deviation of the log weight gained in each segment.

        A segment's variance falls as 1 / its temperatures, so the total is least when all spreads
        are equal. That counts slow mixing as well as a widely varying energy.
        """
        smooth = np.convolve(np.pad(spreads, 1, "edge"), [0.25, 0.5, 0.25], "valid")
        if not 0 < smooth.sum() < np.inf:
            return self
        lengths = np.append(0, np.cumsum((1 - _DAMPING) * smooth / smooth.mean() + _DAMPING))
        return Schedule(np.interp(np.linspace(0, lengths[-1], SEGMENTS + 1), lengths, self.knots))
