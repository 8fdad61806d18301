"""Restricted Boltzmann machines with random weights."""

import itertools

import numpy as np
from pydantic import Field
from scipy.special import logsumexp

from wishbench.core.arrays import Floats
from wishbench.core.errors import InputError
from wishbench.core.randomness import RandomBits
from wishbench.models.families.family import TrueLogZ
from wishbench.models.families.hidden import HidingFamily, HidingOptions
from wishbench.models.graph import Factor, FactorGraph
from wishbench.models.spin_glass import MAX_EDGES

_MOST_TERMS, _UNITS_AT_ONCE = 10**9, 10


class Rbm(HidingFamily):
    """`size` visible units and then the `hidden` ones, each 0 or 1.

    The biases are centred: as spins, the units have couplings uniform in `[-w, w] / 4` and fields
    uniform in `[-f, f] / 2`. So no unit is frozen by its bias, and there are many modes.
    """

    class Options(HidingOptions):
        size: int = Field(ge=1)
        hidden: int | None = Field(None, ge=1, description="The hidden units; by default, `size`")
        coupling: float = Field(2.0, ge=0, allow_inf_nan=False)
        field: float = Field(0.5, ge=0, allow_inf_nan=False)

    def _parameters(self, seed: int) -> tuple[Floats, Floats, Floats]:
        """The weights, the visible biases and the hidden biases."""
        chosen, random = self.options, RandomBits(seed)
        visible, hidden = chosen.size, chosen.hidden or chosen.size
        if visible * hidden > MAX_EDGES:
            raise InputError(f"that makes {visible * hidden:,} weights; the limit is {MAX_EDGES:,}")
        weights = random.uniform(-chosen.coupling, chosen.coupling, visible * hidden)
        weights = weights.reshape(visible, hidden)
        # Running sums have one order, so they round alike on every machine.
        totals = weights.cumsum(axis=1)[:, -1], weights.cumsum(axis=0)[-1]
        biases = [
            random.uniform(-chosen.field, chosen.field, len(total)) - total / 2 for total in totals
        ]
        return weights, biases[0], biases[1]

    def plain(self, seed: int) -> FactorGraph:
        weights, *layers = self._parameters(seed)
        biases, tables = np.concatenate(layers), np.zeros((*weights.shape, 2, 2))
        tables[..., 1, 1] = weights
        factors = [Factor((unit,), np.array([0.0, bias])) for unit, bias in enumerate(biases)]
        factors += [
            Factor((v, len(weights) + h), tables[v, h]) for v, h in np.ndindex(weights.shape)
        ]
        return FactorGraph((2,) * len(biases), tuple(factors))

    def true_log_z(self, seed: int) -> TrueLogZ | None:
        """Given one layer, the other's units are independent."""
        weights, large, small = self._parameters(seed)
        if len(small) > len(large):
            weights, large, small = weights.T, small, large
        if len(large) * 2 ** len(small) > _MOST_TERMS:
            return None
        at_once = min(len(small), _UNITS_AT_ONCE)
        states = np.array(list(itertools.product((0.0, 1.0), repeat=at_once)))
        inputs, bias_terms = large + states @ weights[:, :at_once].T, states @ small[:at_once]
        sums = [
            logsumexp(
                np.logaddexp(0, inputs + weights[:, at_once:] @ rest).sum(axis=1)
                + (bias_terms + small[at_once:] @ rest)
            )
            for rest in map(np.array, itertools.product((0.0, 1.0), repeat=len(small) - at_once))
        ]
        return TrueLogZ(float(logsumexp(sums)), "sum over the states of the smaller layer")
