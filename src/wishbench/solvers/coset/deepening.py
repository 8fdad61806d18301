"""Raising the thresholds of a cover's windows, in passes sized to the effort that is left."""

import itertools
import math

from wishbench.solvers.coset.leaves import EncodedWindow, run_pass
from wishbench.solvers.coset.progress import CosetProgress
from wishbench.solvers.coset.tails import ENTRIES_PER_BUCKET, TailStore
from wishbench.solvers.lanes import Lanes

GROWTH = 6.0
PASS_STEPS = 15_000
"""The fixed cost of starting a pass."""

_ENTRY_STEPS = 1.0
_BUILD_SHARE = 0.35
_USABLE_SHARE = 0.85
_LONGEST_RACE_STEPS = 2e7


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

        The log of the number of leaves is concave in the threshold, so extrapolating from the last
        two passes overestimates the work.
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
        self,
        steps: float,
        max_threshold: float,
        target_floor: float,
        lanes: Lanes,
        progress: CosetProgress,
    ) -> None:
        """One pass of about `steps`, to a threshold of at most `max_threshold`.

        The sieve keeps every leaf that may cost less than `target_floor`, and at least about one
        leaf in a hundred.
        """
        window, first_step = self.encoded.window, progress.steps
        threshold, length = self.plan(steps)
        threshold = min(threshold, max(max_threshold, self.reached), 1e29)
        cut = max(target_floor, window.trellis.floor + threshold + window.sieve.first_percentile)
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
    """The Brouwer-Zimmermann bound: an unvisited solution costs at least the sum of the floors."""

    def __init__(self, windows: list[WindowSearch], lanes: Lanes) -> None:
        self.windows, self._lanes = windows, lanes

    @property
    def floor(self) -> float:
        return min(sum(w.floor for w in self.windows), *(w.cut for w in self.windows))

    def forecast(self, steps: float) -> float:
        """The floor expected after a round of `steps`."""
        share = steps / len(self.windows)
        return sum(w.encoded.window.trellis.floor + w.plan(share)[0] for w in self.windows)

    def round(self, steps: float, progress: CosetProgress) -> bool:
        """A pass over each window, `steps` in all. False if none was worth starting."""
        equal_share = steps / len(self.windows)
        # A window may miss the next round, so its sieve must be fit for that round's floor too.
        target_floor = self.forecast(min(GROWTH * steps, max(steps, progress.steps_left)))
        target_floor += 0.2 * sum(w.reached for w in self.windows)
        planned_steps = used_steps = 0.0
        for index, window in enumerate(self.windows):
            windows_left = len(self.windows) - index
            share = min(equal_share, _USABLE_SHARE * progress.steps_left / windows_left)
            if progress.over or share < min(1.2 * window.steps, equal_share):
                continue
            total = sum(w.floor for w in self.windows)
            if total >= progress.cost and window.cut >= progress.cost:
                continue
            max_threshold = (
                window.reached + (progress.cost - total) / windows_left
                if total < progress.cost
                else 0
            )
            if share < equal_share and used_steps > planned_steps:
                share *= planned_steps / used_steps
            window.deepen(share, max_threshold, max(target_floor, total), self._lanes, progress)
            progress.prove(self.floor)
            planned_steps, used_steps = planned_steps + share, used_steps + window.steps
        return planned_steps > 0


def deepen(covers: list[CoverSearch], progress: CosetProgress) -> None:
    """Run rounds of growing size, the last of which takes the effort that is left.

    The covers race while rounds are cheap; then the one with the best forecast goes on alone.
    """
    steps = 2.0 * PASS_STEPS * max(len(cover.windows) for cover in covers)
    for done in itertools.count():
        if (
            len(covers) > 1
            and done
            and steps * GROWTH > min(progress.steps_left, _LONGEST_RACE_STEPS)
        ):
            horizon = max(steps, min(progress.steps_left, _LONGEST_RACE_STEPS * GROWTH**2))
            covers = [max(covers, key=lambda cover: cover.forecast(horizon))]
        if progress.over or not sum(cover.round(steps, progress) for cover in covers):
            return
        steps = min(_next_round(steps, progress.steps_left), 1e30)


def _next_round(steps: float, left: float) -> float:
    if left < 1.5 * GROWTH * steps:
        return max(left, 1.5 * steps)
    return min(GROWTH * steps, left / (GROWTH + 1))
