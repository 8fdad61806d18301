"""The directions in which a lattice can be swept, from its graph alone.

Nothing here can make a bound wrong: any coordinates give a valid cover, only perhaps a poor one.
"""

from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Ints
from wishbench.methods.elimination.tn.layout import Patch, find_patches
from wishbench.methods.elimination.tn.shape import distance_coordinates, may_be_lattice
from wishbench.methods.problem import Problem
from wishbench.methods.steps import Working

# The seams of a torus of side 5.
_MOST_LOOSE = 0.21
# Of the loose edges, for them to count as a seam.
_SEAM_SHARE = 0.15
# The first row is the direction. Strips or tubes are windows on the others.
_DIAGONALS = {2: [[1, 1], [-1, 1]], 3: [[1, 1, 0], [0, 0, 1], [-1, 1, 0]]}


class Direction(NamedTuple):
    """Variables are summed out by `depth`, and then by `across`, which has a row for each axis."""

    order: Ints
    depth: Ints
    across: Ints
    is_diagonal: bool  # if so, a front has a variable at every second value of the last `across`
    periods: Ints  # of `across`, and 0 where the lattice does not wrap
    seam: int  # the period of `depth`
    twist: Ints  # what `across` gains where `depth` is continued backwards over the seam
    is_loose: np.ndarray  # whether a factor joins variables that are far apart, or over the seam


def find_directions(problem: Problem) -> Working[list[Direction]]:
    """Along an axis, and then diagonally if that is possible.

    A diagonal front of as many variables is wider, so its pieces overlap by a greater distance.
    """
    fitting = (count for count in _DIAGONALS if may_be_lattice(problem, count))
    if not (dimensions := next(fitting, 0)):
        return _by_distances(problem)
    if not (patches := (yield from find_patches(problem, dimensions, _MOST_LOOSE))):
        return _by_distances(problem)
    ends = problem.flat.edge_variable.reshape(-1, 2).T
    patch, cells = _joined(patches)
    periods = _periods(cells[:, ends[0]] - cells[:, ends[1]])
    if periods.any():
        cells = _mended(problem, _wrapped(cells, periods), periods)
    # The sweep runs along an axis that does not wrap if there is one, and else along the longest.
    axes = np.lexsort((-np.where(periods, periods, cells.max(axis=1)), periods > 0))
    cells, periods = cells[axes], periods[axes]

    def along(rows: Ints) -> Direction:
        depth, across = rows[0] @ cells, rows[1:] @ cells
        seam, twist = int(periods[0]), -rows[1:, :1] * periods[0]
        across_periods = np.abs(rows[1:]) @ periods
        if seam:
            across, depth = across + twist * (depth // seam), depth % seam
        across = _wrapped(across - across.min(axis=1, keepdims=True), across_periods)
        gaps = _gaps(across, ends, across_periods)
        is_loose = (gaps > np.abs(rows[1:]).max(axis=1, keepdims=True)).any(axis=0)
        is_loose |= (np.ptp(depth[ends], axis=0) > 1) | (np.ptp(patch[ends], axis=0) > 0)
        order, is_diagonal = np.lexsort((*across[::-1], depth, patch)), bool(rows[0, 1])
        return Direction(order, depth, across, is_diagonal, across_periods, seam, twist, is_loose)

    found = [along(np.eye(dimensions, dtype=np.int64))]
    # A diagonal front closes on itself only if both of its axes wrap alike.
    return [*found, along(np.array(_DIAGONALS[dimensions]))] if periods[0] == periods[1] else found


def _by_distances(problem: Problem) -> list[Direction]:
    """For flat graphs that are no square lattice, such as Chimera graphs. None for the rest."""
    if not (coordinates := distance_coordinates(problem)):
        return []
    (depth, across), none = coordinates, np.zeros((1, 1), np.int64)
    order, is_loose = np.lexsort((across, depth)), np.zeros(problem.flat.num_factors, bool)
    return [Direction(order, depth, across[None], False, none[0], 0, none, is_loose)]


def _joined(patches: list[Patch]) -> tuple[Ints, Ints]:
    """Each variable's patch, and a row of coordinates for each axis."""
    places = np.argsort(np.concatenate([patch.variables for patch in patches]))
    numbers = np.repeat(np.arange(len(patches)), [len(patch.variables) for patch in patches])
    return numbers[places], np.concatenate([patch.coordinates for patch in patches])[places].T


def _periods(steps: Ints) -> Ints:
    """A seam shows as many edges that span the same distance along one axis."""
    lengths, periods = np.abs(steps), np.zeros(len(steps), np.int64)
    is_loose = lengths.sum(axis=0) > 1
    for axis, spans in enumerate(lengths):
        counts = np.bincount(spans[is_loose & (spans == lengths.sum(axis=0))], minlength=1)
        if counts.max() > max(2, _SEAM_SHARE * is_loose.sum()):
            periods[axis] = counts.argmax() + 1
    return periods


def _mended(problem: Problem, cells: Ints, periods: Ints) -> Ints:
    """A layout that grows without knowing the periods errs where it meets itself.

    The ends of each edge that is still too long are taken out, with their neighbours. Each goes
    back once its placed neighbours leave it only one free cell, and else stays where it was.
    """
    (start, others), ends = problem.neighbours[1:], problem.flat.edge_variable.reshape(-1, 2).T
    lengths = _gaps(cells, ends, periods).sum(axis=0)
    is_placed = np.bincount(ends[:, lengths != 1].ravel(), minlength=cells.shape[1]) == 0
    is_placed[ends[:, ~is_placed[ends].all(axis=0)]] = False
    taken, cells = set(map(tuple, cells.T[is_placed].tolist())), cells.copy()
    moves = np.hstack([sign * np.eye(len(cells), dtype=np.int64) for sign in (1, -1)])
    waiting = np.flatnonzero(~is_placed).tolist()
    for variable in waiting:
        neighbours = others[start[variable] : start[variable + 1]]
        if is_placed[variable] or not is_placed[neighbours].any():
            continue
        around = (
            _wrapped(cells[:, [u]] + moves, periods) for u in neighbours[is_placed[neighbours]]
        )
        free = set.intersection(*(set(map(tuple, near.T.tolist())) for near in around)) - taken
        if len(free) == 1:
            taken |= free
            cells[:, variable], is_placed[variable] = free.pop(), True
            waiting += neighbours[~is_placed[neighbours]].tolist()
    return cells


def _gaps(coordinates: Ints, ends: Ints, periods: Ints) -> Ints:
    """How far each edge reaches along each axis, the shorter way round."""
    gaps = np.abs(coordinates[:, ends[0]] - coordinates[:, ends[1]])
    return np.minimum(gaps, np.abs(periods[:, None] - gaps))


def _wrapped(across: Ints, periods: Ints) -> Ints:
    return np.where(periods[:, None], across % np.maximum(periods, 1)[:, None], across)
