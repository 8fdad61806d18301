"""Samples of a square lattice, with `tn`'s boundary states as the proposal."""

import numpy as np

from wishbench.core.memory import usable_bytes
from wishbench.methods.elimination.tn.boundary import boundaries, site_seconds
from wishbench.methods.elimination.tn.draws import draw_seconds, populations
from wishbench.methods.elimination.tn.gauge import gauged
from wishbench.methods.elimination.tn.lattice import Lattice, arrange
from wishbench.methods.elimination.tn.layout import find_layout
from wishbench.methods.elimination.tn.shape import may_be_lattice
from wishbench.methods.inference.samplers.sampler import GROUPS, Batch, Sampler, Source
from wishbench.methods.sampling.resampling import effective_count
from wishbench.methods.stepwise import Working

_BONDS = (2, 4, 6, 8, 12, 16, 24, 32, 48, 64)
_STATE_SHARE, _MEMORY_GB = 0.3, 2.0
_PILOT, _MOST_ROWS = 64, 2048
# Below this effective share of single samples, populations do better.
_POOR_SHARE = 0.05


class Boundaries(Sampler):
    """A group is one sample, or where their weights are too uneven a population."""

    name = "tn"
    _lattice: Lattice | None = None
    _bond = 4

    def obstacle(self) -> str | None:
        return None if may_be_lattice(self.problem) else "tn samples square lattices only"

    def source(self, effort: float) -> Working[Source | None]:
        if self._lattice is None:
            if not (layout := (yield from find_layout(self.problem))):
                return None
            self._lattice = yield from arrange((yield from gauged(self.flat)), layout)
        lattice, count, size = self._lattice, self.flat.num_variables, float(self.flat.sizes.max())
        fitting = [
            bond
            for bond in _BONDS
            if 8 * count * size * bond**2 + 64 * (size * bond) ** 2 * count**0.5
            < usable_bytes(_MEMORY_GB)
        ]
        if not fitting:
            return None
        # A larger bond makes every sample dearer too, so it grows by steps that can be judged.
        seconds = max(_STATE_SHARE * effort / count, site_seconds(2, 4))
        affordable = [
            own for own in fitting if own <= 2 * self._bond and site_seconds(size, own) <= seconds
        ]
        self._bond = bond = max(affordable, default=fitting[0])
        found, everything = (yield from boundaries(lattice, bond)), frozenset(range(count))
        each = count * (draw_seconds(size, bond, 1) - draw_seconds(size, bond, 0))
        rows, members = _PILOT, 1

        def draw() -> Working[Batch]:
            nonlocal rows, members
            groups, is_pilot = np.arange(rows) // members, rows == _PILOT
            logs, values = yield from populations(
                lattice, found, rows // members, members, self.random, everything
            )
            if is_pilot:
                rows = self.rows_for(effort / 8, each, 2 * _PILOT, _MOST_ROWS)
                if logs.max() == -np.inf or effective_count(logs) < _POOR_SHARE * _PILOT:
                    members = rows // max(1, min(GROUPS // 4, int(GROUPS * rows * each / effort)))
                    rows -= rows % members
                    return (yield from draw())
            return Batch(
                np.array([values[v] for v in range(count)]).T, lattice.constant + logs, groups
            )

        return draw
