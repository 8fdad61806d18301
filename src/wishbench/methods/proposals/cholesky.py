"""Samples of dense spins from the leaves of the Cholesky bound, which caps their weights."""

import math
from typing import Any

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.randomness import RandomBits
from wishbench.methods.problem import Problem
from wishbench.methods.proposals.base import Batch, Proposal, Round, Rounds, Sampler
from wishbench.methods.sampling.resampling import log_sum
from wishbench.methods.steps import STEP_SECONDS, Steps, Working
from wishbench.methods.variational.cholesky.leaves import Leaf, renumbered
from wishbench.methods.variational.cholesky.relaxation import (
    ROUNDING,
    Quadratic,
    evaluation_seconds,
)
from wishbench.methods.variational.cholesky.sampler import (
    INTEGER_TOTAL,
    draw,
    logit_coefficients,
    multinomial,
    sample_seconds,
)
from wishbench.methods.variational.cholesky.tree import BranchingTree

_EVALUATIONS_WITHOUT_LIMITS, _MATRICES_HELD = 2000, 8
# Each round grows the tree for this share of the effort so far, and at least this many evaluations.
_GROWTH, _FEWEST_EVALUATIONS = 0.4, 4
# The time for sampling, as a share of the time spent growing the tree. It depends on how far the
# growing lowered the bound.
_SHARE_IF_FALLING, _SHARE_IF_SLOW, _SHARE_IF_STALLED = 0.02, 0.2, 2.0
_FALLING_NATS, _STALLED_NATS = 10.0, 0.1
_FEWEST_LANES, _MOST_LANES = 32, 512


class LeafProposal(Proposal):
    """Draws a leaf in proportion to its bound, and then its free spins one at a time.

    `variables` has the model's variable for each spin. Unless `is_lossless`, `whole` only bounds
    the model from above.
    """

    def __init__(self, whole: Quadratic, leaves: list[Leaf], variables: Ints, is_lossless: bool):
        self._whole, self._leaves, self._variables = whole, leaves, variables
        self._is_lossless, bounds = is_lossless, np.array([leaf.bound for leaf in leaves])
        # Whole numbers, so that each leaf's probability is known exactly. Each rounds up.
        integer_weights = np.floor(np.exp(bounds - log_sum(bounds)) * INTEGER_TOTAL) + 1
        self._ends = integer_weights.astype(np.int64).cumsum()
        self._log_shares = np.log(integer_weights / self._ends[-1])
        self.log_cap: float = float((bounds - self._log_shares).max())
        self.draw_seconds = sample_seconds(size := len(whole.matrix))
        self.missed_share = ROUNDING * size
        # Each batch factors every leaf anew, unless there is only one.
        factoring = (len(leaves) > 1) * len(leaves) * evaluation_seconds(size, whole.lead)
        self._amortising = int(min(10 * factoring / self.draw_seconds, 2**20))
        self._factored: tuple[Leaf, Quadratic, Floats] | None = None

    def batch_size(self, drawn: int) -> int:
        return max(64, super().batch_size(drawn), min(4 * drawn, self._amortising))

    def margin(self, problem: Problem, log_weight: float) -> float:
        return self._whole.rounding + ROUNDING * (abs(self.log_cap) + 1000)

    def draw(self, count: int, random: RandomBits, keep_rows: bool) -> Working[Batch]:
        counts, parts, columns = multinomial(random.words(1)[0], self._ends, count), [], []
        yield 3e-8 * count
        for index in np.flatnonzero(counts):
            leaf, wanted = self._leaves[index], counts[index]
            if not self._factored or self._factored[0] is not leaf:
                model = leaf.part_of(self._whole)
                self._factored = leaf, model, logit_coefficients(model, leaf)
                yield evaluation_seconds(leaf.free + 1, model.lead)
            seconds = sample_seconds(leaf.free + 1)
            lanes = int(min(max(STEP_SECONDS / seconds, _FEWEST_LANES), _MOST_LANES))
            for done in range(0, wanted, lanes):
                spins, log_weights = draw(*self._factored[1:], min(lanes, wanted - done), random)
                parts.append(log_weights - self._log_shares[index])
                if keep_rows:
                    columns.append(np.repeat(leaf.values[:, None] < 0, len(log_weights), axis=1))
                    columns[-1][leaf.spins] = spins < 0
                yield 5e-5 + len(log_weights) * seconds
        if not keep_rows:
            return Batch(np.concatenate(parts), None, not self._is_lossless)
        # Samples that come leaf by leaf are independent only once they are shuffled.
        order = random.permutation(count) if len(self._leaves) > 1 else np.arange(count)
        return Batch(np.concatenate(parts)[order], self._rows(np.hstack(columns), random)[order])

    def _rows(self, is_down: np.ndarray, random: RandomBits) -> np.ndarray:
        is_variable = self._variables >= 0
        rows = is_down[is_variable][np.argsort(self._variables[is_variable])].T
        if is_variable.all():
            # With no fields, one spin was held at +1, and each row stands for its negation too.
            return rows ^ random.bits(len(rows), 1).astype(bool)
        return rows


class CholeskyLeaves(Sampler):
    """Grows the tree of leaves and samples from it, by turns."""

    def prepare(self) -> None:
        assert self.problem.spins
        self.upper, self._samples = self.problem.crude_bounds[1], 0
        self._current: Round | None = None
        self._cap = math.inf
        self.effort.allow(work=_EVALUATIONS_WITHOUT_LIMITS)
        if not self.problem.spins.is_lossless:
            self.reason = (
                "with zeros or very negative entries, the Cholesky bound is only an upper one"
            )

    def improve(self) -> Rounds:
        effort, options, size = self.effort, self.options, self.problem.outline.num_variables + 1
        assert self.problem.spins
        self._matrix_bytes = _MATRICES_HELD * 8 * size**2
        if self._matrix_bytes > effort.usable_bytes(options.memory_gb):
            self.refusal = (
                f"cholesky needs {self._matrix_bytes / 2**30:.2g} GB for {size - 1:,} spins; "
                "allow more memory, or try wmb"
            )
            return
        effort.next_step = evaluation_seconds(size)
        yield 0.0
        if not self._may_go_on:
            return
        whole, self._variables = renumbered(self.problem.spins)
        self._tree = tree = BranchingTree(whole, options.cuts, options.splitting)
        self._growing: Steps | None = tree.grow()
        self._evaluation = evaluation_seconds(size, whole.lead)
        effort.next_step = 2 * self._evaluation
        yield 2e-8 * size**2
        while self._may_go_on:
            seconds = max(_GROWTH * effort.spent, _FEWEST_EVALUATIONS * self._evaluation)
            # The last round must leave time to sample its leaves.
            if is_last := effort.left < 2.2 * seconds:
                seconds = max((0.2 if self.keep_rows else 0.7) * effort.left, self._evaluation)
            before = tree.bound
            yield from self._grow(effort.spent + seconds)
            has_ended = tree.is_enumerated or not (self._growing or options.sampling)
            if has_ended and not self.keep_rows:
                return
            if options.sampling and tree.bound < math.inf:
                yield self._round(seconds, before - tree.bound, is_last)

    def describe(self, latest: Round) -> dict[str, Any]:
        return {"samples": self._samples + latest.drawn}

    @property
    def _may_go_on(self) -> bool:
        return self.effort.work_left > 0 and self.effort.remaining > self.effort.next_step

    def _grow(self, ends_at: float) -> Steps:
        tree, effort = self._tree, self.effort
        while self._growing and self._may_go_on and effort.spent < ends_at:
            evaluations, changes = tree.evaluations, tree.changes
            nominal = next(self._growing, None)
            effort.work_left -= tree.evaluations - evaluations
            if nominal is None:
                self._growing = None
            if tree.changes > changes:
                effort.held_bytes = self._matrix_bytes + 2 * tree.nbytes
                if effort.held_bytes > effort.usable_bytes(self.options.memory_gb):
                    self._growing = None
                # Summing the leaves takes time in proportion to their number.
                if tree.changes % (1 + tree.count // 16) == 0:
                    self._take_bound()
            yield nominal or 0.0
        self._take_bound()

    def _take_bound(self) -> None:
        tree = self._tree
        self.upper = min(self.upper, tree.bound)
        self.details = {"leaves": tree.count, "certain_upper": self.upper}
        if tree.is_enumerated and not self.reason:
            self.lower, self.is_solved = tree.enumerated_lower, True

    def _round(self, growing_seconds: float, gain: float, is_last: bool) -> Round:
        """The next round. New leaves restart the sampling, so they must lower the cap clearly."""
        effort, tree, current = self.effort, self._tree, self._current
        share = _SHARE_IF_FALLING if gain > _FALLING_NATS else _SHARE_IF_SLOW
        if current is None or tree.bound < self._cap - _STALLED_NATS:
            progress = effort.spent / (effort.spent + effort.left + 1e-9)
            delta_share = min(max(2 * progress, 0.01), 0.4) if effort.is_timed else 0.1
            leaves = LeafProposal(tree.whole, tree.leaves, self._variables, not self.reason)
            self._samples += current.drawn if current else 0
            current = self._current = Round(leaves, delta_share)
            self._cap = leaves.log_cap
        else:
            share = _SHARE_IF_STALLED
        if (is_last or self.keep_rows) and gain <= _FALLING_NATS:
            share = _SHARE_IF_STALLED
        current.seconds = min(share * growing_seconds, 0.8 * effort.left)
        # While the tree grows, its evaluations pay for the samples too.
        current.work_a_draw = 0.0
        if not self._growing:
            work = min(max(1.0, current.seconds / self._evaluation), effort.work_left)
            current.seconds, effort.work_left = work * self._evaluation, effort.work_left - work
        return current
