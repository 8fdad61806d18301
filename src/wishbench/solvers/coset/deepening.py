"""Raising the thresholds of a cover's windows, in passes sized to the effort that is left."""

import itertools
import math

from wishbench.solvers.coset.leaves import EncodedWindow, run_pass
from wishbench.solvers.coset.progress import Progress
from wishbench.solvers.coset.tails import ENTRIES_PER_BUCKET, TailStore
from wishbench.solvers.lanes import Lanes

GROWTH = 6.0
PASS_STEPS = 15_000
"""What starting a pass costs."""

_ENTRY_STEPS = 1.0
_BUILD_SHARE = 0.35
_CAUTION = 0.85
_LONGEST_RACE = 2e7


class WindowSearch:
    """Every solution whose excess here is below `reached` was offered, or costs at least `cut`."""

    def __init__(self, encoded: EncodedWindow, scale: float, store: TailStore) -> None:
        self.encoded, self._store = encoded, store
        self.reached, self.cut, self.steps = 0.0, math.inf, 0.0
        self._threshold, self._leaves, self._length = 0.0, 1.0, 1
        self._steps_per_leaf = encoded.window.size / 4
        self._slope, self._fill = 8 / scale, 0.5

    @property
    def floor(self) -> float:
        return self.encoded.window.trellis.floor + self.reached

    def plan(self, steps: float) -> tuple[float, int]:
        """The threshold that a pass of `steps` should reach, and the list length to use.

        The log of the number of leaves is concave in the threshold, so the last two passes'
        slope errs on the cheap side.
        """
        window = self.encoded.window
        entry_steps = _ENTRY_STEPS * self._fill
        length = self._store.longest(window, _BUILD_SHARE * steps / entry_steps)
        length = min(length, 16 * ENTRIES_PER_BUCKET << self.encoded.checks)
        building = entry_steps * length * self._store.nodes(window) if length > 1 else 0
        speedup = (length / self._length) ** 0.8
        leaves = max(1.0, steps - building) * speedup / self._steps_per_leaf
        rise = math.log(max(1.0, leaves / self._leaves)) / self._slope
        return max(self.reached, self._threshold + rise), length

    def deepen(
        self, steps: float, most: float, need: float, lanes: Lanes, progress: Progress
    ) -> None:
        """One pass of about `steps`, to a threshold of `most` at most.

        The sieve keeps whatever may cost less than `need`, and beyond it one leaf in a hundred.
        """
        window, first_step = self.encoded.window, progress.steps
        threshold, length = self.plan(steps)
        threshold = min(threshold, max(most, self.reached), 1e29)
        cut = max(need, window.trellis.floor + threshold + window.sieve.rare)
        if not window.sieve.tables.any():
            cut = math.inf
        tails, made = self._store.build(
            window, self.encoded.code.word, self.encoded.checks, threshold, length
        )
        progress.steps += PASS_STEPS + int(_ENTRY_STEPS * made)
        if length > 1:
            self._fill = min(1.0, 0.1 + 1.3 * made / (length * self._store.nodes(window)))
        outcome = run_pass(self.encoded, tails, lanes, threshold, cut, progress)
        if outcome is None:
            return
        leaves = max(1.0, outcome.leaves, outcome.steps / window.size)
        if threshold > self._threshold:
            slope = math.log(max(1.0, leaves / self._leaves)) / (threshold - self._threshold)
            self._slope = max(slope, self._slope / 2)
        self._threshold, self._leaves, self._length = threshold, leaves, length
        self._steps_per_leaf = outcome.steps / leaves
        self.reached, self.cut, self.steps = outcome.reached, cut, progress.steps - first_step


class CoverSearch:
    """The Brouwer-Zimmermann bound: a solution that no window met costs the sum of their floors."""

    def __init__(self, windows: list[WindowSearch], lanes: Lanes) -> None:
        self.windows, self._lanes = windows, lanes

    @property
    def floor(self) -> float:
        return min(sum(w.floor for w in self.windows), *(w.cut for w in self.windows))

    def forecast(self, steps: float) -> float:
        """The floor expected after a round of `steps`."""
        share = steps / len(self.windows)
        return sum(w.encoded.window.trellis.floor + w.plan(share)[0] for w in self.windows)

    def round(self, steps: float, progress: Progress) -> bool:
        """A pass over each window, `steps` in all. False if none was worth starting."""
        even = steps / len(self.windows)
        # A window may miss the next round, so its sieve must be fit for that round's floor too.
        need = self.forecast(min(GROWTH * steps, max(steps, progress.steps_left)))
        need += 0.2 * sum(w.reached for w in self.windows)
        asked = taken = 0.0
        for index, window in enumerate(self.windows):
            to_go = len(self.windows) - index
            share = min(even, _CAUTION * progress.steps_left / to_go)
            if progress.over or share < min(1.2 * window.steps, even):
                continue
            total = sum(w.floor for w in self.windows)
            if total >= progress.cost and window.cut >= progress.cost:
                continue
            most = window.reached + (progress.cost - total) / to_go if total < progress.cost else 0
            if share < even and taken > asked:
                share *= asked / taken
            window.deepen(share, most, max(need, total), self._lanes, progress)
            progress.prove(self.floor)
            asked, taken = asked + share, taken + window.steps
        return asked > 0


def deepen(covers: list[CoverSearch], progress: Progress) -> None:
    """Run rounds of growing size, the last of which takes the effort that is left.

    The covers race while rounds are cheap; then the one with the best forecast goes on alone.
    """
    steps = 2.0 * PASS_STEPS * max(len(cover.windows) for cover in covers)
    for done in itertools.count():
        if len(covers) > 1 and done and steps * GROWTH > min(progress.steps_left, _LONGEST_RACE):
            horizon = max(steps, min(progress.steps_left, _LONGEST_RACE * GROWTH**2))
            covers = [max(covers, key=lambda cover: cover.forecast(horizon))]
        if progress.over or not sum(cover.round(steps, progress) for cover in covers):
            return
        steps = min(_next_round(steps, progress.steps_left), 1e30)


def _next_round(steps: float, left: float) -> float:
    if left < 1.5 * GROWTH * steps:
        return max(left, 1.5 * steps)
    return min(GROWTH * steps, left / (GROWTH + 1))
