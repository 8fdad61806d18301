"""Tree-reweighted belief propagation (Wainwright, Jaakkola and Willsky), in its dual form.

Take K forests of the factor graph, and let `rho` be the share of them that hold a factor. Give
each forest every belief, and `(table - messages) / rho` for its own factors. Whatever the
messages are, these K models average to the given one; log Z is convex, so the mean of their
exact log Z is an upper bound. Passing messages only tightens it.
"""

import math

import numpy as np
from pydantic import Field

from wishbench.core import options as settings
from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import kernel
from wishbench.core.randomness import RandomBits
from wishbench.methods.base import LogZ
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.steps import Steps, Working
from wishbench.methods.stepwise import Search, Stepwise
from wishbench.methods.variational.messages import (
    Messages,
    fill_joint,
    log_sum,
    sum_beliefs,
    sweep_seconds,
    sweeps,
    uniform_messages,
)

_FOREST_SECONDS_A_FACTOR = 2e-7


class _Reweighting(Search):
    def steps(self) -> Steps:
        flat, options = self.flat, self.options
        self._forests: list[Ints] = []
        self._publish(self.problem.crude_bounds[1], 0, flat.num_factors == 0)
        self.effort.next_step = max(
            sweep_seconds(flat), flat.num_factors * _FOREST_SECONDS_A_FACTOR
        )
        yield 0.0
        if flat.num_factors == 0 or (weights := (yield from self._cover())) is None:
            return
        messages, allowed = (
            uniform_messages(flat, weights),
            min(options.iterations, self.effort.work_left),
        )
        done, converged, last, seconds = 0, False, math.inf, sweep_seconds(flat)
        is_whole_interval = False
        while True:
            began = self.effort.spent
            bound = yield from self._dual_bound(messages)
            converged |= is_whole_interval and abs(bound - last) <= options.tolerance
            self._publish(bound, done, converged)
            yield 0.0
            # A bound costs many sweeps, so it is computed at ever longer intervals.
            spare = self.effort.remaining - 1.5 * (self.effort.spent - began)
            wanted, last, began, before = done + max(32, done // 2), bound, self.effort.spent, done
            until = int(min(allowed, wanted, done + 0.8 * spare / seconds))
            if converged or until <= done:
                return
            done, converged = yield from sweeps(flat, messages, options.damping, 1e-10, done, until)
            seconds, is_whole_interval = (
                (self.effort.spent - began) / (done - before),
                done == wanted,
            )

    def _publish(self, bound: float, done: int, converged: bool) -> None:
        upper = bound if self.found.upper is None else min(bound, self.found.upper)
        details = {"converged": converged, "iterations": done, "forests": len(self._forests)}
        reason = "tree reweighting gives no lower bound"
        self.found = LogZ(upper, None, upper, "deterministic", reason, details)

    def _cover(self) -> Working[Floats | None]:
        """Forests that hold every factor between them, and each factor's share of them.

        Each forest prefers the factors used least so far. None if they cannot be drawn in time.
        """
        flat, forests, random = self.flat, self._forests, RandomBits(self.seed)
        uses, seconds = np.zeros(flat.num_factors), flat.num_factors * _FOREST_SECONDS_A_FACTOR
        if seconds * flat.num_factors / flat.num_variables > 3 * self.effort.remaining:
            return None
        ends_at = self.effort.spent + self.effort.left / 8
        while not uses.all() or (
            uses.min() < len(forests) < self.options.forests and self.effort.spent < ends_at
        ):
            forests.append(_forest(flat, np.argsort(uses + random.uniform(0, 1, len(uses)))))
            uses[flat.edge_factor[forests[-1]]] += 1
            yield seconds
        return uses / len(forests)

    def _dual_bound(self, messages: Messages) -> Working[float]:
        """The mean of the forests' log Z. Its margin covers the messages, which cancel in it."""
        # Beliefs are summed afresh: the bound needs the identity that many updates have rounded.
        sum_beliefs(self.flat, messages)
        values = []
        for forest in self._forests:
            values.append(_forest_log_z(self.flat, messages, forest))
            yield sweep_seconds(self.flat) * len(forest) / self.flat.num_factors / 2
        values = [self.flat.above(value) / len(values) for value in values]
        return math.fsum(values) + 1e-14 * float(np.abs(messages.values).sum())


class Trw(Stepwise):
    """An upper bound that holds wherever the iteration stops. A unit of work is one sweep."""

    is_random = False
    stops_by_itself = True
    search = _Reweighting
    priority = 60

    class Options(settings.Options):
        iterations: int = Field(10_000, ge=1)
        damping: float = Field(0.2, ge=0, lt=1)
        tolerance: float = Field(1e-4, ge=0)
        forests: int = Field(64, ge=1)


@kernel
def _forest(model: FlatModel, preferred: Ints) -> Ints:
    """Kruskal's forest, as each factor's edge towards the root; parents come before children."""
    count = len(model.sizes)
    leader, seen_by = np.arange(count), np.full(count, -1)
    unplaced = np.zeros(len(preferred), dtype=np.bool_)
    roots = np.empty(count, dtype=np.int64)
    for factor in preferred:
        scope = model.edge_variable[model.edge_start[factor] : model.edge_start[factor + 1]]
        unplaced[factor] = True
        for place, root in enumerate(scope):
            while leader[root] != root:
                leader[root] = leader[leader[root]]
                root = leader[root]
            unplaced[factor] &= seen_by[root] != factor
            seen_by[root], roots[place] = factor, root
        if unplaced[factor]:
            for place in range(len(scope)):
                leader[roots[place]] = roots[0]

    edges, placed = np.empty(count, dtype=np.int64), 0
    pending = [variable for variable in range(count) if leader[variable] == variable]
    while pending:
        parent = pending.pop()
        for place in range(model.incident_start[parent], model.incident_start[parent + 1]):
            edge = model.incident_edges[place]
            factor = model.edge_factor[edge]
            if unplaced[factor]:
                unplaced[factor], edges[placed] = False, edge
                placed += 1
                for other in range(model.edge_start[factor], model.edge_start[factor + 1]):
                    if other != edge:
                        pending.append(model.edge_variable[other])
    return edges[:placed]


@kernel
def _forest_log_z(model: FlatModel, messages: Messages, forest: Ints) -> float:
    """Eliminate from the leaves; `beliefs` holds each variable's subtree so far."""
    beliefs = messages.beliefs.copy()
    is_root = np.ones(len(model.sizes), dtype=np.bool_)
    for edge in forest[::-1]:
        factor, parent = model.edge_factor[edge], model.edge_variable[edge]
        stride, size = model.edge_stride[edge], model.sizes[parent]
        cells = fill_joint(model, messages, beliefs, factor)
        for value in range(size):
            beliefs[model.value_start[parent] + value] = log_sum(
                messages.joint, value * stride, cells, stride, stride * size
            )
        for other in range(model.edge_start[factor], model.edge_start[factor + 1]):
            if other != edge:
                is_root[model.edge_variable[other]] = False
    total = model.constant
    for variable in range(len(is_root)):
        if is_root[variable]:
            first, end = model.value_start[variable], model.value_start[variable + 1]
            total += log_sum(beliefs, first, end, 1, 1)
    return total
