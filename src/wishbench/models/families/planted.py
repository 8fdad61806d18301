"""Noisy parities of a hidden configuration, whose weight no local sampler finds."""

import itertools
import math

import numpy as np
from pydantic import Field

from wishbench.core.arrays import Floats, Ints
from wishbench.core.randomness import RandomBits, derive_seed
from wishbench.models.families.hidden import HidingFamily, HidingOptions
from wishbench.models.graph import Factor, FactorGraph

_SPINS = np.array([-1.0, 1.0])
_AGREE = np.outer(_SPINS, _SPINS)


class Planted(HidingFamily):
    """Each factor favours the product that five random spins have in a hidden configuration.

    A share `noise` of them favours the opposite, so Gaussian elimination does not recover it.
    Configurations far from the hidden one carry no hint of it, and yet it outweighs them all.
    """

    class Options(HidingOptions):
        size: int = Field(ge=5, le=10_000)
        coupling: float = Field(0.15, ge=0, le=10)
        parities: int = Field(10, ge=1, le=100, description="The factors for each spin")
        noise: float = Field(0.1, ge=0, le=0.5, description="The share of reversed factors")
        pairwise: bool = Field(
            False, description="Products of four spins, each made of pairs and one more spin"
        )

    def _parities(self, seed: int) -> tuple[Ints, Floats, Floats]:
        """Each one's scope, the product that it favours, and the hidden configuration's product."""
        chosen, random = self.options, RandomBits(seed)
        count, arity = chosen.parities * chosen.size, 4 if chosen.pairwise else 5
        hidden = _SPINS[random.bits(chosen.size)]
        scopes = np.zeros((count, arity), np.int64)
        while (repeats := (np.diff(scopes, axis=1) == 0).any(axis=1)).any():
            drawn = random.words(repeats.sum() * arity) % np.uint64(chosen.size)
            scopes[repeats] = np.sort(drawn.reshape(-1, arity), axis=1)
        products = hidden[scopes].prod(axis=1)
        is_reversed = random.permutation(count) < round(chosen.noise * count)
        return scopes, np.where(is_reversed, -products, products), products

    def plain(self, seed: int) -> FactorGraph:
        size, coupling = self.options.size, self.options.coupling
        scopes, favoured, _ = self._parities(seed)
        if self.options.pairwise:
            random = RandomBits(derive_seed("planted", seed))
            return _as_pairs(size, scopes, favoured, coupling, random)
        product = _SPINS[np.indices((2,) * 5)].prod(axis=0)
        tables = coupling * np.multiply.outer(favoured, product)
        return FactorGraph((2,) * size, tuple(map(Factor, scopes, tables)))

    def log_z_lower(self, seed: int) -> float:
        """The hidden configuration's log weight, summed over any auxiliary spins."""
        _, favoured, products = self._parities(seed)
        total = self.options.coupling * float(favoured @ products)
        if self.options.pairwise:
            total += len(favoured) * _star(self.options.coupling)[2]
        return total


def _star(coupling: float) -> tuple[float, float, float]:
    """w, a and c with `log 2 cosh(w sum s_i) = c + a sum_(i<j) s_i s_j - coupling prod s_i`."""
    ratio = math.exp(-8 * coupling)
    w = math.acosh(math.sqrt((1 + math.sqrt(1 - ratio)) / ratio)) / 2
    pair = math.log(math.cosh(4 * w)) / 8
    return w, pair, math.log(2) + 2 * pair + coupling


def _as_pairs(
    size: int, scopes: Ints, favoured: Floats, coupling: float, random: RandomBits
) -> FactorGraph:
    """An auxiliary spin is coupled to each scope, and direct couplings cancel the pairs it induces.

    The signs within a scope are random but for their product, so no pair tells of the hidden spins.
    """
    w, pair, _ = _star(coupling)
    signs = _SPINS[random.bits(*scopes.shape)]
    signs[:, 0] *= -favoured * signs.prod(axis=1)
    couplings: dict[tuple[int, int], float] = {}
    for auxiliary, (scope, row) in enumerate(zip(scopes.tolist(), signs, strict=True), size):
        couplings |= {(spin, auxiliary): w * sign for spin, sign in zip(scope, row, strict=True)}
        for i, j in itertools.combinations(range(4), 2):
            edge = scope[i], scope[j]
            couplings[edge] = couplings.get(edge, 0.0) - pair * row[i] * row[j]
    factors = (Factor(edge, value * _AGREE) for edge, value in sorted(couplings.items()) if value)
    return FactorGraph((2,) * (size + len(scopes)), tuple(factors))
