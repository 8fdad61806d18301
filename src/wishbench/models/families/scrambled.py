"""A chain of spins behind a change of variables over GF(2), which defeats local samplers."""

import numpy as np
from pydantic import Field

from wishbench.core.arrays import Floats, Ints
from wishbench.core.randomness import RandomBits, derive_seed
from wishbench.models.families.family import TrueLogZ
from wishbench.models.families.hidden import HidingFamily, HidingOptions
from wishbench.models.graph import Factor, FactorGraph

_SPINS = np.array([-1.0, 1.0])


class Scrambled(HidingFamily):
    """Each spin of a chain is the parity of three variables, and each variable is in three spins.

    The map from variables to spins is one to one, so Z is the chain's.
    """

    class Options(HidingOptions):
        size: int = Field(ge=4, le=10_000)
        coupling: float = Field(2.0, ge=0, allow_inf_nan=False)
        field: float = Field(6.0, ge=0, allow_inf_nan=False)

    def _chain(self, seed: int) -> tuple[Floats, Floats]:
        """Its fields, of a size between half of `field` and all of it, and its couplings."""
        n, chosen, random = self.options.size, self.options, RandomBits(seed)
        fields = random.uniform(chosen.field / 2, chosen.field, n) * _SPINS[random.bits(n)]
        return fields, random.uniform(-chosen.coupling, chosen.coupling, n - 1)

    def plain(self, seed: int) -> FactorGraph:
        fields, couplings = self._chain(seed)
        rows = [set(row.tolist()) for row in _invertible_rows(self.options.size, seed)]
        # A spin is +1 where its parity is odd, so two agree where their joint parity is even.
        factors = [_on_parity(row, field) for row, field in zip(rows, fields, strict=True)]
        factors += [_on_parity(rows[i] ^ rows[i + 1], -w) for i, w in enumerate(couplings)]
        return FactorGraph((2,) * len(rows), tuple(factors))

    def true_log_z(self, seed: int) -> TrueLogZ:
        fields, couplings = self._chain(seed)
        message = fields[0] * _SPINS
        for field, coupling in zip(fields[1:], couplings, strict=True):
            joint = message[:, None] + coupling * np.outer(_SPINS, _SPINS)
            message = np.logaddexp(*joint) + field * _SPINS
        return TrueLogZ(float(np.logaddexp(*message)), "transfer matrices of the hidden chain")


def _on_parity(variables: set[int], strength: float) -> Factor:
    """`strength` where the parity is odd, and its negative where it is even."""
    parities = np.indices((2,) * len(variables)).sum(axis=0) % 2
    return Factor(tuple(sorted(variables)), strength * _SPINS[parities])


def _invertible_rows(size: int, seed: int) -> Ints:
    """The places of the ones in a random invertible matrix with three in each row and column."""
    random = RandomBits(derive_seed("scrambled", seed))
    while True:
        rows = np.stack([random.permutation(size) for _ in range(3)], axis=1)
        if (rows != np.roll(rows, 1, axis=1)).all() and _are_independent(rows):
            return rows


def _are_independent(rows: Ints) -> bool:
    pivots: dict[int, int] = {}
    for places in rows.tolist():
        row = sum(1 << place for place in places)
        while row.bit_length() in pivots:
            row ^= pivots[row.bit_length()]
        if not row:
            return False
        pivots[row.bit_length()] = row
    return True
