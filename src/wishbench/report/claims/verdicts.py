"""From statistics to a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from wishbench.report.claims.intervals import Interval

Verdict = Literal["reproduced", "not reproduced", "inconclusive at this budget", "not run"]
REPRODUCED: Verdict = "reproduced"
NOT_REPRODUCED: Verdict = "not reproduced"
INCONCLUSIVE: Verdict = "inconclusive at this budget"
NOT_RUN: Verdict = "not run"


class NoEvidenceError(Exception):
    """The tables lack what a rule needs; the message says what."""


class UnfinishedError(NoEvidenceError):
    """What a rule needs was tried, and did not finish within its limits."""


@dataclass(frozen=True)
class Check:
    """One part of a claim: that a statistic lies on one `side` of a `threshold`.

    `cannot_pass` and `cannot_fail` give a reason why that outcome would not count, such as a budget
    below the paper's when more time could reverse it. `at_best` is the statistic if every missing
    result favoured the claim. If that fails too, `cannot_fail` does not apply. Parts of one
    `group`, such as a size of grid, also get a verdict of their own.
    """

    name: str
    interval: Interval
    side: Literal["above", "at most"]
    threshold: float
    cannot_pass: str = ""
    cannot_fail: str = ""
    at_best: Interval | None = None
    group: str = ""

    def __str__(self) -> str:
        best = "" if self.at_best in (None, self.interval) else f", at best {self.at_best}"
        return f"{self.name}: {self.interval}{best} (claim: {self.side} {self.threshold:.3g})"

    def judge(self) -> tuple[Verdict, str]:
        """The whole interval must lie on one side of the threshold."""
        above, below = self.interval.low > self.threshold, self.interval.high <= self.threshold
        if not above and not below:
            return INCONCLUSIVE, f"{self.name}: the interval spans the threshold"
        if above == (self.side == "above"):
            if self.cannot_pass:
                return INCONCLUSIVE, f"{self.name}: as claimed, but {self.cannot_pass}"
            return REPRODUCED, ""
        if self.cannot_fail and not self._fails_at_best():
            return INCONCLUSIVE, f"{self.name}: against the claim, but {self.cannot_fail}"
        return NOT_REPRODUCED, f"{self.name}: against the claim"

    def _fails_at_best(self) -> bool:
        if self.at_best is None:
            return False
        return (
            Check(self.name, self.at_best, self.side, self.threshold).judge()[0] == NOT_REPRODUCED
        )


@dataclass(frozen=True)
class Finding:
    """What a rule measured, and at what budget."""

    checks: Sequence[Check]
    budget: str

    def judge(self) -> tuple[Verdict, str]:
        """One failed part refutes a claim, and it takes every part to reproduce it."""
        outcomes = [check.judge() for check in self.checks]
        for verdict in (NOT_REPRODUCED, INCONCLUSIVE):
            if reasons := [reason for outcome, reason in outcomes if outcome == verdict]:
                return verdict, "; ".join(reasons)
        return REPRODUCED, "every interval is on the claim's side"

    def by_group(self) -> str:
        """As in `10x10: reproduced; 15x15: not reproduced`."""
        groups = dict.fromkeys(check.group for check in self.checks if check.group)
        return "; ".join(
            f"{group}: {Finding([c for c in self.checks if c.group == group], '').judge()[0]}"
            for group in groups
        )
