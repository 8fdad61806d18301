"""Quick tests of whether a model is of a shape that contraction suits."""

import math
from typing import Any

import numpy as np

from wishbench.core.arrays import Ints
from wishbench.methods.problem import Problem

_FEWEST_SQUARES = 0.1
# On smaller models, other methods are done or close before quimb has started.
_FEWEST_VARIABLES = 400
_MOST_NEIGHBOURS, _MOST_VALUES, _WIDEST_CUT = 8, 4, 5.0


def may_be_lattice(problem: Problem, dimensions: int = 2) -> bool:
    """Pairwise, with no more neighbours than in so many dimensions, and many cycles of four."""
    flat = problem.flat
    if not (flat.num_factors and flat.is_pairwise):
        return False
    if np.diff(flat.incident_start).max() > 2 * dimensions:
        return False
    adjacent = _adjacency(problem)
    paths = (adjacent @ adjacent).tocoo()
    diagonals = np.count_nonzero((paths.data == 2) & (paths.row < paths.col))
    return bool(diagonals / 2 >= _FEWEST_SQUARES * flat.num_variables)


def is_flat_and_large(problem: Problem) -> bool:
    """Whether few edges join any two layers of a breadth-first search, as in two dimensions."""
    flat, count = problem.flat, problem.flat.num_variables
    if count < _FEWEST_VARIABLES or flat.sizes.max() > _MOST_VALUES:
        return False
    if np.diff(flat.incident_start).max() > _MOST_NEIGHBOURS or np.diff(flat.edge_start).max() > 4:
        return False
    from scipy.sparse.csgraph import connected_components, dijkstra

    adjacent = _adjacency(problem)
    labels = connected_components(adjacent)[1]
    depths = np.where(labels == np.bincount(labels).argmax(), 0.0, np.inf)
    # The second search starts from a far end.
    for _ in range(2):
        depths = dijkstra(adjacent, indices=np.where(depths < np.inf, depths, -1).argmax())
    near, far = (depths[ends] for ends in adjacent.nonzero())
    reached = np.count_nonzero(depths < np.inf)
    widest = np.bincount(near[near < far].astype(np.int64)).max(initial=0)
    return bool(reached >= _FEWEST_VARIABLES and widest <= _WIDEST_CUT * math.sqrt(reached))


def distance_coordinates(problem: Problem) -> tuple[Ints, Ints] | None:
    """Two coordinates for a sparse pairwise graph that is about as long as a flat one would be.

    The first is the distance from a far end. The second is the difference of the distances from
    the two ends of the middle layer. Both are 0 outside the largest component.
    """
    flat = problem.flat
    if not (flat.num_factors and flat.is_pairwise):
        return None
    if np.diff(flat.incident_start).max() > _MOST_NEIGHBOURS:
        return None
    from scipy.sparse.csgraph import connected_components, dijkstra

    adjacent = _adjacency(problem)

    def distances(source: Any) -> Ints:
        return np.nan_to_num(dijkstra(adjacent, indices=source), posinf=0).astype(np.int64)

    labels = connected_components(adjacent)[1]
    depth = distances(np.argmax(labels == np.bincount(labels).argmax()))
    for _ in range(2):
        depth = distances(depth.argmax())
    if depth.max() < max(2, math.sqrt(flat.num_variables) / 2):
        return None
    middle = np.flatnonzero(depth == depth.max() // 2)
    one = distances(middle[distances(middle[0])[middle].argmax()])
    across = one - distances(middle[one[middle].argmax()])
    return depth, across - across.min()


def _adjacency(problem: Problem) -> Any:
    from scipy import sparse

    _, start, others = problem.neighbours
    indices = (own.astype(np.int32) for own in (others, start))
    return sparse.csr_array((np.ones(len(others)), *indices), (len(start) - 1,) * 2)
