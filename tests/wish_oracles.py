"""WISH by brute force: a solver, true optima, and docs/explanations/guarantee.md's formulas."""

import math

import numpy as np
from oracles import configurations, log_weights
from scipy.special import logsumexp

from wishbench.solvers.base import Solution, SweepingSolver

BRUTE = f"{__file__}:Brute"


class Brute(SweepingSolver):
    """Exact without a work limit. With one, its incumbent and bound may each be a nat off."""

    def prepare(self):
        self.rows = configurations(self.model.cardinalities)
        self.weights = log_weights(self.model, self.rows)

    @property
    def sweep_order(self):
        return np.arange(self.model.num_variables)

    def bucket(self, system):
        return np.flatnonzero((self.rows @ system.matrix.T % 2 == system.parities).all(axis=1))

    def sweep(self, system, limits):
        inside = self.bucket(system)
        if not len(inside):
            return Solution(None, -math.inf)
        best, slack = self.weights[inside].max(), 0.0 if limits.work is None else 1.0
        passable = inside[self.weights[inside] >= best - slack]
        return Solution(self.rows[passable[self.weights[passable].argmin()]], best + slack)

    def solve(self, system, limits, seed):
        return self.sweep(system, limits)


def majority_fails(trials, p):
    counts = range(trials // 2 + 1, trials + 1)
    return sum(math.comb(trials, k) * p**k * (1 - p) ** (trials - k) for k in counts)


def slack_of(n, trials, delta, families, pairwise=True):
    def total(c):
        too_low = majority_fails(trials, 1 / (1 + 2**c)) if pairwise else 0
        return (n - c) * (families * majority_fails(trials, 2.0**-c) + too_low)

    return next(c for c in range(n + 1) if total(c) <= delta)


def interval_of(lower_tables, upper_table, c):
    """The page's two sums, from tables of true optima with a row a level and a column a trial."""
    n, trials = len(upper_table) - 1, len(upper_table[0])
    low = [max(sorted(t[i])[(trials - 1) // 2] for t in lower_tables) for i in range(n + 1)]
    high = [sorted(row)[trials // 2] for row in upper_table]
    at_least = [max(low), *(max(low[j + c :], default=-math.inf) for j in range(1, n + 1))]
    at_most = [min(high[: max(j - c, 0) + 1]) for j in range(n + 1)]
    return (
        logsumexp([at_least[0], *(at_least[i + 1] + i * math.log(2) for i in range(n))]),
        logsumexp([at_most[0], *(at_most[i] + i * math.log(2) for i in range(n))]),
    )


def true_optima(oracle, draw, trials):
    solver = oracle.solver

    def optimum(level, trial):
        system = oracle.system(draw, level, trial).first(level)
        assert system.num_rows == level
        return solver.weights[solver.bucket(system)].max(initial=-math.inf)

    return [[optimum(i, t) for t in range(trials)] for i in range(oracle.num_variables + 1)]


def optima(weights, rows, family, trials, random):
    """Every level's optimum by brute force, one draw serving all the levels of a trial."""
    n = rows.shape[1]
    table = np.empty((n + 1, trials))
    for trial in range(trials):
        system = family.draw(n, n, random)
        kept = np.cumprod(rows @ system.matrix.T % 2 == system.parities, axis=1).sum(axis=1)
        table[:, trial] = [weights[kept >= level].max(initial=-np.inf) for level in range(n + 1)]
    return table
