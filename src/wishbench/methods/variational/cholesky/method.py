"""Rounds of growing the tree and of sampling from its leaves."""

import math
from typing import Any, ClassVar

from pydantic import Field

from wishbench.core import options as settings
from wishbench.core.randomness import RandomBits
from wishbench.methods.base import LogZ
from wishbench.methods.problem import Problem
from wishbench.methods.sampling.betting import DeltaAccount
from wishbench.methods.stepwise import Search, Steps, Stepwise
from wishbench.methods.variational.cholesky.leaves import whole_model
from wishbench.methods.variational.cholesky.relaxation import evaluation_seconds
from wishbench.methods.variational.cholesky.sampler import Sampler, sample_seconds
from wishbench.methods.variational.cholesky.tree import Tree

MAX_SPINS = 4000
_EVALUATIONS_WITHOUT_LIMITS = 2000
_MATRICES_HELD = 8
# Each round grows the tree for this share of the effort so far, and at least this many evaluations.
_GROWTH, _FEWEST_EVALUATIONS = 0.4, 4
# Sampling takes this share of a round's growing, by how much that took off the bound.
_SHARE_IF_FALLING, _SHARE_IF_SLOW, _SHARE_IF_STALLED = 0.02, 0.2, 2.0
_FALLING_NATS, _STALLED_NATS = 10.0, 0.1
_FEWEST_SAMPLES, _MOST_SAMPLES = 64, 2**20
_NO_SAMPLES = "no sample was drawn"
_UNFAITHFUL = "with zeros or very negative entries, the Cholesky bound is only an upper one"


class _Rounds(Search):
    """Every set of leaves that is sampled stakes its part of the one delta first."""

    def steps(self) -> Steps:
        spins, (low, self._upper) = self.problem.spins, self.problem.crude_bounds
        assert spins
        self._is_faithful, self._lower = spins.is_faithful, -math.inf
        self._certain, self._samples = self._upper, 0
        self._estimate: tuple[float, float] | None = None
        self._sampler: Sampler | None = None
        if not self.outline.num_factors:
            self.found = LogZ(self._upper, low, self._upper, "deterministic")
            return
        self.found = LogZ(None, None, self._upper, "deterministic", _NO_SAMPLES)
        if self.limits.work is None and not self.is_timed:
            self.work_left = _EVALUATIONS_WITHOUT_LIMITS
        size = self.outline.num_variables + 1
        self._matrix_bytes = _MATRICES_HELD * 8 * size**2
        if self._matrix_bytes > self.usable_bytes(self.options.memory_gb):
            self.refusal = (
                f"cholesky needs {self._matrix_bytes / 2**30:.2g} GB for {size - 1:,} spins; "
                "allow more memory, or try wmb"
            )
            return
        self.next_step = evaluation_seconds(size)
        yield 0.0
        if not self._may_go_on:
            return
        self._tree = tree = Tree(whole_model(spins), self.options.cuts, self.options.splitting)
        self._account, self._random = DeltaAccount(self.options.delta), RandomBits(self.seed)
        self._growing: Steps | None = tree.grow()
        self._evaluation = evaluation_seconds(size, tree.whole.lead)
        self.next_step = 2 * self._evaluation
        yield 2e-8 * size**2
        while self._may_go_on and self._upper - self._lower > self.options.width:
            effort = max(_GROWTH * self.spent, _FEWEST_EVALUATIONS * self._evaluation)
            # The last round must leave time to sample its leaves.
            if is_last := self.left < 2.2 * effort:
                effort = max(0.7 * self.left, self._evaluation)
            before = tree.bound
            yield from self._grow(self.spent + effort)
            if tree.is_enumerated or not (self._growing or self.options.sampling):
                return
            if self.options.sampling and tree.bound < math.inf:
                yield from self._sample(effort, before - tree.bound, is_last)

    @property
    def _may_go_on(self) -> bool:
        return self.work_left > 0 and self.clock.remaining > self.next_step

    def _grow(self, ends_at: float) -> Steps:
        tree = self._tree
        while self._growing and self._may_go_on and self.spent < ends_at:
            evaluations, changes = tree.evaluations, tree.changes
            nominal = next(self._growing, None)
            self.work_left -= tree.evaluations - evaluations
            if nominal is None:
                self._growing = None
            if tree.changes > changes:
                self.held_bytes = self._matrix_bytes + 2 * tree.nbytes
                if self.held_bytes > self.usable_bytes(self.options.memory_gb):
                    self._growing = None
                # Summing the leaves takes time in proportion to their number.
                if tree.changes % (1 + tree.count // 16) == 0:
                    self._take_the_tree()
            yield nominal or 0.0
        self._take_the_tree()

    def _take_the_tree(self) -> None:
        tree = self._tree
        self._certain = min(self._certain, tree.bound)
        if tree.is_enumerated and self._is_faithful:
            self._lower = max(self._lower, tree.enumerated_lower)
            self._estimate = math.inf, tree.bound
        elif self._certain >= self._upper:
            return
        self._upper = min(self._upper, self._certain)
        self._publish()

    def _sample(self, growing_effort: float, gain: float, is_last: bool) -> Steps:
        """Newer leaves replace the sampler's only if they are worth starting its count anew."""
        tree, sampler = self._tree, self._sampler
        share = _SHARE_IF_FALLING if gain > _FALLING_NATS else _SHARE_IF_SLOW
        if sampler is None or tree.bound < sampler.cap - _STALLED_NATS:
            progress = self.spent / (self.spent + self.left + 1e-9) if self.is_timed else 0.05
            stake = self._account.stake(min(max(2 * progress, 0.01), 0.4))
            sampler = self._sampler = Sampler(tree.whole, tree.leaves, stake)
        else:
            share = _SHARE_IF_STALLED
        if is_last and gain <= _FALLING_NATS:
            share = _SHARE_IF_STALLED
        seconds = sample_seconds(len(tree.whole.matrix))
        ends_at = self.spent + min(share * growing_effort, 0.8 * self.left)
        count = 0.5 * (ends_at - self.spent) / seconds
        while True:
            began, count = self.spent, int(min(max(count, _FEWEST_SAMPLES), _MOST_SAMPLES))
            yield from sampler.add(count, self._random)
            self._samples += count
            self._take_the_weights(sampler)
            if not self._growing:
                self.work_left -= math.ceil(count * seconds / self._evaluation)
            yield 1e-3
            left, taken = ends_at - self.spent, self.spent - began
            if left < taken / 2 or not self._may_go_on:
                return
            count *= 0.9 * left / taken

    def _take_the_weights(self, sampler: Sampler) -> None:
        self._upper = min(self._upper, sampler.upper())
        if self._is_faithful and sampler.estimate is not None:
            lower = sampler.lower()
            self._lower = max(self._lower, lower)
            # Sampling errs low, so the estimate comes from the weights with the best lower bound.
            if not self._estimate or lower >= self._estimate[0]:
                self._estimate = lower, sampler.estimate
        self._publish()

    def _publish(self) -> None:
        lower = min(self._lower, self._upper) if self._lower > -math.inf else None
        estimate = min(max(self._estimate[1], self._lower), self._upper) if self._estimate else None
        details: dict[str, Any] = {"leaves": self._tree.count, "certain_upper": self._certain}
        if self._samples:
            details |= {"delta": self.options.delta, "samples": self._samples}
        self.found = LogZ(
            estimate,
            lower,
            self._upper,
            "probabilistic" if self._samples else "deterministic",
            None if lower is not None else _NO_SAMPLES if self._is_faithful else _UNFAITHFUL,
            details,
        )


class Cholesky(Stepwise):
    """For pairwise binary models. Both bounds hold together with probability `1 - delta`.

    A unit of work is one evaluation of the bound and its gradient, with its share of sampling.
    """

    search = _Rounds
    needs_tables = False
    opening = 28
    trial_options: ClassVar = {"width": 1e-12}

    class Options(settings.Options):
        delta: float = Field(0.05, gt=0, lt=1)
        cuts: bool = Field(True, description="Tighten the bound with triangle cuts")
        splitting: bool = Field(True, description="Split the model on its spins")
        sampling: bool = Field(True, description="Without it, there is only a certain upper bound")
        width: float = Field(1e-3, gt=0, description="Stop once the interval is this narrow")
        memory_gb: float | None = Field(None, gt=0, description="For its matrices and leaves")

    def obstacle(self, problem: Problem) -> str | None:
        return problem.obstacle_for_spins("cholesky", MAX_SPINS)

    @classmethod
    def entries(cls, problem: Problem) -> list[dict[str, Any]]:
        """On a sparse model it never comes near mini-buckets."""
        return [{}] if problem.outline.num_factors > 4 * problem.outline.num_variables else []
