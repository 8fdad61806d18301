"""Importance sampling, one site at a time, with boundary states as the proposal.

A weight is computed from the model's log tables and the probability with which each value was in
fact drawn. So its mean is at most Z, however poor the states are. Samples are the last axis.
"""

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.randomness import RandomBits
from wishbench.methods.elimination.tn.boundary import Boundaries, State
from wishbench.methods.elimination.tn.lattice import Lattice, Site
from wishbench.methods.sampling.resampling import effective_count, log_mean, systematic
from wishbench.methods.steps import Working

_TINY = 1e-290
# Rounding and the uniform draws' spacing add less than this to the probability of a value.
_ROUNDING = 2.0**-50
# In resampling, no member's chance is more than this many nats below the best one's. That keeps it
# far above what rounding can add to it.
_CHANCE_FLOOR_NATS = 15.0


def draw_seconds(size: float, bond: float, samples: int) -> float:
    """The nominal effort of drawing one site."""
    return 3e-5 + samples * (6e-8 + size * (1e-8 + 2.5e-9 * bond + 1e-10 * bond * (bond + size)))


def populations(
    lattice: Lattice,
    found: Boundaries,
    count: int,
    members: int,
    random: RandomBits,
    kept: frozenset[int],
) -> Working[tuple[Floats, dict[int, Ints]]]:
    """Each member's log weight, and its values of `kept`, which must include the loose ends.

    The members of a population are resampled between rows.
    """
    logs, values = np.zeros(count * members), dict[int, Ints]()
    for rows, states in zip(lattice.patches, found.states, strict=True):
        for row, state in zip(rows, states, strict=True):
            gains, log_lookahead = yield from _draw_row(row, state, values, len(logs), random)
            logs += gains
            needed = kept.union(site.variable for site in row)
            values = {variable: column for variable, column in values.items() if variable in needed}
            if members > 1 and row is not lattice.patches[-1][-1]:
                parents, logs = _resampled(logs.reshape(count, -1), log_lookahead, random)
                values = {variable: column[parents] for variable, column in values.items()}
    return logs, values


def _draw_row(
    row: list[Site], state: State, values: dict[int, Ints], samples: int, random: RandomBits
) -> Working[tuple[Floats, Floats]]:
    """Adds the row to `values`. Returns the gains in log weight, and the state's log values."""
    rests, rest = [], np.ones((1, samples))
    join = np.ones((1, len(row[-1].root)))
    for site, tensor in zip(row[::-1], state[::-1], strict=True):
        size, before, after = tensor.shape
        rest = tensor @ (join.T @ rest.reshape(len(join), -1)).reshape(size, after, samples)
        local = site.root[:, None] / (abs(rest).reshape(-1, samples).max(axis=0) + _TINY)
        for link in site.from_above:
            local *= link.weights.take(values[link.other], axis=1)
        rest *= local[:, None]
        rests.append(rest)
        join = site.left
        yield 0.35 * draw_seconds(size, before, samples)
    gains, log_lookahead, lanes = np.zeros(samples), np.zeros(samples), np.arange(samples)
    left, drawn = np.ones((1, samples)), np.zeros(samples, np.int64)
    for site, tensor in zip(row, state, strict=True):
        size, before, _ = tensor.shape
        odds = abs(np.einsum("xas,as->xs", rests.pop(), left)) * site.left.take(drawn, axis=1)
        odds += _TINY
        sums = odds.cumsum(axis=0)
        drawn = (sums[:-1] <= random.uniform(0.0, 1.0, samples) * sums[-1]).sum(axis=0)
        values[site.variable] = drawn
        gains += site.logs[drawn] - np.log(odds[drawn, lanes] / sums[-1] + _ROUNDING)
        for link in (*site.from_above, *site.from_left):
            gains += link.logs[drawn, values[link.other]]
        left = (tensor.transpose(0, 2, 1) @ left)[drawn, :, lanes].T.copy()
        left /= (scale := abs(left).max(axis=0) + _TINY)
        log_lookahead += np.log(scale / site.root[drawn])
        yield 0.65 * draw_seconds(size, before, samples)
    return gains, log_lookahead


def _resampled(logs: Floats, log_lookahead: Floats, random: RandomBits) -> tuple[Ints, Floats]:
    """Each member's parent and log weight. Dividing by its expected offspring keeps the mean."""
    parents, fresh = np.arange(logs.size).reshape(logs.shape), logs.copy()
    for index, guided_logs in enumerate(logs + log_lookahead.reshape(logs.shape)):
        if (top := guided_logs.max()) > -np.inf and effective_count(guided_logs) < len(
            guided_logs
        ) / 2:
            chances = np.maximum(guided_logs - top, -_CHANCE_FLOOR_NATS)
            chosen = systematic(chances, random)
            parents[index] = parents[index, chosen]
            offspring = np.exp(chances - log_mean(chances)) + _ROUNDING * len(chances)
            fresh[index] = (logs[index] - np.log(offspring))[chosen]
    return parents.ravel(), fresh.ravel()
