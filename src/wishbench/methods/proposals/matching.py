"""Samples of variables that must differ, drawn group by group. Permanents cap their weights."""

import math
from typing import Any

import numpy as np

from wishbench.core.randomness import RandomBits
from wishbench.methods.problem import Problem
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.proposals.base import Batch, Proposal, Round, Rounds, Sampler
from wishbench.methods.sampling.resampling import log_sum
from wishbench.methods.steps import STEP_SECONDS, Steps, Working
from wishbench.methods.variational.matching.cover import cover
from wishbench.methods.variational.matching.draws import OPERATION_SECONDS, DrawLayout, draw
from wishbench.methods.variational.matching.groups import (
    Group,
    clique_groups,
    connected_groups,
    find_conflicts,
)
from wishbench.methods.variational.matching.links import ValueLinks, find_links
from wishbench.methods.variational.matching.plan import GroupBlock, blocks_of, layout_of

MAX_ENTRIES = 2_000_000
_MOST_COVERS, _COVERS_SHARE, _COVERS_SECONDS = 64, 0.025, 0.5
# States times variables: this keeps one sample to a few hundredths of a second.
_SUMMING_WORK = 2**24
_SECONDS_WITHOUT_LIMITS = 5.0
_WHOLE_SHARE = 0.3
_ROUNDING = 2.0**-44


class _SampleCost:
    """The samples of one kind so far, and their nominal seconds."""

    def __init__(self) -> None:
        self.count, self.seconds = 0, 0.0

    @property
    def batch_size(self) -> int:
        """As many as fit a step, and at most twice as many as have been measured."""
        fitting = int(STEP_SECONDS * self.count / self.seconds) if self.count else 1
        return max(1, min(fitting, 2 * self.count))


class GroupProposal(Proposal):
    """Whole samples serve both bounds. Cheaper ones, which may end early, serve the upper one."""

    def __init__(self, flat: FlatModel, layout: DrawLayout, cap: float, margin: float, rows: bool):
        self._flat, self._layout, self._margin, self._keep_rows = flat, layout, margin, rows
        self.log_cap: float = cap
        self._whole, self._early, self._log_total = _SampleCost(), _SampleCost(), -math.inf

    def batch_size(self, drawn: int) -> int:
        return (self._whole if self._log_floor() == -math.inf else self._early).batch_size

    def margin(self, problem: Problem, log_weight: float) -> float:
        return self._flat.rounding_margin(log_weight) + self._margin

    def draw(self, count: int, random: RandomBits, keep_rows: bool) -> Working[Batch]:
        layout, log_floor, log_weights = self._layout, self._log_floor(), np.empty(count)
        taken = np.zeros(count * len(layout.row_sums) * keep_rows, np.int64)
        operations = draw(layout, self._flat, random.words(1)[0], log_floor, log_weights, taken)
        cost = self._whole if log_floor == -math.inf else self._early
        cost.count, cost.seconds = cost.count + count, cost.seconds + OPERATION_SECONDS * operations
        if cost is self._whole:
            self._log_total = float(np.logaddexp(self._log_total, log_sum(log_weights)))
        yield OPERATION_SECONDS * operations
        rows = (
            layout.value[taken.reshape(count, -1)[:, layout.row_of_variable]] if keep_rows else None
        )
        return Batch(self.log_cap + log_weights, rows, cost is self._early)

    def _log_floor(self) -> float:
        """The weight below which a sample of the next batch may end early; `-inf` for whole ones.

        It is as high as it can be while its noise stays below what the cap costs the upper bound.
        """
        whole, early = self._whole, self._early
        if self._keep_rows or whole.seconds <= _WHOLE_SHARE * (whole.seconds + early.seconds):
            return -math.inf
        log_mean = self._log_total - math.log(whole.count)
        log_floor = min(0.0, -math.log(whole.count + early.count) - log_mean)
        return log_floor if log_floor > log_mean else -math.inf


def _bregman(left: list[int]) -> float:
    return math.fsum(math.lgamma(d + 1) / d if d > 0 else -math.inf for d in left)


class CoverSampler(Sampler):
    """Finds groups, bounds several covers by them, and samples from the best."""

    def prepare(self) -> None:
        self.upper = self.problem.crude_bounds[1]
        self._blocks = list[GroupBlock]()
        self._cap = math.inf
        self.details = {"certain_upper": self.upper}

    def improve(self) -> Rounds:
        effort = self.effort
        effort.held_bytes = len(self.flat.unary) ** 2 / 8
        links = yield from find_links(self.flat)
        effort.held_bytes += 64 * len(links.logs)
        yield from self._covers(links)
        if self.upper > -math.inf and effort.work_left > 0:
            layout = yield from layout_of(self.flat, links, self._blocks)
            margin = self._margin(links, self._blocks)
            has_limit = effort.is_timed or effort.limits.work is not None
            yield Round(
                GroupProposal(self.flat, layout, self._cap, margin, self.keep_rows),
                seconds=math.inf if has_limit else _SECONDS_WITHOUT_LIMITS,
            )

    def _covers(self, links: ValueLinks) -> Steps:
        flat, effort = self.flat, self.effort
        conflicts = yield from find_conflicts(flat, links)
        cliques = yield from clique_groups(flat, conflicts, self.random)
        order, left = yield from cover(flat, cliques, self.random)
        yield from self._try(links, order, left)
        overlap = sum(map(len, cliques)) > len({v for group in cliques for v in group})
        if not overlap or self.upper == -math.inf:
            return
        # Bounding a cover costs far more than finding it, so a formula picks among them.
        best = _bregman(left)
        ends_at = effort.spent + min(_COVERS_SECONDS, _COVERS_SHARE * effort.remaining)
        for _ in range(min(_MOST_COVERS, 2 * len(cliques))):
            order, left = yield from cover(flat, cliques, self.random)
            if (value := _bregman(left)) < best:
                best = value
                yield from self._try(links, order, left)
            if effort.spent > ends_at:
                break
        connected = yield from connected_groups(flat, conflicts, cliques, self.random)
        # A matrix pads every row to the longest.
        if all(len(group) * max(map(len, group.values())) <= MAX_ENTRIES for group in connected):
            yield from self._try(links, *(yield from cover(flat, connected, self.random)))

    def _try(self, links: ValueLinks, order: list[Group], left: list[int]) -> Steps:
        """Every cover's bound counts, and the one with the least cap is kept for drawing."""
        states = min(2**self.options.subset_bits, _SUMMING_WORK // self.flat.num_variables)
        blocks = yield from blocks_of(self.flat, links, order, left, states)
        if blocks is None:
            self.upper, self.is_solved, self.details = -math.inf, True, dict[str, Any]()
            return
        bound = links.constant + math.fsum(block.bound for block in blocks)
        self.upper = min(self.upper, self.flat.above(bound) + self._margin(links, blocks))
        self.details["certain_upper"] = self.upper
        if (cap := links.constant + math.fsum(block.cap for block in blocks)) < self._cap:
            self._blocks, self._cap = blocks, cap
            self.details |= {"groups": len(order), "largest_group": max(map(len, order))}

    def _margin(self, links: ValueLinks, blocks: list[GroupBlock]) -> float:
        """The rounding error on top of the model's margin; see docs/explanations/matching.md."""
        sizes = abs(links.constant) + math.fsum(abs(b.matrix.offset) for b in blocks)
        values = len(self.flat.unary)
        longest = 1000 + max(len(block.matrix.spare) for block in blocks)
        return _ROUNDING * (sizes + values * longest + len(links.logs) * int(self.flat.sizes.max()))
