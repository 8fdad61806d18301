"""Choosing cuts without a linear program, by Lagrangian relaxation.

To minimise `costs . z` over the unit cube and some cuts, give each cut a multiplier. The reduced
costs `r` then define a point, `z_v = 1 / (1 + exp(r_v / temperature))`. A round moves each
multiplier until its cut is tight at that point, drops those that reach 0, and adds cuts that the
point violates. As the temperature falls, the point nears the linear program's solution. A round
takes about a millisecond, where solving that program again takes a hundred.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import exp, kernel, log, unsigned
from wishbench.solvers.lifted_code.code import LiftedCode
from wishbench.solvers.lifted_code.cuts import Checks, Cuts, redundant_cuts, violated_cuts

_FIRST_TEMPERATURE = 0.15
_SWEEPS = 5
_CUTS_A_ROUND = 60
_VIOLATION = 0.02
_LIST_BITS = 8, 14
_ROUNDS_A_BIT = 10
_GREATEST_LOG_ODDS = 300.0


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Cuts and their multipliers, after some `rounds`."""

    cuts: Cuts = field(default_factory=Cuts)
    multipliers: Floats = field(default_factory=lambda: np.zeros(0))
    rounds: int = 0

    @property
    def list_bits(self) -> int:
        """Violated cuts get rare, so later rounds search longer lists."""
        return min(_LIST_BITS[1], _LIST_BITS[0] + (self.rounds // _ROUNDS_A_BIT).bit_length())

    def least_cost(self, costs: Floats) -> float:
        """Lagrange's bound: no point that keeps the cuts costs less."""
        coefficients, side = self.cuts.aggregate(self.multipliers, len(costs))
        return side + float(np.minimum(costs - coefficients, 0).sum())

    def improved(
        self,
        costs: Floats,
        typical_cost: float,
        checks: Checks,
        code: LiftedCode | None,
        random: np.random.Generator,
    ) -> "Relaxation":
        """After one more round, with the cuts of `checks` and the redundant ones of `code`."""
        temperature = _FIRST_TEMPERATURE * typical_cost / np.sqrt(1 + self.rounds)
        reduced = costs - self.cuts.aggregate(self.multipliers, len(costs))[0]
        log_odds = np.clip(-reduced / temperature, -_GREATEST_LOG_ODDS, _GREATEST_LOG_ODDS)
        scaled = self.multipliers / temperature
        point = _tighten(*self.cuts, scaled, log_odds, _SWEEPS)
        parts = [self.cuts.where(scaled > 0), violated_cuts(checks, point, _VIOLATION)]
        if code is not None:
            parts.append(redundant_cuts(code, point, self.list_bits, _CUTS_A_ROUND, random))
        cuts = Cuts.joined(parts)
        multipliers = np.zeros(len(cuts.lengths))
        multipliers[: len(parts[0].lengths)] = temperature * scaled[scaled > 0]
        return replace(self, cuts=cuts, multipliers=multipliers, rounds=self.rounds + 1)


@kernel
def _tighten(
    literals: Ints, lengths: Ints, multipliers: Floats, log_odds: Floats, sweeps: int
) -> Floats:
    """Newton steps on `multipliers`, in place and in units of the temperature. Returns the point.

    `odds[l]` is always the odds of literal `l`. No multiplier falls below 0.
    """
    odds = np.empty(2 * len(log_odds))
    for v, value in enumerate(log_odds):
        odds[2 * v], odds[2 * v + 1] = exp(value), exp(-value)
    for _ in range(sweeps):
        end = 0
        for cut, length in enumerate(lengths):
            start, end = end, end + length
            total = variance = 1e-200
            for at in range(start, end):
                share = 1 / (1 + odds[unsigned(literals[unsigned(at)] ^ 1)])
                total += share
                variance += share * (1 - share)
            step = max(min(-log(total) * total / variance, 2.0), -2.0, -multipliers[cut])
            if step:
                multipliers[cut] += step
                up = exp(step)
                down = 1 / up
                for at in range(start, end):
                    odds[unsigned(literals[unsigned(at)])] *= up
                    odds[unsigned(literals[unsigned(at)] ^ 1)] *= down
    return 1 / (1 + odds[1::2])
