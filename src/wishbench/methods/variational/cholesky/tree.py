"""Leaves that partition the configurations. The one of greatest bound is tightened, or split."""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from wishbench.methods.sampling.resampling import log_sum
from wishbench.methods.steps import Steps, Working
from wishbench.methods.variational.cholesky.cuts import NO_CUTS, most_violated
from wishbench.methods.variational.cholesky.descent import descend
from wishbench.methods.variational.cholesky.leaves import Leaf, even_order, root_of, spin_to_split
from wishbench.methods.variational.cholesky.relaxation import (
    ROUNDING,
    Point,
    Quadratic,
    certified,
    evaluate,
    evaluation_seconds,
    gradient_at,
)

_EVALUATIONS_A_ROUND, _EVALUATIONS_A_HALF = 16, 8
# The root's prices have converged once this many evaluations gain this little for each spin.
_ROOT_EVALUATIONS, _ROOT_GAIN = 12, 5e-4
_CUTS_A_SPIN, _CUT_SCALE = 2, 0.25
# A leaf is split once a round gains fewer nats than this. Early gains pass to many descendants.
_GAIN_A_LEAF, _MOST_GAIN = 0.2, 2.0
_MOST_REORDERED = 600


class BranchingTree:
    """After any step, `leaves` hold each configuration once, and their bounds are certified."""

    def __init__(self, whole: Quadratic, use_cuts: bool, may_split: bool) -> None:
        self.whole, self._use_cuts, self._may_split = whole, use_cuts, may_split
        self.evaluations = self.changes = self.nbytes = 0
        # Each entry is minus the bound, a tie-breaker, the leaf, and what its last round gained.
        self._heap: list[tuple[float, int, Leaf, float]] = []
        self._complete_leaves: list[Leaf] = []
        self._tie_breaker = itertools.count()

    @property
    def leaves(self) -> list[Leaf]:
        return [entry[2] for entry in self._heap] + self._complete_leaves

    @property
    def bound(self) -> float:
        bounds = np.array([leaf.bound for leaf in self.leaves] or [math.inf])
        if bounds.max() == math.inf:
            return math.inf
        return (total := log_sum(bounds)) + ROUNDING * (len(bounds) + abs(total))

    @property
    def count(self) -> int:
        return len(self._heap) + len(self._complete_leaves)

    @property
    def enumerated_lower(self) -> float:
        """A lower bound on log Z, from the leaves that are single configurations."""
        total = log_sum(
            np.array([leaf.part_of(self.whole).constant for leaf in self._complete_leaves])
        )
        return total - self.whole.rounding - ROUNDING * (self.count + abs(total))

    @property
    def is_enumerated(self) -> bool:
        return bool(self._complete_leaves) and not self._heap

    def grow(self) -> Steps:
        """It ends when no leaf can be improved."""
        yield from self._optimise_root()
        while self._heap:
            _, _, leaf, gain = self._heap[0]
            model = leaf.part_of(self.whole)
            leaf, point = yield from self._feasible(model, leaf)
            needed = min(_MOST_GAIN, _GAIN_A_LEAF * len(self._heap)) if self._may_split else 1e-3
            if gain > needed:
                tighter = yield from self._tightened(model, leaf, point)
                self._replace_top([(min(leaf, tighter, key=_bound_of), leaf.bound - tighter.bound)])
            elif self._may_split:
                self._replace_top((yield from self._halves(model, leaf, point)))
            else:
                return
            yield 0.0

    def _replace_top(self, leaves: list[tuple[Leaf, float]]) -> None:
        self.changes += 1
        if self._heap:
            self.nbytes -= heapq.heappop(self._heap)[2].nbytes
        for leaf, gain in leaves:
            self.nbytes += leaf.nbytes
            if leaf.free:
                heapq.heappush(self._heap, (-leaf.bound, next(self._tie_breaker), leaf, gain))
            else:
                self._complete_leaves.append(leaf)

    def _optimise_root(self) -> Steps:
        """Descend on the root's prices alone, and certify them at growing intervals."""
        whole = self.whole
        root, point = yield from self._feasible(whole, root_of(whole))
        descent, done, is_slow = self._descent(whole, root, point), 0, False
        while not is_slow:
            count, before = min(4 + done // 2, _ROOT_EVALUATIONS), point.value
            point = yield from self._last_of(whole, point, itertools.islice(descent, count))
            self._replace_top([((yield from self._certified(whole, root, point)), math.inf)])
            done += count
            is_slow = not root.free or (
                count == _ROOT_EVALUATIONS and before - point.value < _ROOT_GAIN * root.free
            )

    def _feasible(self, model: Quadratic, leaf: Leaf) -> Working[tuple[Leaf, Point]]:
        """The leaf and its point, with its prices raised until G is positive definite.

        That ends at the latest once G is diagonally dominant.
        """
        raise_by = 0.1
        while not (point := evaluate(model, leaf.cuts, leaf.duals)):
            yield self._charge(model)
            duals = leaf.duals.copy()
            duals[: leaf.free] += raise_by * (np.abs(duals[: leaf.free]) + 1)
            leaf, raise_by = replace(leaf, duals=duals, bound=math.inf), 2 * raise_by
        yield self._charge(model)
        return leaf, point

    def _halves(
        self, model: Quadratic, leaf: Leaf, point: Point
    ) -> Working[list[tuple[Leaf, float]]]:
        place = spin_to_split(leaf, point.moments, model.lead)
        if leaf.free - model.lead <= _MOST_REORDERED:
            order = even_order(point.moments, model.lead)
            leaf, place = leaf.revised(NO_CUTS, order), int(np.argsort(order)[place])
        plus = yield from self._started(leaf.fixed(place, 1))
        minus = yield from self._started(leaf.fixed(place, -1))
        return [(plus, math.inf), (minus, math.inf)]

    def _started(self, leaf: Leaf) -> Working[Leaf]:
        model = leaf.part_of(self.whole)
        leaf, point = yield from self._feasible(model, leaf)
        return (yield from self._descended(model, leaf, point, _EVALUATIONS_A_HALF))

    def _tightened(self, model: Quadratic, leaf: Leaf, point: Point) -> Working[Leaf]:
        if self._use_cuts:
            count = _CUTS_A_SPIN * leaf.free
            cuts = yield from most_violated(point.moments, model.lead, count)
            leaf = leaf.revised(cuts, np.arange(leaf.free + 1))
            point = point._replace(duals=leaf.duals, gradient=gradient_at(point.moments, leaf.cuts))
        return (yield from self._descended(model, leaf, point, _EVALUATIONS_A_ROUND))

    def _descended(self, model: Quadratic, leaf: Leaf, start: Point, count: int) -> Working[Leaf]:
        points = itertools.islice(self._descent(model, leaf, start), count)
        best = yield from self._last_of(model, start, points)
        return (yield from self._certified(model, leaf, best))

    def _last_of(self, model: Quadratic, last: Point, points: Iterator[Point]) -> Working[Point]:
        for point in points:
            last = point
            yield self._charge(model)
        return last

    def _descent(self, model: Quadratic, leaf: Leaf, start: Point) -> Iterator[Point]:
        prices = np.abs(leaf.duals[: leaf.free]) + 0.5
        floors = np.append(np.full(leaf.free, -np.inf), np.zeros(len(leaf.cuts)))
        scales = np.append(prices, _CUT_SCALE * prices[leaf.cuts[:, 0] >> 1])
        return descend(partial(evaluate, model, leaf.cuts), start, floors, scales)

    def _certified(self, model: Quadratic, leaf: Leaf, point: Point) -> Working[Leaf]:
        bound = certified(model, leaf.cuts, point.duals)
        yield 2 * evaluation_seconds(len(model.matrix), model.lead)
        return replace(leaf, duals=point.duals, bound=bound)

    def _charge(self, model: Quadratic) -> float:
        self.evaluations += 1
        return evaluation_seconds(len(model.matrix), model.lead)


def _bound_of(leaf: Leaf) -> float:
    return leaf.bound
