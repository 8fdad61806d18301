"""Cells of the square or cubic lattice for a graph's variables, whatever their numbering.

A layout grows from one square, or one corner of a cube. Most variables then have only one possible
cell. Beside holes, a search over the variables nearby rules out others, and graph distances break
the ties. An edge that does not join adjacent cells is loose: it costs accuracy, and never
correctness.
"""

import heapq
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from wishbench.core.arrays import Ints
from wishbench.methods.problem import Problem
from wishbench.methods.steps import Working

HOLE = -1
_MOST_LOOSE = 0.08
# A cell is the number `x + y * _SIDE + z * _SIDE**2`, where each coordinate may be negative.
_SIDE = 2**21
_AXES = (1, _SIDE, _SIDE**2)
_MIDDLE = sum(_AXES) * _SIDE // 2
# A variable waits at the first of these stages that has not yet failed to place it.
_FORCED, _SEARCHED, _GUESSED, _MISFIT = range(4)
_NEARBY = {_SEARCHED: 12, _GUESSED: 32}
_MOST_TRIALS, _LANDMARKS = 200, 80
_VISIT_SECONDS = 2.5e-6


class Patch(NamedTuple):
    """A connected part of a layout: its variables, and a row of coordinates from 0 for each."""

    variables: Ints
    coordinates: Ints


def find_layout(problem: Problem) -> Working[list[Ints] | None]:
    """Rectangles of variables and holes, each at most as wide as high. None if it is no lattice."""
    patches = yield from find_patches(problem, 2, _MOST_LOOSE)
    return None if patches is None else [_rectangle(patch) for patch in patches]


def find_patches(
    problem: Problem, dimensions: int, most_loose: float
) -> Working[list[Patch] | None]:
    """None if more than the share `most_loose` of the edges would be loose."""
    start, others = (part.tolist() for part in problem.neighbours[1:])
    neighbours = [others[first:end] for first, end in itertools.pairwise(start)]
    free, loose_left = set(range(len(neighbours))), most_loose * problem.flat.num_factors
    patches = []
    for spanned, seed in itertools.product(range(dimensions, 0, -1), range(len(neighbours))):
        if seed not in free:
            continue
        if first := next(_SEEDS[spanned](neighbours, free, seed), None):
            growth = _Growth(neighbours, free, dimensions)
            for _ in growth.grow(first):
                yield growth.take_visits() * _VISIT_SECONDS
                if growth.loose > loose_left:
                    return None
            loose_left -= growth.loose
            patches.append(growth.patch())
    return patches


def _rectangle(patch: Patch) -> Ints:
    columns, rows = patch.coordinates.T
    grid = np.full((rows.max() + 1, columns.max() + 1), HOLE)
    grid[rows, columns] = patch.variables
    return grid if grid.shape[0] >= grid.shape[1] else grid.T


def _squares(neighbours: list[list[int]], free: set[int], seed: int) -> Iterator[tuple[int, ...]]:
    for one, other in itertools.combinations(neighbours[seed], 2):
        for far in neighbours[one]:
            if far != seed and far in neighbours[other] and free >= {one, other, far}:
                yield seed, one, other, far


def _corners(neighbours: list[list[int]], free: set[int], seed: int) -> Iterator[tuple[int, ...]]:
    """A square, and a neighbour of the seed that makes squares with both of its sides there."""
    squares = list(_squares(neighbours, free, seed))
    sides = {frozenset(square[1:3]) for square in squares}
    for square, third in itertools.product(squares, neighbours[seed]):
        if third not in square and all(frozenset((side, third)) in sides for side in square[1:3]):
            yield *square, third


_SEEDS = {1: lambda neighbours, free, seed: iter([(seed,)]), 2: _squares, 3: _corners}


def _coordinates(cell: Any) -> tuple[Any, Any, Any]:
    """Of one cell, or of an array of them."""
    rest, x = divmod(cell + _MIDDLE, _SIDE)
    z, y = divmod(rest, _SIDE)
    return x - _SIDE // 2, y - _SIDE // 2, z - _SIDE // 2


def _distance(one: int, other: int) -> int:
    return sum(map(abs, _coordinates(one - other)))


class _Growth:
    """One patch, which takes its variables out of `free`."""

    def __init__(self, neighbours: list[list[int]], free: set[int], dimensions: int) -> None:
        self._neighbours, self._free = neighbours, free
        self._moves = [sign * axis for sign in (1, -1) for axis in _AXES[:dimensions]]
        self._cell: dict[int, int] = {}
        self._taken: set[int] = set()
        self._waiting: list[tuple[int, int, int]] = []
        self.loose = self._visits = self._trials_left = 0

    def grow(self, first: tuple[int, ...]) -> Iterator[None]:
        for variable, start in zip(first, (0, 1, _SIDE, 1 + _SIDE, _SIDE**2), strict=False):
            self._place(variable, start)
        while self._waiting:
            stage, radius, variable = heapq.heappop(self._waiting)
            if variable not in self._free:
                continue
            if (cell := self._choice(variable, stage)) is not None:
                self._place(variable, cell)
            elif stage < _MISFIT:
                heapq.heappush(self._waiting, (stage + 1, radius, variable))
            if self._visits > 1000:
                yield
        yield

    def take_visits(self) -> int:
        visits, self._visits = self._visits, 0
        return visits

    def patch(self) -> Patch:
        cells = np.array(list(self._cell.values()))
        coordinates = np.column_stack(_coordinates(cells)[: len(self._moves) // 2])
        return Patch(np.array(list(self._cell)), coordinates - coordinates.min(axis=0))

    def _place(self, variable: int, cell: int) -> None:
        self._cell[variable] = cell
        self._taken.add(cell)
        self._free.remove(variable)
        # Growing as a square cuts a torus along straight seams, which are the shortest.
        radius = max(map(abs, _coordinates(cell)))
        for other in self._neighbours[variable]:
            if other in self._free:
                heapq.heappush(self._waiting, (_FORCED, radius, other))
            elif other not in self._cell or self._cell[other] - cell not in self._moves:
                self.loose += 1

    def _anchors(self, variable: int) -> list[int]:
        return [self._cell[other] for other in self._neighbours[variable] if other in self._cell]

    def _options(self, variable: int) -> list[int]:
        """The free cells next to all its placed neighbours, of which it must have one."""
        self._visits += 1
        first, *rest = self._anchors(variable)
        cells = [first + move for move in self._moves if first + move not in self._taken]
        for anchor in rest:
            cells = [cell for cell in cells if cell - anchor in self._moves]
        return cells

    def _choice(self, variable: int, stage: int) -> int | None:
        if stage == _MISFIT:
            anchors = self._anchors(variable)
            near = [cell + move for cell in anchors for move in self._moves]
            near = [cell for cell in near if cell not in self._taken]
            most = max(map(near.count, near), default=0)
            cells = [cell for cell in near if near.count(cell) == most]
        elif len(cells := self._options(variable)) > 1:
            if stage == _FORCED:
                nearby = [other for other in self._neighbours[variable] if other in self._free]
                nearby = [other for other in nearby if self._anchors(other)]
            else:
                nearby = list(self._around(variable, _NEARBY[stage], True))[1:]
            cells = [cell for cell in cells if self._may_take(variable, cell, nearby)]
        if len(cells) == 1:
            return cells[0]
        return self._most_spread(variable, cells) if cells and stage >= _GUESSED else None

    def _may_take(self, variable: int, cell: int, nearby: list[int]) -> bool:
        self._trials_left = _MOST_TRIALS
        return self._extends(variable, cell, nearby)

    def _extends(self, variable: int, cell: int, rest: list[int]) -> bool:
        """False only if this cell leaves no way to place the `rest`."""
        self._trials_left -= 1
        if not rest or self._trials_left < 0:
            return True
        self._cell[variable] = cell
        self._taken.add(cell)
        options = {other: self._options(other) for other in rest if self._anchors(other)}
        tightest = min(options, key=lambda other: len(options[other]))
        rest = [other for other in rest if other != tightest]
        extends = any(self._extends(tightest, own, rest) for own in options[tightest])
        self._taken.remove(self._cell.pop(variable))
        return extends

    def _around(self, variable: int, count: int, only_free: bool) -> dict[int, int]:
        """About `count` variables nearest to this one, with their distances in the graph."""
        distances, queue = {variable: 0}, [variable]
        for reached in queue:
            if len(queue) >= count:
                break
            for other in self._neighbours[reached]:
                if other not in distances and (other in self._free or not only_free):
                    distances[other] = distances[reached] + 1
                    queue.append(other)
        self._visits += len(queue)
        return distances

    def _most_spread(self, variable: int, cells: list[int]) -> int:
        """The cell whose distances to placed variables are most like those in the graph."""
        around = self._around(variable, _LANDMARKS, False)
        marks = [(self._cell[own], steps) for own, steps in around.items() if own in self._cell]
        return min(cells, key=lambda cell: sum(abs(_distance(cell, at) - d) for at, d in marks))
