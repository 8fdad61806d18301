"""The path for two layers of spins: the small one is summed out, and each layer moves as a block.

At `beta`, the large layer `v` has the log weight
`(1 - beta) base @ v + beta fields @ v + sum_j ln 2 cosh(beta x_j)`, where `x` is the fields that it
puts on the small layer (Salakhutdinov and Murray). `base` is fitted to where earlier runs ended.

A trained machine can have a narrow mode that outweighs the broad one by hundreds of nats, and that
annealing from the uniform distribution never enters. Mean field finds such modes far sooner. Its
value is a lower bound, so an estimate below it shows that the runs have missed one.
"""

import copy

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.core.kernels import exp, kernel, log, uniform_at, unsigned
from wishbench.core.randomness import RandomBits
from wishbench.methods.problem.layers import Layers
from wishbench.methods.sampling.moves import LANES, Chains, Path, typical_size
from wishbench.methods.steps import Steps, Working

# The base counts this many made-up chains with each value, so that it rules nothing out.
_PSEUDO_COUNT = 0.25
_MEAN_FIELD_SWEEPS, _MOST_BLOCKS = 40, 64
# Two modes differ by more than this in the mean of a typical spin.
_DISTINCT_MEANS = 0.15


class LayerPath(Path):
    """A chain's values are `v`, and its cache is `x`."""

    def __init__(self, layers: Layers) -> None:
        self._layers, self._transposed = layers, np.ascontiguousarray(layers.couplings.T)
        self._set_base(np.zeros(len(layers.large)))
        self._reached, self.scale = -np.inf, typical_size(layers.couplings.ravel())
        self.sweep_seconds = (
            3e-9 * layers.couplings.size + 1e-7 * sum(layers.couplings.shape) + 2e-5
        )

    def _set_base(self, base: Floats) -> None:
        layers, self._base = self._layers, base
        free = np.logaddexp(base, -base).sum() + len(layers.small) * np.log(2)
        self.log_base = float(layers.constant + free)

    def chains(self, blocks: int) -> Chains:
        large, small = self._layers.couplings.shape
        return Chains(*(np.zeros((blocks, *rows, LANES)) for rows in ([large], [], [small])))

    def anneal(self, chains: Chains, block: int, betas: Floats, random: RandomBits) -> Floats:
        layers, large, fields = self._layers, chains.values[block], chains.cache[block]
        gained, small, rise = (
            np.zeros(LANES),
            np.empty_like(fields),
            layers.large_fields - self._base,
        )
        no_bias, keys = np.zeros(len(small)), random.words(2 * len(betas)).reshape(-1, 2)
        for beta, later, (one, other) in zip(betas, betas[1:], keys, strict=False):
            _draw(fields, beta, no_bias, one, small)
            _draw(layers.couplings @ small, beta, self._base + beta * rise, other, large)
            np.matmul(self._transposed, large, out=fields)
            fields += layers.small_fields[:, None]
            gained += (later - beta) * (rise @ large)
            _add_log_cosh_rise(fields, beta, later, gained)
        return gained

    def configurations(self, chains: Chains, block: int, random: RandomBits) -> np.ndarray:
        layers, small = self._layers, np.empty_like(chains.cache[block])
        _draw(chains.cache[block], 1.0, np.zeros(len(small)), random.words(1)[0], small)
        rows = np.empty((len(layers.large) + len(small), LANES), bool)
        rows[layers.large], rows[layers.small] = chains.values[block] < 0, small < 0
        return rows.T

    def explore(self, effort: float, random: RandomBits) -> Steps:
        means, values = yield from self._mean_field_modes(effort, random)
        self._fit(means[:, values.argmax()], LANES, float(values.max()))

    def from_another_mode(self, effort: float, random: RandomBits) -> Working[Path | None]:
        means, values = yield from self._mean_field_modes(effort, random)
        distances = np.abs(means - np.tanh(self._base)[:, None]).mean(axis=0)
        if not len(others := np.flatnonzero(distances > _DISTINCT_MEANS)):
            return None
        path, best = copy.copy(self), others[values[others].argmax()]
        path._reached = -np.inf
        path._fit(means[:, best], LANES, float(values[best]))
        return path

    def _mean_field_modes(
        self, effort: float, random: RandomBits
    ) -> Working[tuple[Floats, Floats]]:
        """The large layer's means, a column for each start, and each start's bound on log Z.

        The starts are random mixtures of the directions of the strongest couplings.
        """
        layers, sweeps, all_means, all_values = self._layers, _MEAN_FIELD_SWEEPS, [], []
        large, small = layers.large_fields[:, None], layers.small_fields[:, None]
        for _ in range(min(max(2, int(effort / self.sweep_seconds / sweeps)), _MOST_BLOCKS)):
            noise = random.uniform(-2.0, 2.0, len(large) * LANES).reshape(-1, LANES)
            means = np.tanh(layers.couplings @ (self._transposed @ noise))
            for _ in range(sweeps):
                fields = large + layers.couplings @ np.tanh(small + self._transposed @ means)
                means = np.tanh(fields)
                yield self.sweep_seconds
            # The large layer's expected log weight and entropy, and the small layer's optimum.
            small_fields = small + self._transposed @ means
            values = ((large - fields) * means + np.logaddexp(fields, -fields)).sum(axis=0)
            all_values.append(
                values + layers.constant + np.logaddexp(small_fields, -small_fields).sum(axis=0)
            )
            all_means.append(means)
        return np.hstack(all_means), np.concatenate(all_values)

    def learn(self, chains: Chains, log_z: float) -> None:
        self._fit(chains.values.mean(axis=(0, 2)), chains.energy.size, log_z)

    def _fit(self, means: Floats, count: int, log_z: float) -> None:
        if log_z > self._reached:
            self._set_base(np.arctanh(means * count / (count + 2 * _PSEUDO_COUNT)))
            self._reached = log_z


@kernel
def _draw(fields: Floats, beta: float, bias: Floats, key: np.uint64, spins: Floats) -> None:
    """Independent spins, in the fields `beta * fields + bias`."""
    lanes = unsigned(spins.shape[1])
    for spin in range(unsigned(len(spins))):
        spin_bias = bias[spin]
        for lane in range(lanes):
            against = -2 * (beta * fields[spin, lane] + spin_bias)
            odds = exp(against if against < 700 else 700.0)
            spins[spin, lane] = (
                1.0 if uniform_at(key, spin * lanes + lane) * (1 + odds) < 1 else -1.0
            )


@kernel
def _add_log_cosh_rise(fields: Floats, beta: float, later: float, gained: Floats) -> None:
    for spin in range(unsigned(len(fields))):
        for lane in range(unsigned(len(gained))):
            size = abs(fields[spin, lane])
            ratio = (1 + exp(-2 * later * size)) / (1 + exp(-2 * beta * size))
            gained[lane] += (later - beta) * size + log(ratio)
