"""Strips or tubes along a direction, each overlapping its neighbours by about half."""

import math

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.methods.elimination.pieces.cover import Pieces, ranges
from wishbench.methods.elimination.pieces.directions import Direction

# Twice the most variables in a cluster, for a lattice with many holes.
_LARGEST_AREA = 48
# Across a diagonal front, a unit of distance is 1.4 wide, and a variable 2. Tubes go by the mean.
_DIAGONAL_UNIT = 1.7
# Windows may lie this much further apart than half their width, if that saves one.
_SLACK = 0.35
# A piece on a seam reaches this share of a strip's width to either side of it.
_SEAM_REACH = 0.6


def sizes_along(direction: Direction) -> list[tuple[int, ...]]:
    """Ever larger widths for `pieces_of`. Each widens the axis that then is the narrowest."""
    extents = np.where(direction.periods, direction.periods, direction.across.max(axis=1) + 1)
    units = np.ones(len(extents))
    units[-1] = _DIAGONAL_UNIT if direction.is_diagonal else 1.0
    widths, sizes = np.minimum(np.ceil(units).astype(np.int64) + 1, extents), []
    while True:
        sizes.append(tuple(widths.tolist()))
        reach = np.where(widths < extents, (widths + 1) / units, np.inf)
        if reach.min() == np.inf or np.prod(widths / units) > _LARGEST_AREA:
            return sizes
        widths[reach.argmin()] += 1


def pieces_of(direction: Direction, widths: tuple[int, ...]) -> Pieces:
    """Where the sweep meets its own start, as on a torus, short pieces lie across that seam.

    They must hold both sides of it, so they are half as wide.
    """
    depth, seam = direction.depth, direction.seam
    piece, variable, weight = _windows(direction.across, direction.periods, widths)
    if not seam:
        return Pieces(piece, variable, weight, np.zeros(len(piece), bool))
    is_late = 2 * depth >= seam
    length = max(1.0, min(_SEAM_REACH * widths[-1], seam / 2))
    distance = np.where(is_late, seam - 1 - depth, depth) + 0.2
    seam_share = np.maximum(0.0, 1 - distance / length)
    near = np.flatnonzero(seam_share)
    across = (direction.across + direction.twist * is_late)[:, near]
    halved = (*widths[:-1], max(2, (widths[-1] + 1) // 2))
    seam_piece, members, seam_weight = _windows(across, direction.periods, halved)
    return Pieces(
        np.append(piece, piece.max() + 1 + seam_piece),
        np.append(variable, near[members]),
        np.append(weight * (1 - seam_share[variable]), seam_weight * seam_share[near[members]]),
        np.arange(len(piece) + len(members)) >= len(piece),
    )


def _windows(across: Ints, periods: Ints, widths: tuple[int, ...]) -> tuple[Ints, Ints, Floats]:
    """Each window's variables and their weights, which fall linearly toward its edges."""
    piece, variable = np.zeros(across.shape[1], np.int64), np.arange(across.shape[1])
    weight = np.ones(len(variable))
    for row, period, width in zip(across, periods.tolist(), widths, strict=True):
        extent = period or int(row.max(initial=0)) + 1
        if width >= extent:
            continue
        span = period or extent - width
        gaps = max(
            2 if period else 1, math.ceil(2 * span / width - _SLACK), math.ceil(span / width)
        )
        firsts = np.arange(gaps + (not period)) * span // gaps
        # For each coordinate, the windows that hold it and how far inside them it lies.
        window, inside = np.divmod(np.arange(len(firsts) * width), width)
        held = (firsts[window] + inside) % extent
        by_held, counts = np.argsort(held, kind="stable"), np.bincount(held, minlength=extent)
        coordinate = row[variable] % extent
        entry, rank = ranges(counts[coordinate])
        chosen = by_held[(np.cumsum(counts) - counts)[coordinate[entry]] + rank]
        height = np.minimum(inside, width - 1 - inside)[chosen] + 0.5
        piece, variable = piece[entry] * len(firsts) + window[chosen], variable[entry]
        weight = weight[entry] * height
    return piece, variable, weight / np.bincount(variable, weight)[variable]
