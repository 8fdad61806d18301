"""Samples of a square lattice, with boundary states of ever larger bond as the proposal."""

import math
from collections import Counter
from collections.abc import Generator
from typing import Any

import numpy as np

from wishbench.core.randomness import RandomBits
from wishbench.methods.effort import WORK_SECONDS
from wishbench.methods.elimination.tn.boundary import Boundaries, boundaries, site_seconds
from wishbench.methods.elimination.tn.draws import draw_seconds, populations
from wishbench.methods.elimination.tn.gauge import gauge_margin, gauged
from wishbench.methods.elimination.tn.lattice import Lattice, arrange
from wishbench.methods.elimination.tn.layout import find_layout
from wishbench.methods.elimination.tn.shape import may_be_lattice
from wishbench.methods.elimination.tn.truncation_error import Contractions
from wishbench.methods.problem import Problem
from wishbench.methods.proposals.base import BATCH_CELLS, Batch, Proposal, Round, Rounds, Sampler
from wishbench.methods.steps import Working

_UNTIMED_SECONDS = 10.0
# Below this bond and this many samples, NumPy's overhead is most of the time.
_FIRST_BOND, _FIRST_SAMPLES = 8, 128
_MOST_SAMPLES, _FEWEST_POPULATIONS, _MEMBERS_GROWTH = 4096, 4, 8
# Shares of effective samples: below the first a proposal is poor, and above the second a larger
# bond gains little.
_POOR_SHARE, _GOOD_SHARE = 0.15, 0.8
_DELTA_SHARE = 0.2
# It gives up after this many populations of weight 0.
_MOST_ZERO_POPULATIONS = 16
_CONFIRMED_NATS = 0.5
_SITE_BYTES = 2000


class FromBoundaries(Proposal):
    """Each draw is a population of `members`. A batch holds at least `count` of them."""

    def __init__(self, lattice: Lattice, states: Boundaries, members: int) -> None:
        self._lattice, self._states, self.members, self.count = lattice, states, members, 1

    def batch_size(self, drawn: int) -> int:
        samples = min(_MOST_SAMPLES // 2, BATCH_CELLS // self._lattice.num_variables)
        return max(self.count, min(drawn, samples // self.members))

    def margin(self, problem: Problem, log_weight: float) -> float:
        return gauge_margin(problem.flat, log_weight)

    def draw(self, count: int, random: RandomBits, keep_rows: bool) -> Working[Batch]:
        lattice = self._lattice
        variables = range(lattice.num_variables)
        kept = frozenset(variables) if keep_rows else lattice.loose_ends
        logs, values = yield from populations(
            lattice, self._states, count, self.members, random, kept
        )
        rows = np.array([values[variable] for variable in variables]).T if keep_rows else None
        return Batch(lattice.constant + logs.reshape(count, -1), rows)


class BondSchedule(Sampler):
    """A round is the weights from one bond and one size of population."""

    lattice: Lattice | None = None

    def prepare(self) -> None:
        work = self.effort.limits.work
        self.effort.allow(_UNTIMED_SECONDS if work is None else work * WORK_SECONDS)
        self._best: Round | None = None
        self._members = 1
        self._contracted: tuple[float, float] | None = None

    def improve(self) -> Rounds:
        flat, effort = self.flat, self.effort
        if not (
            may_be_lattice(self.problem) and (layout := (yield from find_layout(self.problem)))
        ):
            return
        self.lattice = lattice = yield from arrange((yield from gauged(flat)), layout)
        self._sizes = Counter(
            len(site.root) for rows in lattice.patches for row in rows for site in row
        )
        self._width = max(len(rows[0]) for rows in lattice.patches)
        self._memory = effort.usable_bytes(self.options.memory_gb)
        self.details["loose_edges"], contractions = lattice.loose_edges, Contractions(flat)
        bond = self._affordable(0, max(2, 2 * _FIRST_BOND // max(self._sizes)))
        self.reason = None if bond else "no bond fits the time and the memory"
        while bond:
            effort.held_bytes = self._bytes(bond, _FIRST_SAMPLES)
            states = yield from effort.paced(boundaries(lattice, bond), self._state_seconds(bond))
            if lattice.is_lossless:
                # On a cold model, rounding can spoil states that no bond has cut.
                self._contracted = contractions.add(bond, states.log_z, is_exact=False)
            self.details["bond"] = bond
            bond = yield from self._sample(lattice, states, bond)
            del states
            if bond:
                self._latest.release()

    def describe(self, latest: Round) -> dict[str, Any]:
        return {"populations": latest.drawn, "members": self._members}

    def _sample(
        self, lattice: Lattice, states: Boundaries, bond: int
    ) -> Generator[Round, None, int]:
        """Returns the next bond, or 0 at the end."""
        effort, samples = self.effort, _FIRST_SAMPLES
        began, before = effort.spent, self._best.lower if self._best else -math.inf
        proposal = FromBoundaries(lattice, states, self._members)
        current = Round(proposal, _DELTA_SHARE, work_a_draw=0)
        while True:
            count = max(_FEWEST_POPULATIONS, samples // self._members)
            while count and not self._fits(bond, count * self._members):
                count //= 2
            if not count:
                return 0
            effort.held_bytes = self._bytes(bond, count * self._members)
            proposal.count, current.count = count, current.drawn + count
            self._latest = current
            yield current
            # An estimate before the first bound would tell `best` that no bound is to come.
            self.estimate = self._contracted
            if not self._best or current.lower >= self._best.lower:
                self._best = current
            best, weights = self._best, current.weights
            if best.lower > -math.inf and self._gap(best) <= self.options.tolerance:
                # Weights also agree where the states miss a mode, so a larger bond must confirm.
                is_confirmed = not states.is_truncated or best.lower - before <= _CONFIRMED_NATS
                return 0 if is_confirmed else self._affordable(bond, 2 * bond)
            share, samples = weights.effective / weights.count, min(2 * samples, _MOST_SAMPLES)
            is_poor = share < _POOR_SHARE or weights.effective < 2
            may_gain = states.is_truncated and (share < _GOOD_SHARE or self._members > 1)
            higher = self._affordable(bond, 2 * bond) if may_gain else 0
            # A larger bond does nothing about loose edges, so with them it waits longer.
            patience = 2.0 if lattice.loose_edges else 0.0 if is_poor else 0.5
            if higher and effort.spent - began >= patience * effort.pace * self._state_seconds(
                higher
            ):
                self._members = self._members if lattice.loose_edges else 1
                return higher
            more = min(_MEMBERS_GROWTH * self._members, _MOST_SAMPLES // _FEWEST_POPULATIONS)
            if is_poor and more > self._members and self._fits(bond, 2 * more):
                self._members, proposal = more, FromBoundaries(lattice, states, more)
                current = Round(proposal, _DELTA_SHARE, work_a_draw=0)
            elif not (higher or weights.effective) and weights.count >= _MOST_ZERO_POPULATIONS:
                return 0

    def _gap(self, finished: Round) -> float:
        """The round's log mean weight, less its lower bound and the rounding margin."""
        return finished.log_mean - finished.lower - gauge_margin(self.flat, finished.log_mean)

    def _affordable(self, last: int, wanted: int) -> int:
        """The largest bond up to `wanted` that fits and is well above the last, or else 0.

        If no bond fits the planned effort, the very first one may use all the remaining time.
        """
        effort, wanted = self.effort, min(wanted, self.options.bond or wanted)
        for left in (effort.left, effort.left if last else self._most_seconds):
            for bond in range(wanted, int(1.2 * last), -1):
                seconds = self._state_seconds(bond) + self._draw_seconds(bond, _FIRST_SAMPLES)
                if effort.pace * seconds <= 0.8 * left and self._fits(bond, _FIRST_SAMPLES):
                    return bond
        return 0

    @property
    def _most_seconds(self) -> float:
        return self.effort.remaining if self.effort.is_timed else self.effort.left

    def _fits(self, bond: int, samples: int) -> bool:
        is_quick = self.effort.pace * self._draw_seconds(bond, samples) <= 0.9 * self._most_seconds
        most_rows = max(_FIRST_SAMPLES, BATCH_CELLS / self.flat.num_variables)
        is_small = not self.keep_rows or samples <= most_rows
        return is_quick and is_small and self._bytes(bond, samples) <= self._memory

    def _reached(self, bond: int) -> float:
        """The bond that the states can in fact reach, which is small on a narrow lattice."""
        return min(bond, float(max(self._sizes)) ** min(self._width // 2, 20))

    def _state_seconds(self, bond: int) -> float:
        return sum(n * site_seconds(size, self._reached(bond)) for size, n in self._sizes.items())

    def _draw_seconds(self, bond: int, samples: int) -> float:
        reached = self._reached(bond)
        return sum(n * draw_seconds(size, reached, samples) for size, n in self._sizes.items())

    def _bytes(self, bond: int, samples: int) -> float:
        """The memory of the states, plus the larger of absorbing one row and drawing one."""
        assert self.lattice
        reached, largest = self._reached(bond), max(self._sizes)
        states = sum(n * (_SITE_BYTES + 8 * size * reached**2) for size, n in self._sizes.items())
        absorbing = (self._width + 4 * largest) * (largest * reached) ** 2
        values = 2 * len(self.lattice.loose_ends) + (self._width + 8) * (4 + largest * reached)
        return states + 8 * max(absorbing, samples * values)
