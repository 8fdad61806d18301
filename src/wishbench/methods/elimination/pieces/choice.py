"""Choosing overlapping pieces: whether they beat greedy mini-buckets, which way, and how large."""

import math
from collections.abc import Callable

import numpy as np

from wishbench.methods.elimination.passes import Layout, Progress
from wishbench.methods.elimination.pieces.chain import (
    CELL_BYTES,
    CLUSTER_BYTES,
    MOST_CLUSTER_CELLS,
    PieceTree,
    cost_of,
    sweep_seconds,
)
from wishbench.methods.elimination.pieces.cover import Cover, Pieces, cover_of
from wishbench.methods.elimination.pieces.directions import Direction, find_directions
from wishbench.methods.elimination.pieces.passes import PiecePasses
from wishbench.methods.elimination.pieces.windows import pieces_of, sizes_along
from wishbench.methods.problem import Problem, warm_up_models
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.steps import Steps, Working
from wishbench.models.ordering import CELL_SECONDS

_PLANNED_PASSES, _TRIAL_PASSES, _MOST_TRIALS = 7, 3, 2
_COVER_SECONDS_A_CLUSTER, _TREE_SECONDS_A_CLUSTER = 4e-7, 1.5e-6
# With less effort left, finding the directions and trying them would use it all.
_LEAST_SECONDS_A_VARIABLE = 1e-4
# Of the effort that is left: for finding the directions, and for a trial of each.
_FINDING_SHARE, _TRIAL_SHARE = 0.25, 0.2
# Diagonal pieces come in finer sizes and so use a budget better, which a trial allows for.
_DIAGONAL_CELLS = 1.5
# Smaller messages cost hardly less, so the first pieces are allowed this many for each variable.
_FEWEST_CELLS, _USUAL_PIECES = 512, 4


class _Sizes:
    """The covers along one direction, from the smallest up."""

    def __init__(self, model: FlatModel, direction: Direction, widest: int) -> None:
        self._model, self._direction, self._widest = model, direction, widest
        self._widths = sizes_along(direction)
        self._needs: dict[int, tuple[float, float, float]] = {}

    def largest(
        self, seconds: float, passes: int, memory: float, cells: float = math.inf, beyond: float = 0
    ) -> Working[PieceTree | None]:
        """The largest within these limits, if it has more cells than `beyond`."""

        def fits(size: int) -> bool:
            forward, held, own_cells = self._needs[size]
            return cost_of(forward, passes) <= seconds and held <= memory and own_cells <= cells

        while True:
            high = min((size for size in self._needs if not fits(size)), default=len(self._widths))
            low = max((size for size in self._needs if size < high), default=-1)
            if high - low > 1:
                yield self._estimate((low + high) // 2)
                continue
            if low < 0 or self._needs[low][2] <= beyond:
                return None
            tree = PieceTree(self._model, self._cover(low))
            held = tree.peak_bytes if tree.i_bound < self._widest or not low else math.inf
            self._needs[low] = float(tree.seconds.sum()), held, tree.cells
            yield _TREE_SECONDS_A_CLUSTER * len(tree.seconds)
            if fits(low):
                return tree

    def _cover(self, size: int) -> Cover:
        direction, pieces = self._direction, pieces_of(self._direction, self._widths[size])
        return cover_of(self._model, direction.order, pieces, direction.is_loose)

    def _estimate(self, size: int) -> float:
        """Note what a size needs at least, without its tree. Returns what that took."""
        cover = self._cover(size)
        cells, rows = cover.message_cells(self._model), self._model.sizes[cover.order[cover.place]]
        held = CELL_BYTES * cells.sum() + CLUSTER_BYTES * len(cells)
        held = held if (rows * cells).max() <= MOST_CLUSTER_CELLS else math.inf
        self._needs[size] = float(sweep_seconds(rows, cells).sum()), held, float(cells.sum())
        return _COVER_SECONDS_A_CLUSTER * len(cells)


class PieceChoice:
    """One search's pieces. Beyond the smallest, no cluster has more than `widest` variables."""

    def __init__(self, problem: Problem, layout: str, widest: int, most_passes: int) -> None:
        self._problem, self._layout, self._widest = problem, layout, widest
        self._passes = min(_PLANNED_PASSES, most_passes)
        self._finding: Working[list[Direction]] | None = find_directions(problem)
        self._candidates: list[_Sizes] = []
        self._leader: _Sizes | None = None
        self._trials = 0

    def trial(
        self, present: Progress, one_more: Callable[[Progress], Steps], left: float, memory: float
    ) -> Working[PiecePasses | None]:
        """Give each direction a few passes, for about what the `present` tree has cost.

        Returns the best, if it should replace that tree. `left` is the search's whole effort.
        """
        problem, count = self._problem, self._problem.flat.num_variables
        if self._layout == "greedy" or self._trials >= _MOST_TRIALS:
            return None
        is_exact_near = problem.orders.best.cells * CELL_SECONDS < _TRIAL_SHARE * left
        if self._layout == "auto" and (is_exact_near or left < _LEAST_SECONDS_A_VARIABLE * count):
            return None
        yield from self._find(_FINDING_SHARE * left)
        seconds = max(present.tree.cost(present.count), self._least_seconds(_TRIAL_PASSES))
        seconds = min(seconds, _TRIAL_SHARE * left)
        best, cells = None, math.inf
        for sizes in self._candidates:
            room = memory - (best.tree.peak_bytes if best else 0)
            if not (tree := (yield from sizes.largest(seconds, _TRIAL_PASSES, room, cells))):
                continue
            tried, cells, seconds = PiecePasses(tree), _DIAGONAL_CELLS * tree.cells, 2 * seconds
            while tried.count < min(_TRIAL_PASSES, self._passes) and tried.value > -math.inf:
                yield from one_more(tried)
            if tried.least < (best or present).least:
                best, self._leader, self._trials = tried, sizes, _MOST_TRIALS
        self._trials += cells < math.inf
        return best

    def instead_of(self, tree: Layout, memory: float) -> Working[PieceTree | None]:
        """Pieces that cost about as much as `tree`, where they are asked for."""
        yield from self._find(math.inf)
        seconds = max(tree.cost(1), self._least_seconds(1))
        for sizes in self._candidates[::-1]:
            if found := (yield from sizes.largest(seconds, 1, memory)):
                self._leader = sizes
                return found
        return None

    def larger(self, old: Layout, seconds: float, memory: float) -> Working[PieceTree | None]:
        """The largest pieces that these limits allow, if they are well beyond the `old` ones."""
        assert self._leader
        assert isinstance(old, PieceTree)
        beyond = 1.2 * old.cells
        return (yield from self._leader.largest(seconds, self._passes, memory, beyond=beyond))

    def _least_seconds(self, passes: int) -> float:
        sizes = self._problem.flat.sizes
        return cost_of(_USUAL_PIECES * float(sweep_seconds(sizes, _FEWEST_CELLS).sum()), passes)

    def _find(self, effort: float) -> Steps:
        """It goes on at the next call, if this effort is not enough."""
        while self._finding and effort > 0:
            try:
                effort -= (cost := next(self._finding))
            except StopIteration as done:
                self._candidates = [_Sizes(self._problem.flat, d, self._widest) for d in done.value]
                self._finding, cost = None, 0.0
            yield cost


def warm_up_pieces() -> None:
    model = Problem(warm_up_models()[0]).flat
    variables, none = np.arange(model.num_variables), np.zeros(2 * model.num_factors, bool)
    twice = np.tile(variables, 2)
    pieces = Pieces(np.repeat([0, 1], len(variables)), twice, np.ones(len(twice)), none)
    passes = PiecePasses(PieceTree(model, cover_of(model, variables, pieces, none)))
    for _ in range(2):
        list(passes.one_more())
