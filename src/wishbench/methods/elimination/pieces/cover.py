"""Pieces that cover a pairwise model, and each one's part of every variable and factor.

Variables are numbered by their place in the order. A cluster is one variable in one piece. The
clusters are sorted by piece and then by variable, which is the order in which they are worked on.
"""

from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.methods.problem.flat import FlatModel, starts

# Of a piece that is one factor, against 1 for all the other pieces of its variable.
_LONE_WEIGHT = 0.3


class Pieces(NamedTuple):
    """An entry for each variable of each piece. Every variable is in at least one.

    A piece holds the factors among its variables, but loose ones only if it `closes_seam`.
    """

    piece: Ints
    variable: Ints
    weight: Floats  # positive, and of any scale
    closes_seam: np.ndarray


class Cover(NamedTuple):
    """A variable's weights add up to 1, and so do a factor's shares."""

    order: Ints
    place: Ints  # of a cluster
    weight: Floats
    factor: Ints  # a piece's part of a factor, sorted by `near`
    share: Floats
    near: Ints  # the cluster of its earlier variable
    far: Ints  # and that of its later one

    @property
    def entry(self) -> Ints:
        """For each cluster, the first one whose table holds its variable."""
        entry = np.arange(len(self.place))
        np.minimum.at(entry, self.far, self.near)
        return entry

    def message_cells(self, model: FlatModel) -> Floats:
        logs = np.log(model.sizes[self.order[self.place]])
        return np.exp(np.minimum(np.cumsum(np.bincount(self.entry, logs, len(logs)) - logs), 100))


def cover_of(model: FlatModel, order: Ints, pieces: Pieces, is_loose: np.ndarray) -> Cover:
    """A factor that no piece holds becomes a piece by itself."""
    count, place_of = model.num_variables, np.argsort(order)
    ends = np.sort(place_of[model.edge_variable].reshape(-1, 2), axis=1)
    keys = pieces.piece * count + place_of[pieces.variable]
    keys, weight = keys[by_key := np.argsort(keys)], pieces.weight[by_key]
    place = keys % count
    weight = weight / np.bincount(place, weight)[place]

    first = starts(np.bincount(ends[:, 0], minlength=count))
    near, rank = ranges(np.diff(first)[place])
    factor = np.argsort(ends[:, 0], kind="stable")[first[place[near]] + rank]
    wanted = keys[near] - place[near] + ends[factor, 1]
    far = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    is_held = (keys[far] == wanted) & (pieces.closes_seam[by_key][near] | ~is_loose[factor])

    lone = np.flatnonzero(np.bincount(factor[is_held], minlength=len(ends)) == 0)
    added = len(place) + 2 * np.arange(len(lone))
    factor, near, far = (
        np.append(held[is_held], more)
        for held, more in ((factor, lone), (near, added), (far, added + 1))
    )
    place = np.append(place, ends[lone])
    weight = np.append(weight, np.full(2 * len(lone), _LONE_WEIGHT))
    weight /= np.bincount(place, weight)[place]
    share = weight[near] + weight[far]
    return Cover(
        order, place, weight, factor, share / np.bincount(factor, share)[factor], near, far
    )


def ranges(lengths: Ints) -> tuple[Ints, Ints]:
    """For rows of these lengths, each entry's row and its place in that row."""
    row = np.repeat(np.arange(len(lengths)), lengths)
    return row, np.arange(len(row)) - starts(lengths)[row]
