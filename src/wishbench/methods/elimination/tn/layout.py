"""Cells of the square lattice for a graph's variables, whatever their numbering.

A layout grows from one square. Most variables then have only one possible cell. Beside holes, a
search over the variables nearby rules out others, and graph distances break the ties. An edge
that does not join adjacent cells is loose: it costs accuracy, and never correctness.
"""

import heapq
import itertools
from collections.abc import Iterator

import numpy as np

from wishbench.core.arrays import Ints
from wishbench.methods.problem import Problem
from wishbench.methods.steps import Working

HOLE = -1
_MOST_LOOSE = 0.08
_MOVES = (1, 1j, -1, -1j)
# A variable waits at the first of these stages that has not yet failed to place it.
_FORCED, _SEARCHED, _GUESSED, _MISFIT = range(4)
_NEARBY = {_SEARCHED: 12, _GUESSED: 32}
_MOST_TRIALS, _LANDMARKS = 200, 80
_VISIT_SECONDS = 2.5e-6


def find_layout(problem: Problem) -> Working[list[Ints] | None]:
    """Rectangles of variables and holes, each at most as wide as high. None if it is no lattice."""
    start, others = (part.tolist() for part in problem.neighbours[1:])
    neighbours = [others[first:end] for first, end in itertools.pairwise(start)]
    free, loose_left = set(range(len(neighbours))), _MOST_LOOSE * problem.flat.num_factors
    rectangles = []
    for needs_square, seed in itertools.product((True, False), range(len(neighbours))):
        if seed not in free:
            continue
        square = next(_squares(neighbours, free, seed), None)
        if square or not needs_square:
            patch = _Patch(neighbours, free)
            for _ in patch.grow(square or (seed,)):
                yield patch.take_visits() * _VISIT_SECONDS
                if patch.loose > loose_left:
                    return None
            loose_left -= patch.loose
            rectangles.append(patch.rectangle())
    return rectangles


def _squares(neighbours: list[list[int]], free: set[int], seed: int) -> Iterator[tuple[int, ...]]:
    for one, other in itertools.combinations(neighbours[seed], 2):
        for far in neighbours[one]:
            if far != seed and far in neighbours[other] and free >= {one, other, far}:
                yield seed, one, other, far


def _distance(one: complex, other: complex) -> float:
    return abs(one.real - other.real) + abs(one.imag - other.imag)


class _Patch:
    """One connected piece, which takes its variables out of `free`. A cell is a complex number."""

    def __init__(self, neighbours: list[list[int]], free: set[int]) -> None:
        self._neighbours, self._free = neighbours, free
        self._cell: dict[int, complex] = {}
        self._taken: set[complex] = set()
        self._waiting: list[tuple[int, float, int]] = []
        self.loose = self._visits = self._trials_left = 0

    def grow(self, first: tuple[int, ...]) -> Iterator[None]:
        for variable, start in zip(first, (0j, 1 + 0j, 1j, 1 + 1j), strict=False):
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

    def rectangle(self) -> Ints:
        cells = np.array(list(self._cell.values()))
        rows, columns = ((part - part.min()).astype(np.int64) for part in (cells.imag, cells.real))
        grid = np.full((rows.max() + 1, columns.max() + 1), HOLE)
        grid[rows, columns] = list(self._cell)
        return grid if grid.shape[0] >= grid.shape[1] else grid.T

    def _place(self, variable: int, cell: complex) -> None:
        self._cell[variable] = cell
        self._taken.add(cell)
        self._free.remove(variable)
        # Growing as a square cuts a torus along straight seams, which are the shortest.
        radius = max(abs(cell.real), abs(cell.imag))
        for other in self._neighbours[variable]:
            if other in self._free:
                heapq.heappush(self._waiting, (_FORCED, radius, other))
            elif other not in self._cell or abs(self._cell[other] - cell) != 1:
                self.loose += 1

    def _anchors(self, variable: int) -> list[complex]:
        return [self._cell[other] for other in self._neighbours[variable] if other in self._cell]

    def _options(self, variable: int) -> list[complex]:
        """The free cells next to all its placed neighbours, of which it must have one."""
        self._visits += 1
        first, *rest = self._anchors(variable)
        cells = [first + move for move in _MOVES if first + move not in self._taken]
        for anchor in rest:
            cells = [cell for cell in cells if abs(cell - anchor) == 1]
        return cells

    def _choice(self, variable: int, stage: int) -> complex | None:
        if stage == _MISFIT:
            anchors = self._anchors(variable)
            near = [cell + move for cell in anchors for move in _MOVES]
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

    def _may_take(self, variable: int, cell: complex, nearby: list[int]) -> bool:
        self._trials_left = _MOST_TRIALS
        return self._extends(variable, cell, nearby)

    def _extends(self, variable: int, cell: complex, rest: list[int]) -> bool:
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

    def _most_spread(self, variable: int, cells: list[complex]) -> complex:
        """The cell whose distances to placed variables are most like those in the graph."""
        around = self._around(variable, _LANDMARKS, False)
        marks = [(self._cell[own], steps) for own, steps in around.items() if own in self._cell]
        return min(cells, key=lambda cell: sum(abs(_distance(cell, at) - d) for at, d in marks))
