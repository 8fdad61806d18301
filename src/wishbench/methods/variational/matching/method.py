"""The search: find groups, bound several covers by them, and sample from the best."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from wishbench.core import options as settings
from wishbench.core.arrays import Floats
from wishbench.core.randomness import RandomBits
from wishbench.methods.base import LogZ
from wishbench.methods.problem import Problem
from wishbench.methods.sampling.betting import DeltaAccount, Weights
from wishbench.methods.stepwise import STEP_SECONDS, Search, Steps, Stepwise
from wishbench.methods.variational.matching.cover import cover
from wishbench.methods.variational.matching.draws import OPERATION_SECONDS, Layout, draw
from wishbench.methods.variational.matching.groups import (
    Group,
    clique_groups,
    connected_groups,
    find_conflicts,
)
from wishbench.methods.variational.matching.links import Links, find_links
from wishbench.methods.variational.matching.plan import Block, blocks_of, layout_of

MAX_VALUES, MAX_ENTRIES = 30_000, 2_000_000
_MOST_COVERS, _COVERS_SHARE, _COVERS_SECONDS = 64, 0.025, 0.5
# The sampler's gains show only after the planning, so large groups ask for the time to finish it.
_HOPE, _HOPEFUL_SECONDS, _LARGE_GROUP = 0.1, 0.2, 5
# States times variables: this keeps one sample to a few hundredths of a second.
_SUMMING_WORK = 2**24
_SAMPLES_WITHOUT_LIMITS, _SECONDS_WITHOUT_LIMITS = 10**5, 5.0
_MANY_VARIABLES = 1000
_UPPER_SHARE = 0.75
_WHOLE_SHARE = 0.3
_REPORT_GROWTH = 1.15
_ROUNDING = 2.0**-44
_NO_SLOTS = np.empty(0, np.int64)


class _Stream:
    """Samples of one kind, and their nominal seconds."""

    def __init__(self) -> None:
        self.count, self.seconds = 0, 0.0

    @property
    def batch(self) -> int:
        """As many as fit a step, and at most twice as many as have been measured."""
        fitting = int(STEP_SECONDS * self.count / self.seconds) if self.count else 1
        return max(1, min(fitting, 2 * self.count))


def _bregman(left: list[int]) -> float:
    return math.fsum(math.lgamma(d + 1) / d if d > 0 else -math.inf for d in left)


class Covering(Search):
    def steps(self) -> Steps:
        self._is_promising = False
        self._covers_effort = min(_COVERS_SECONDS, _COVERS_SHARE * self.clock.remaining)
        hopeful_until = self._covers_effort + _HOPEFUL_SECONDS
        for nominal in self._work():
            self.hope = _HOPE if self._is_promising and self.spent < hopeful_until else 0.0
            yield nominal

    def _work(self) -> Steps:
        self._random, self._blocks, self._cap = RandomBits(self.seed), list[Block](), math.inf
        self._upper, self._details = self.problem.crude_bounds[1], dict[str, Any]()
        self._publish_bound()
        self.held_bytes = len(self.flat.unary) ** 2 / 8
        links = yield from find_links(self.flat)
        self.held_bytes += 64 * len(links.logs)
        yield from self._covers(links)
        if self._upper > -math.inf and self.work_left > 0:
            layout = yield from layout_of(self.flat, links, self._blocks)
            yield from self._sample(layout, self._margin(links, self._blocks))

    def _covers(self, links: Links) -> Steps:
        conflicts = yield from find_conflicts(self.flat, links)
        cliques = yield from clique_groups(self.flat, conflicts, self._random)
        order, left = yield from cover(self.flat, cliques, self._random)
        self._is_promising = self.flat.num_variables >= _LARGE_GROUP * len(order)
        yield from self._try(links, order, left)
        overlap = sum(map(len, cliques)) > len({v for group in cliques for v in group})
        if not overlap or self._upper == -math.inf:
            return
        # Bounding a cover costs far more than finding it, so a formula picks among them.
        best, ends_at = _bregman(left), self.spent + self._covers_effort
        for _ in range(min(_MOST_COVERS, 2 * len(cliques))):
            order, left = yield from cover(self.flat, cliques, self._random)
            if (own := _bregman(left)) < best:
                best = own
                yield from self._try(links, order, left)
            if self.spent > ends_at:
                break
        connected = yield from connected_groups(self.flat, conflicts, cliques, self._random)
        # A matrix pads every row to the longest.
        if all(len(own) * max(map(len, own.values())) <= MAX_ENTRIES for own in connected):
            yield from self._try(links, *(yield from cover(self.flat, connected, self._random)))

    def _try(self, links: Links, order: list[Group], left: list[int]) -> Steps:
        """Every cover's bound counts, and the one with the least cap is kept for the sampler."""
        states = min(2**self.options.subset_bits, _SUMMING_WORK // self.flat.num_variables)
        blocks = yield from blocks_of(self.flat, links, order, left, states)
        upper = -math.inf
        if blocks is not None:
            bound = links.constant + math.fsum(block.bound for block in blocks)
            upper = self.flat.above(bound) + self._margin(links, blocks)
            if (cap := links.constant + math.fsum(block.cap for block in blocks)) < self._cap:
                self._blocks, self._cap = blocks, cap
                self._details |= {"groups": len(order), "largest_group": max(map(len, order))}
        if upper < self._upper:
            self._upper = upper
            self._publish_bound()

    def _margin(self, links: Links, blocks: list[Block]) -> float:
        """What rounding can do beyond the model's own margin; docs/matching.md derives it."""
        sizes = abs(links.constant) + math.fsum(abs(b.matrix.offset) for b in blocks)
        values = len(self.flat.unary)
        longest = 1000 + max(len(block.matrix.spare) for block in blocks)
        return _ROUNDING * (sizes + values * longest + len(links.logs) * int(self.flat.sizes.max()))

    def _publish_bound(self) -> None:
        if self._upper == -math.inf:
            self.found = LogZ(-math.inf, -math.inf, -math.inf, "deterministic")
            return
        self._details["certain_upper"] = self._upper
        reason = "no sample was drawn"
        self.found = LogZ(None, None, self._upper, "deterministic", reason, dict(self._details))

    def _sample(self, layout: Layout, margin: float) -> Steps:
        """Whole samples serve both sides. Those that may be dropped early serve the upper one."""
        account, whole, early = DeltaAccount(self.options.delta), _Stream(), _Stream()
        self._deltas = account.stake(_UPPER_SHARE), account.stake(1.0)
        self._whole, self._all, self._lower = Weights(), Weights(), -math.inf
        most_seconds, due = math.inf, 0.0
        if not self.is_timed and self.limits.work is None:
            self.work_left, most_seconds = _SAMPLES_WITHOUT_LIMITS, _SECONDS_WITHOUT_LIMITS
        while True:
            log_floor, began = self._log_floor(), self.spent
            is_whole = whole.seconds <= _WHOLE_SHARE * (whole.seconds + early.seconds)
            stream = whole if is_whole or log_floor == -math.inf else early
            weights: Floats = np.empty(int(min(stream.batch, self.work_left)))
            log_floor = -math.inf if stream is whole else log_floor
            key = self._random.words(1)[0]
            seconds = OPERATION_SECONDS * draw(
                layout, self.flat, key, log_floor, weights, _NO_SLOTS
            )
            stream.count, stream.seconds = stream.count + len(weights), stream.seconds + seconds
            self.work_left -= len(weights)
            self._all.add(weights)
            if stream is whole:
                self._whole.add(weights)
            total = whole.seconds + early.seconds
            is_last = self.work_left <= 0 or total >= most_seconds
            if is_last or total >= due or self.clock.remaining < 3 * (self.spent - began):
                due = max(_REPORT_GROWTH * total, min(4 * total, STEP_SECONDS))
                self._publish_bets(margin)
                seconds += 1e-3
            yield seconds
            if is_last or self._upper - self._lower <= self.options.width:
                return

    def _log_floor(self) -> float:
        """As high as it can be while its noise stays below what the cap costs the upper bound."""
        if (log_mean := self._whole.log_mean) is None:
            return 0.0
        log_floor = min(0.0, -math.log(self._all.count) - log_mean)
        return log_floor if log_floor > log_mean else -math.inf

    def _publish_bets(self, margin: float) -> None:
        high, low = self._all.upper(self._deltas[0], 0.0), self._whole.lower(self._deltas[1])
        self._upper = min(self._upper, self.flat.above(self._cap + high) + margin)
        lower = estimate = None
        if low is not None:
            self._lower = max(self._lower, self.flat.below(self._cap + low) - margin)
            lower = min(self._lower, self._upper)
        if (log_mean := self._whole.log_mean) is not None:
            estimate = min(self._upper, max(self._lower, self._cap + log_mean))
        reason = "too few samples had positive weight" if lower is None else None
        details = {"delta": self.options.delta, "samples": self._all.count, **self._details}
        self.found = LogZ(estimate, lower, self._upper, "probabilistic", reason, details)


class Matching(Stepwise):
    """Both bounds hold together with probability `1 - delta`, wherever it is stopped.

    A unit of work is one sample. With none, the answer is an upper bound that is certain.
    """

    search = Covering
    opening = 25

    class Options(settings.Options):
        delta: float = Field(0.05, gt=0, lt=1)
        width: float = Field(1e-3, gt=0, description="Stop once the interval is this narrow")
        subset_bits: int = Field(
            16, ge=0, le=16, description="Sum a group exactly if that takes 2^this states or fewer"
        )

    def obstacle(self, problem: Problem) -> str | None:
        flat = problem.flat
        if (values := len(flat.unary)) > MAX_VALUES:
            return f"matching takes at most {MAX_VALUES:,} values, not {values:,}; try wmb_is"
        if not flat.has_zeros:
            return (
                "matching needs variables that must differ, and once the model is simplified "
                "no table has a zero; try wmb_is"
            )
        if (entries := np.count_nonzero(flat.tables)) > MAX_ENTRIES:
            return (
                f"matching takes at most {MAX_ENTRIES:,} entries below their tables' maxima, "
                f"not {entries:,}; try wmb_is"
            )
        return None

    @classmethod
    def entries(cls, problem: Problem) -> list[dict[str, Any]]:
        """It competes only if most variables have a choice of three, and zeros with two others.

        A large sparse model takes long to cover, and its small groups do not beat mini-buckets.
        """
        flat = problem.flat
        if not flat.num_factors or len(flat.unary) > MAX_VALUES or np.median(flat.sizes) < 3:
            return []
        has_zeros = np.minimum.reduceat(flat.tables, flat.table_start[:-1]) == -np.inf
        is_pair = np.diff(flat.edge_start) == 2
        ends = flat.edge_variable[(has_zeros & is_pair)[flat.edge_factor]]
        degree = np.median(np.bincount(ends, minlength=flat.num_variables))
        return [{}] if degree >= (2 if flat.num_variables <= _MANY_VARIABLES else 8) else []
