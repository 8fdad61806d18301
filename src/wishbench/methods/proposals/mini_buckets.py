"""Samples from mini-bucket trees (Liu, Fisher and Ihler). A tree's bound caps its weights."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from typing import Any

import numpy as np

from wishbench.core.randomness import RandomBits
from wishbench.methods.elimination.draws import Draws
from wishbench.methods.elimination.exact.junction import Junction
from wishbench.methods.elimination.ladder import UNTIMED_SECONDS, IBoundSchedule
from wishbench.methods.elimination.passes import Progress
from wishbench.methods.elimination.proposal import NODE_BYTES
from wishbench.methods.elimination.tree import Tree
from wishbench.methods.problem import Problem
from wishbench.methods.proposals.base import (
    BATCH_CELLS,
    DRAWS_FOR_ROWS,
    POOR_SHARE,
    Batch,
    Proposal,
    Round,
    Rounds,
)
from wishbench.methods.proposals.exact import ExactSamples
from wishbench.methods.steps import STEP_SECONDS, Working

# Of the time with one tree: for best-first search, and of the rest for single samples.
_SEARCH_SHARE, _SINGLES_SHARE = 0.3, 0.4
_ENOUGH_EFFECTIVE, _POPULATIONS_A_ROUND, _EVEN = 10, 6, 0.5
_TREE_SECONDS_A_SAMPLE, _SAMPLES_A_PASS, _SAMPLES_WITHOUT_LIMITS = 1e-5, 100, 10**5
_JOBS_A_STEP, _ROWS_A_CALL = 2, 512


class _FromTree(Proposal):
    def __init__(self, passes: Progress, draws: Draws) -> None:
        self._draws, self._places = draws, np.argsort(passes.tree.variables)
        self._margin = 100 * passes.margin(draws.cap)

    def margin(self, problem: Problem, log_weight: float) -> float:
        return self._margin


class Singles(_FromTree):
    """Each draw is one sample. With the same `jobs`, they are the same on any number of cores."""

    def __init__(self, passes: Progress, draws: Draws, cores: int, jobs: int) -> None:
        super().__init__(passes, draws)
        self.log_cap, self.draw_seconds = draws.cap, draws.sample_seconds
        self._cores, self._jobs = cores, jobs

    def batch_size(self, drawn: int) -> int:
        step = self._jobs * min(max(8, int(STEP_SECONDS / 2 / self.draw_seconds)), 256)
        return step * max(1, super().batch_size(drawn) // step)

    def draw(self, count: int, random: RandomBits, keep_rows: bool) -> Working[Batch]:
        draws, parts, rows = self._draws, [], []
        if keep_rows:
            for done in range(0, count, _ROWS_A_CALL):
                x, log_weights = yield from draws.configurations(min(_ROWS_A_CALL, count - done), 0)
                parts.append(log_weights)
                rows.append(x[self._places])
            return Batch(np.concatenate(parts), np.hstack(rows).T)
        with ThreadPoolExecutor(self._cores) if self._cores > 1 else nullcontext() as pool:
            while count:
                parts.append(draws.samples(count, pool, self._jobs))
                count -= len(parts[-1])
                yield len(parts[-1]) * self.draw_seconds
        return Batch(draws.cap + np.concatenate(parts))


class ResampledPopulations(_FromTree):
    """Each draw is a population of about these nominal `seconds`."""

    def __init__(self, passes: Progress, draws: Draws, seconds: float) -> None:
        super().__init__(passes, draws)
        self.draw_seconds = seconds

    def batch_size(self, drawn: int) -> int:
        return 1

    def draw(self, count: int, random: RandomBits, keep_rows: bool) -> Working[Batch]:
        draws = self._draws
        if not keep_rows:
            return Batch(np.array([draws.cap + (yield from draws.population(self.draw_seconds))]))
        size = min(self.draw_seconds / draws.sample_seconds, BATCH_CELLS / len(self._places), 2**14)
        x, log_weights = yield from draws.configurations(max(16, int(size)), _EVEN)
        return Batch(log_weights[None], x[self._places].T)


class MiniBuckets(IBoundSchedule):
    """Draws from each tree in turn."""

    tree_share, least_gain = 0.7, 0.05

    def prepare(self) -> None:
        super().prepare()
        effort, self.most_passes = self.effort, self.options.iterations
        if (crude := self.problem.crude_bounds[0]) is not None:
            self.lower = crude
        self.tree_share = 0.45 if self.keep_rows else self.tree_share
        self._drawn_from: tuple[int, Draws] | None = None
        if not effort.is_timed:
            work = _SAMPLES_WITHOUT_LIMITS if effort.limits.work is None else effort.limits.work
            effort.allow(min(UNTIMED_SECONDS, work * _TREE_SECONDS_A_SAMPLE), work)
            self.most_passes = min(self.most_passes, 1 + work // _SAMPLES_A_PASS)

    def improve(self) -> Rounds:
        yield from super().improve()
        tree = self.passes and self.passes.tree
        if self.keep_rows and isinstance(tree, Tree) and tree.is_exact and self.upper > -math.inf:
            yield Round(ExactSamples(Junction(tree)))

    def describe(self, latest: Round) -> dict[str, Any]:
        if not self._drawn_from:
            return {}
        singles = self._singles
        details = {
            "search_nats": abs(self._drawn_from[1].searched_nats),
            "samples": singles.drawn,
            "populations": 0 if latest is singles else latest.drawn,
        }
        if self.effort.is_measured and singles.spent:
            details["samples_in_one_second"] = singles.drawn / singles.spent
        return details

    def drop_tree(self) -> None:
        super().drop_tree()
        if self._drawn_from:
            self._latest.release()
        self._drawn_from = None

    def use_tree(self, seconds: float) -> Rounds:
        if self.effort.is_timed and self.effort.limits.work is None:
            yield from self._sample(seconds, seconds / max(self.effort.left, 1e-9))

    def use_last_tree(self) -> Rounds:
        return self._sample(max(self.effort.left, 0.02) if self.effort.is_timed else math.inf, 1.0)

    @property
    def wants_more(self) -> bool:
        return self.effort.work_left > 0

    def _sample(self, seconds: float, importance: float) -> Rounds:
        """Single samples first. Where a few weights outweigh all others, populations do better."""
        effort, passes = self.effort, self.passes
        assert passes
        ends_at, delta_share = effort.spent + seconds, float(np.clip(4 * importance, 0.02, 0.85))
        is_new = not self._drawn_from or self._drawn_from[0] != passes.count
        if is_new:
            draws = yield from self._searched(passes, _SEARCH_SHARE * seconds)
            margin = 100 * passes.margin(draws.cap)
            self.upper = min(self.upper, draws.cap + margin)
            if draws.is_enumerated:
                self.lower, self.is_solved = draws.cap - margin, True
                return
            cores = effort.limits.cores
            singles = Singles(passes, draws, cores, cores if effort.is_timed else _JOBS_A_STEP)
            self._singles = self._latest = Round(singles, 0.85 * delta_share)
            self._drawn_from = passes.count, draws
        assert self._drawn_from
        singles_round, draws = self._singles, self._drawn_from[1]
        if is_new and effort.is_timed and effort.limits.work is None:
            singles_round.seconds = _SINGLES_SHARE * (ends_at - effort.spent)
            yield singles_round
            enough = max(_ENOUGH_EFFECTIVE, POOR_SHARE * singles_round.drawn * self.keep_rows)
            if singles_round.weights.effective < enough:
                pace = singles_round.spent / singles_round.drawn / draws.sample_seconds
                count = DRAWS_FOR_ROWS if self.keep_rows else _POPULATIONS_A_ROUND
                each = max(ends_at - effort.spent, 0.0) / count / (pace or 1.0)
                self._latest = Round(
                    ResampledPopulations(passes, draws, each + 1e-9), 0.7 * delta_share
                )
        self._latest.seconds = ends_at - effort.spent
        yield self._latest

    def _searched(self, passes: Progress, seconds: float) -> Working[Draws]:
        """Best-first search lowers the cap. Rows come from the whole tree, so they get none."""
        effort = self.effort
        room = effort.usable_bytes(self.options.memory_gb / 2) / NODE_BYTES
        nodes = int(min(effort.work_left, room, seconds * 2e7))
        draws = Draws(passes, nodes * (self.options.search and not self.keep_rows), self.random)
        ends_at = effort.spent + seconds
        while draws.can_search and effort.spent < ends_at:
            yield draws.search()
        draws.settle()
        return draws
