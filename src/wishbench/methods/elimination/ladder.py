"""Ever larger mini-bucket trees, each tightened pass by pass, until the effort is used up."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from wishbench.core import options as settings
from wishbench.core.memory import GIGABYTE
from wishbench.methods.effort import next_attempt
from wishbench.methods.elimination.passes import Passes, Progress
from wishbench.methods.elimination.pieces.chain import PieceTree
from wishbench.methods.elimination.pieces.choice import PieceChoice
from wishbench.methods.elimination.pieces.passes import PiecePasses
from wishbench.methods.elimination.tree import Tree
from wishbench.methods.elimination.tree_choice import Rivals, build_seconds, largest_tree
from wishbench.methods.proposals.base import Rounds, Sampler
from wishbench.methods.steps import Steps
from wishbench.models.ordering import CELL_SECONDS

WIDEST = 2**30
"""The most variables in a mini-bucket, where no i-bound is given."""
UNTIMED_SECONDS = 2.0
_FIRST_SECONDS, _GROWTH, _LEAST_GROWTH = 0.02, 4.0, 2.5
_LEAST_PASSES, _USUAL_PASSES, _MOST_PLANNED = 3, 5, 24
_TINY_CELLS, _SMALL_CELLS = 32.0, 512.0
# Shares of a stage: for trying other orders, and for making the best order cheaper.
_TRIAL_SHARE, _ORDER_SHARE = 0.15, 0.08
# An order that is this many times too dear may still be repaired, or gain from the attempt.
_WITHIN_REACH = 2.0**14


class TreeOptions(settings.Options):
    i_bound: int | None = Field(None, ge=1)
    iterations: int = Field(100, ge=1)
    orders: int = Field(16, ge=1)
    tolerance: float = Field(1e-3, ge=0)
    memory_gb: float = Field(2.0, gt=0)
    layout: Literal["auto", "greedy", "pieces"] = settings.added("auto")

    @model_validator(mode="after")
    def _pieces_size_themselves(self) -> Self:
        if self.i_bound and self.layout == "pieces":
            raise ValueError("layout pieces takes no i_bound: limit it by time or memory_gb")
        return self


class IBoundSchedule(Sampler):
    """Each stage has about four times the effort of the last, so the final one gets most of it.

    A stage tries other orders on trees as large as the last, builds the largest tree that it can
    afford along the winner, and passes messages for as long as that gains more than growing would.
    """

    tree_share = 1.0
    """Of a stage. The rest goes to `use_tree`."""
    least_gain = 0.0
    """A pass that gains less leaves its successor's time to `use_tree`."""

    def prepare(self) -> None:
        self.upper, self.details = self.problem.crude_bounds[1], {"i_bound": 0, "iterations": 0}
        self.passes: Progress | None = None
        self._pieces = PieceChoice(
            self.problem, self.options.layout, WIDEST, self.options.iterations
        )
        self.most_passes = min(self.options.iterations, self.effort.work_left)
        self.effort.allow(UNTIMED_SECONDS)

    def improve(self) -> Rounds:
        # A first bound takes a few trees and a pass, and none of that is worth anything alone.
        self.effort.next_step = 3 * build_seconds(self.flat)
        yield 0.0
        self.effort.next_step /= 3
        if self.most_passes == 0 or self.effort.remaining <= 0:
            return
        # Measured over nominal seconds: of a first pass, which claims memory, and of later ones.
        self._paces, self._planned, self._stage = [1.0, 1.0], _USUAL_PASSES, _FIRST_SECONDS
        yield from self._with_i_bound() if self.options.i_bound else self._climb()
        while self.passes and not self.is_solved and self.wants_more:
            yield from self.use_last_tree()
            # A scheduler may give more than it had led the search to expect.
            if self.effort.is_timed and self.wants_more and not self.options.i_bound:
                yield from self._climb()

    @property
    def wants_more(self) -> bool:
        """Whether more effort would be of use once no larger tree is affordable."""
        return False

    def drop_tree(self) -> None:
        self.passes = None

    def use_tree(self, seconds: float) -> Rounds:
        """Between stages, with `passes` as its last whole pass left it."""
        yield from ()

    def use_last_tree(self) -> Rounds:
        """Spend what is left."""
        yield from ()

    def _with_i_bound(self) -> Steps:
        yield from self._improve_order(_ORDER_SHARE * self.effort.left, math.inf)
        orders, variables = self.problem.orders, self.options.i_bound + 1
        tree, memory = Tree(self.flat, orders.best, variables), self._memory()
        if tree.peak_bytes > memory:
            self.refusal = (
                f"i_bound {self.options.i_bound} needs {tree.peak_bytes / GIGABYTE:.3g} GB where "
                f"{memory / GIGABYTE:.3g} GB may be used: lower it, leave it out or raise memory_gb"
            )
            return
        rivals = self._rivals = Rivals(orders, tree.order, self.options.orders)
        ends_at = self.effort.spent + 2 * _TRIAL_SHARE * self.effort.left
        yield from self._adopt(tree)
        while self.effort.spent < ends_at and not self.is_solved:
            order = yield from rivals.challenger(ends_at - self.effort.spent, self.effort.clock)
            if not order:
                break
            if (rival := Tree(self.flat, order, variables)).peak_bytes + tree.peak_bytes <= memory:
                yield from self._one_more(tried := Passes(rival))
                self.passes = tried if rivals.judge(order, tried.value) else self.passes
                rivals.next_round()
        yield from self._tighten(self._after(self.tree_share))

    def _climb(self) -> Rounds:
        if not self.passes:
            yield from self._first_tree()
        while self.passes and not self.is_solved:
            seconds = next_attempt(self._stage, 0.97 * self.effort.left, _GROWTH)
            if self.effort.is_timed and _LEAST_GROWTH * self._stage < 0.4 * self.effort.remaining:
                # A scheduler gives more to a search that gains, so this much is always tried.
                seconds = max(seconds, _LEAST_GROWTH * self._stage)
            if seconds < 1.5 * self._stage:
                break
            began, ends_at = self.effort.spent, self.effort.spent + self.tree_share * seconds
            yield from self._improve_order(_ORDER_SHARE * seconds, _WITHIN_REACH * self.effort.left)
            yield from self._try_orders(_TRIAL_SHARE * self.tree_share * seconds)
            old_cost, self._stage = self.passes.tree.cost(1), seconds
            if not self.is_solved:
                yield from self._grow(max(ends_at - self.effort.spent, seconds / 4))
            yield from self._tighten(ends_at, may_grow=True)
            used = (self.effort.spent - began) / self.tree_share
            if self.passes.tree.cost(1) != old_cost:
                self._stage = max(min(seconds, used), seconds / _GROWTH)
            if not self.is_solved:
                yield from self.use_tree((1 - self.tree_share) * min(seconds, used))
        share = 1.0 if self.tree_share == 1 else 0.3
        yield from self._tighten(self._after(share))

    def _after(self, share: float) -> float:
        """The effort once this share of the time left is used. With no time limit, never."""
        return self.effort.spent + share * self.effort.left if self.effort.is_timed else math.inf

    def _first_tree(self) -> Rounds:
        """Along min-fill, which splits buckets far better than a sweep, even a narrower one.

        A tree of tiny tables is no cheaper than one of small ones, and far looser.
        """
        orders, remaining = self.problem.orders, self.effort.remaining
        if len(orders.met) < 2 and orders.has_choices and orders.greedy_seconds < 0.3 * remaining:
            yield orders.improve(self.effort.clock.share(0.5))
        order, began = orders.met[min(1, len(orders.met) - 1)], self.effort.spent
        self._rivals, tiny = (
            Rivals(orders, order, self.options.orders),
            Tree(self.flat, order, WIDEST, _TINY_CELLS),
        )
        yield build_seconds(self.flat)
        cost = max(1.5 * tiny.cost(1), min(self.effort.left, _FIRST_SECONDS) / 5)
        tree = yield from largest_tree(
            self.flat, order, WIDEST, _SMALL_CELLS, cost, 1, self._memory()
        )
        yield from self._adopt(tree or tiny)
        yield from self._tighten(0.0, may_grow=True)
        self._stage = max(self._stage, (self.effort.spent - began) / self.tree_share)
        if not self.is_solved:
            yield from self.use_tree((1 - self.tree_share) * self._stage / 2)

    def _improve_order(self, seconds: float, reach: float) -> Steps:
        orders, ends_at = self.problem.orders, self.effort.spent + seconds
        while orders.is_worth_improving and self.effort.spent + orders.next_seconds < ends_at:
            if len(orders.met) > 1 and orders.best.cells * CELL_SECONDS > reach:
                return
            yield orders.improve(self.effort.clock)

    def _try_orders(self, seconds: float) -> Steps:
        """The cheapest order need not split buckets best, so others get a pass at the same cost."""
        assert self.passes
        room = self._memory() - self.effort.held_bytes
        if won := (
            yield from self._pieces.trial(self.passes, self._one_more, self.effort.left, room)
        ):
            self.drop_tree()
            self.effort.held_bytes, self.passes = won.tree.peak_bytes, won
        ends_at, tree, rivals = self.effort.spent + seconds, self.passes.tree, self._rivals
        if not isinstance(tree, Tree):
            return
        rivals.next_round()
        while self.effort.spent + self._seconds(tree, 1) < ends_at and not self.is_solved:
            order = yield from rivals.challenger(ends_at - self.effort.spent, self.effort.clock)
            if not order:
                return
            memory = self._memory() - tree.peak_bytes
            rival = yield from largest_tree(
                self.flat, order, WIDEST, tree.most_cells, 1.3 * tree.cost(1), 1, memory
            )
            if rival:
                yield from self._one_more(tried := Passes(rival))
                rivals.judge(order, tried.value)

    def _grow(self, seconds: float) -> Steps:
        """Move to the largest tree that `seconds` buy, if that is another than the present one."""
        assert self.passes
        cheapest, memory = self.problem.orders.best, self._memory()
        if cheapest.cells * CELL_SECONDS * self._paces[1] < seconds and cheapest.width < WIDEST:
            exact = Tree(self.flat, cheapest)
            if exact.cost(1) * self._paces[1] < seconds and exact.peak_bytes <= memory:
                yield from self._adopt(exact)
                return
        old, order, passes = (
            self.passes.tree,
            self._rivals.leader,
            int(min(self._planned, self.most_passes)),
        )
        if not isinstance(old, Tree):
            if larger := (yield from self._pieces.larger(old, seconds / self._paces[1], memory)):
                yield from self._adopt(larger)
            return
        growth = max(1.0, seconds / self._seconds(old, passes))
        tree = yield from largest_tree(
            self.flat,
            order,
            WIDEST,
            growth * old.most_cells,
            growth * old.cost(passes),
            passes,
            memory,
        )
        if tree and (order is not old.order or tree.cost(1) > 1.3 * old.cost(1)):
            yield from self._adopt(tree)

    def _seconds(self, tree: Tree, passes: int) -> float:
        return self._paces[0] * tree.cost(1) + self._paces[1] * (tree.cost(passes) - tree.cost(1))

    def _memory(self) -> float:
        """For a tree that replaces the present one."""
        return min(
            self.effort.usable_bytes(None) + 0.8 * self.effort.held_bytes,
            self.options.memory_gb * GIGABYTE,
        )

    def _adopt(self, tree: Tree | PieceTree) -> Steps:
        if self.options.layout == "pieces" and isinstance(tree, Tree) and not tree.is_exact:
            tree = (yield from self._pieces.instead_of(tree, self._memory())) or tree
        self.drop_tree()
        self.effort.held_bytes = tree.peak_bytes
        self.passes = Passes(tree) if isinstance(tree, Tree) else PiecePasses(tree)
        yield from self._one_more(self.passes)
        self._rivals.opening = self.passes.value

    def _tighten(self, ends_at: float, may_grow: bool = False) -> Steps:
        passes = self.passes
        while passes and not self.is_solved and passes.count < self.most_passes:
            # Another pass must gain more, for its share of the tree's cost, than growing would.
            slope = passes.slope * (passes.bounds[0] - passes.least) * may_grow
            is_early = passes.count < _LEAST_PASSES
            bar = max(
                self.options.tolerance,
                self.least_gain,
                0 if is_early else slope * 1.4 / passes.count,
            )
            if passes.gain <= bar:
                break
            # The first few gain the most, so they may take time from what follows.
            cost = self._paces[1] * passes.next_cost
            if self.effort.spent + cost > ends_at and not (
                is_early and cost < self.effort.remaining
            ):
                break
            yield from self._one_more(passes)
        if passes and passes.count > _LEAST_PASSES:
            bar = passes.least + passes.slope * (passes.bounds[0] - passes.least)
            needed = next(count for count, bound in enumerate(passes.bounds, 1) if bound <= bar)
            self._planned = min(max(_LEAST_PASSES + 1, needed + 1), _MOST_PLANNED)

    def _one_more(self, passes: Progress) -> Steps:
        began, is_later, nominal = self.effort.spent, int(passes.count > 0), passes.next_cost
        self.effort.next_step = 0.0
        yield from passes.one_more()
        self.effort.next_step = build_seconds(self.flat)
        if nominal > 2e-3 and self.effort.is_timed:
            self._paces[is_later] = math.sqrt(
                self._paces[is_later] * (self.effort.spent - began) / nominal
            )
        value, margin = passes.value, passes.margin(passes.value)
        if passes.tree.is_exact or value == -math.inf:
            self.lower, self.upper, self.is_solved = value - margin, value + margin, True
        elif value + margin < self.upper:
            self.upper = value + margin
        else:
            return
        self.details = {"i_bound": passes.tree.i_bound, "iterations": passes.count}
        self.details["layout"] = passes.tree.layout
        yield 0.0
