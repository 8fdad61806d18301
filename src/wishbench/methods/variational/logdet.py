"""The log-determinant upper bound (Wainwright and Jordan, 2006), tightened by conditioning.

With one more spin to carry the fields, `log w = constant + s A s` over N spins, and Z is doubled.
Spins with second moments M have entropy at most `(N ln(pi e / 2) + ln det Y) / 2`, for
`Y = M + I / 3`, whose diagonal is 4/3 and whose eigenvalues are at least 1/3. Pricing the diagonal
at `d` leaves a maximum over each eigenvalue of `diag(d) - A`. So every `d` gives a bound.
"""

import heapq
import itertools
import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from wishbench.core import options as settings
from wishbench.core.arrays import Floats
from wishbench.methods.base import LogZ
from wishbench.methods.problem import Problem
from wishbench.methods.sampling.resampling import log_sum
from wishbench.methods.steps import Steps, Working
from wishbench.methods.stepwise import Search, Stepwise

MAX_SPINS = 3000
_STEPS_WITHOUT_LIMITS = 2000
_ROOT_STEPS, _LEAF_STEPS = 300, 5
_NO_LOWER = "the log-determinant bound is an upper one"


class _Leaf(NamedTuple):
    """`fixed` lists the merges that lead here, each by the spin's place at its time."""

    bound: float
    fixed: tuple[tuple[int, int], ...]
    prices: Floats
    next_spin: int
    gained: float = 0.0


class _StoppedError(Exception):
    pass


class _Splitting(Search):
    def steps(self) -> Steps:
        spins, crude = self.problem.spins, self.problem.crude_bounds[1]
        assert spins
        self._root_bound, self._margin = crude, 0.0
        self._publish([crude])
        if self.effort.limits.work is None and not self.effort.is_timed:
            self.effort.work_left = _STEPS_WITHOUT_LIMITS
        self._step_seconds = _nominal_seconds(self.outline.num_variables + 1)
        if not self.outline.num_factors or not self._may_go_on:
            return
        self.effort.next_step = self._step_seconds
        yield 0.0
        couplings, self._margin = spins.matrix(), 2 * spins.rounding
        root = yield from self._root(couplings, spins.constant)
        leaves, count, summed = [(-root.bound, 0, root)], itertools.count(1), -math.inf
        # Best first: the leaf with the greatest bound is split on the spin most tied to the rest.
        while self.options.conditioning and self._may_go_on and leaves:
            leaf = heapq.heappop(leaves)[2]
            if len(leaf.prices) == 1:
                summed = float(np.logaddexp(summed, leaf.bound))
                continue
            for sign in (1, -1):
                fixed, gained, merged = (*leaf.fixed, (leaf.next_spin, sign)), 0.0, couplings
                for spin, value in fixed:
                    merged, gained = (
                        _merged(merged, spin, value),
                        gained + 2 * value * merged[0, spin],
                    )
                prices = np.delete(leaf.prices, leaf.next_spin)
                prices[0] += leaf.prices[leaf.next_spin] - 2 * (gained - leaf.gained)
                child = self._leaf(merged, spins.constant + gained, prices, _LEAF_STEPS)
                child = child._replace(
                    bound=min(child.bound, leaf.bound), fixed=fixed, gained=gained
                )
                heapq.heappush(leaves, (-child.bound, next(count), child))
            self.effort.next_step = 2 * _LEAF_STEPS * self._step_seconds
            if self.effort.is_report_due():
                self._publish([summed, *(-leaf[0] for leaf in leaves)])
            yield 2 * _LEAF_STEPS * _nominal_seconds(len(prices))
        self._publish([summed, *(-leaf[0] for leaf in leaves)])

    def _root(self, couplings: Floats, constant: float) -> Working[_Leaf]:
        """L-BFGS cannot pause, so it is restarted, each time for as long as all runs so far."""
        root, done = _Leaf(math.inf, (), np.sqrt((couplings**2).sum(axis=0)), 1), 0
        while done < _ROOT_STEPS and self._may_go_on:
            steps, before = max(done, 1 if self._step_seconds > 0.1 else 8), self.effort.work_left
            leaf = self._leaf(couplings, constant, root.prices, steps)
            is_stuck = done >= 8 and leaf.bound > root.bound - 1e-6
            root, done = min(root, leaf, key=lambda candidate: candidate.bound), done + steps
            self._root_bound = min(self._root_bound, root.bound + self._margin)
            self._publish([root.bound])
            self.effort.next_step = done * self._step_seconds
            yield min(steps, before) * _nominal_seconds(len(couplings))
            if is_stuck or self._converged:
                break
        return root

    def _publish(self, bounds: list[float]) -> None:
        upper = (
            self.outline.above(log_sum(np.array(bounds))) + self._margin
            if self._margin
            else bounds[0]
        )
        upper = min(upper, self._root_bound)
        root_bound = self._root_bound if self._root_bound > -math.inf else None
        details = {"leaves": max(1, len(bounds) - 1), "root_bound": root_bound}
        self.found = LogZ(upper, None, upper, "deterministic", _NO_LOWER, details)

    @property
    def _may_go_on(self) -> bool:
        return self.effort.work_left > 0 and self.effort.remaining > 1.5 * self._step_seconds

    def _leaf(self, couplings: Floats, constant: float, prices: Floats, steps: int) -> _Leaf:
        """The least bound that L-BFGS meets."""
        from scipy.optimize import minimize

        best, self._converged = _Leaf(math.inf, (), prices, 1), False
        if len(couplings) == 1:
            return best._replace(bound=constant)
        scale = np.sqrt(np.abs(prices) + 0.5)

        def bound(scaled: Floats) -> tuple[float, Floats]:
            nonlocal best, steps
            if not self._may_go_on or steps <= 0:
                raise _StoppedError
            began, steps, self.effort.work_left = (
                self.effort.spent,
                steps - 1,
                self.effort.work_left - 1,
            )
            value, moments, shift = _evaluate(couplings, scaled * scale)
            self._step_seconds = (self.effort.spent - began) or self._step_seconds
            if constant + value < best.bound:
                undecided = (best_prices := scaled * scale + shift) * (1 - moments[0] ** 2)
                best = _Leaf(constant + value, (), best_prices, 1 + int(undecided[1:].argmax()))
            return value, (4 / 3 - moments[1]) * scale

        with suppress(_StoppedError):
            minimize(bound, prices / scale, jac=True, method="L-BFGS-B", options={"ftol": 1e-7})
            self._converged = True
        return best


def _nominal_seconds(spins: int) -> float:
    return 1.5e-4 + 5e-8 * spins**2 + 1.2e-10 * spins**3


class LogDet(Stepwise):
    """For pairwise binary models. A unit of work is one eigendecomposition."""

    revision = 2
    is_random = False
    search = _Splitting
    needs_tables = False

    class Options(settings.Options):
        conditioning: bool = Field(True, description="Spend what is left on splitting the model")

    def obstacle(self, problem: Problem) -> str | None:
        return problem.obstacle_for_spins("logdet", MAX_SPINS)

    @classmethod
    def entries(cls, problem: Problem) -> list[dict[str, Any]]:
        """The Cholesky bound takes the same models, and is tighter."""
        return []


def _merged(couplings: Floats, spin: int, value: int) -> Floats:
    """The couplings once `spin` is `value` times spin 0, less the constant that this leaves."""
    rest = np.delete(np.arange(len(couplings)), spin)
    merged = couplings[rest][:, rest]
    merged[0, 1:] = merged[1:, 0] = merged[0, 1:] + value * couplings[spin, rest[1:]]
    return merged


def _evaluate(couplings: Floats, prices: Floats) -> tuple[float, Floats, float]:
    """The bound, Y's first row and diagonal, and the shift of all prices that is best."""
    n = len(prices)
    costs, vectors = np.linalg.eigh(np.diag(prices) - couplings)
    gaps, low, high = costs - costs[0], 3 / (8 * n), 3 / 8
    for _ in range(12):
        # The least cost at which Y's trace is right lies between `low` and `high`.
        middle = math.sqrt(low * high)
        is_heavy = np.maximum(0.5 / (gaps + middle), 1 / 3).sum() > 4 * n / 3
        low, high = (middle, high) if is_heavy else (low, middle)
    shift, y = high - costs[0], np.maximum(0.5 / (gaps + high), 1 / 3)
    entropy = (n * math.log(math.pi * math.e / 2) + np.log(y).sum()) / 2 - math.log(2)
    value = entropy - (gaps + high) @ y + 4 / 3 * (prices + shift).sum()
    # Each eigenvalue may be off by n roundings of the matrix's norm, and y adds up to about n.
    value += 2.0**-48 * n * n * (np.abs(costs).max() + np.abs(prices).max() + 1) * max(1, y.mean())
    weighted = vectors * y
    return float(value), np.array([weighted @ vectors[0], (weighted * vectors).sum(axis=1)]), shift
