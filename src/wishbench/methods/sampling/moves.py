"""Gibbs sweeps for many chains at once, along a path from an easy model to the given one.

Chains come in blocks of `LANES`, whose states lie side by side, so that one vector instruction
serves several. At inverse temperature `beta`, a chain's target has the log weight `beta * energy`.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import exp, kernel, uniform_at, unsigned
from wishbench.core.randomness import RandomBits
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.problem.spins import SpinModel, SpinRows
from wishbench.methods.steps import Steps, Working

LANES = 32
# A zero becomes a penalty of this many nats, so that chains can cross it. A chain that ends on a
# zero has weight 0.
_ZERO_PENALTY = 12.0


class Chains(NamedTuple):
    """Arrays whose first axis is the block and whose last is the lane."""

    values: np.ndarray
    energy: Floats
    cache: np.ndarray

    def chosen(self, parents: Ints) -> "Chains":
        """The chains with these numbers, which count lanes within blocks."""
        blocks, lanes = np.divmod(parents.reshape(-1, LANES), LANES)
        moved = (np.moveaxis(array[blocks, ..., lanes], 1, -1) for array in self)
        return Chains(*map(np.ascontiguousarray, moved))


class Path(ABC):
    """`log_base` is log Z at `beta` = 0. `sweep_seconds` is one block's nominal sweep."""

    log_base: float
    sweep_seconds: float
    scale: float
    """The size of a typical coupling, in nats."""

    @abstractmethod
    def chains(self, blocks: int) -> Chains:
        """Chains in any state: a sweep at `beta` = 0 draws them from the base."""

    @abstractmethod
    def anneal(self, chains: Chains, block: int, betas: Floats, random: RandomBits) -> Floats:
        """Sweep at each of `betas` but the last, and return each lane's gain in log weight."""

    @abstractmethod
    def configurations(self, chains: Chains, block: int, random: RandomBits) -> np.ndarray:
        """The model's values of a block at `beta` = 1, with a row for each lane."""

    def explore(self, effort: float, random: RandomBits) -> Steps:
        """Look for a better base, before runs that will follow the path from it."""
        yield from ()

    def from_another_mode(self, effort: float, random: RandomBits) -> "Working[Path | None]":
        """A path whose base is fitted to another mode than this one's, if it finds one."""
        yield from ()
        return None

    def learn(self, chains: Chains, log_z: float) -> None:  # noqa: B027
        """Fit the base to chains that have ended, whose runs gave this estimate."""

    def corrections(self, chains: Chains, block: int) -> Floats:
        """What to add to each lane's log weight at `beta` = 1: `-inf` if it ends on a zero."""
        return np.zeros(LANES)


def typical_size(values: Floats) -> float:
    """The median size of about a thousand of them."""
    return float(np.median(np.abs(values[:: 1 + len(values) // 1000]))) if len(values) else 0.0


class SpinPath(Path):
    """For pairwise binary models: a spin's field is one short sum over its neighbours."""

    def __init__(self, spins: SpinModel, rows: SpinRows) -> None:
        count, self._rows = len(spins.fields), rows
        self._fields, self._all_up = spins.fields, spins.fields.sum() + spins.couplings.sum()
        self.log_base = spins.constant + count * np.log(2)
        self.sweep_seconds = 4e-8 * count + 3e-9 * len(rows.couplings)
        self.scale = typical_size(spins.couplings)

    def chains(self, blocks: int) -> Chains:
        values = np.ones((blocks, len(self._fields), LANES), np.float32)
        return Chains(values, np.full((blocks, LANES), self._all_up), np.empty((blocks, 0, LANES)))

    def anneal(self, chains: Chains, block: int, betas: Floats, random: RandomBits) -> Floats:
        gained, rows = np.zeros(LANES), self._rows
        state = chains.values[block].ravel(), chains.energy[block]
        _sweep_spins(
            *rows, self._fields, *state, betas, random.words(1)[0], gained, np.empty(LANES)
        )
        return gained

    def configurations(self, chains: Chains, block: int, random: RandomBits) -> np.ndarray:
        return chains.values[block].T < 0


@kernel
def _sweep_spins(
    start: Ints,
    neighbours: np.ndarray,
    couplings: Floats,
    fields: Floats,
    spins: np.ndarray,
    energy: Floats,
    betas: Floats,
    key: np.uint64,
    gained: Floats,
    local: Floats,
) -> None:
    """`energy` is kept as the lanes' `fields @ s + sum(couplings s s)`."""
    lanes, count = unsigned(len(energy)), unsigned(len(fields))
    for step in range(unsigned(len(betas) - 1)):
        logit_coefficient = -2 * betas[step]
        for spin in range(count):
            field = fields[spin]
            for lane in range(lanes):
                local[lane] = field
            for at in range(start[spin], start[spin + unsigned(1)], 4):
                a, b, c, d = (
                    neighbours[at] * lanes,
                    neighbours[at + 1] * lanes,
                    neighbours[at + 2] * lanes,
                    neighbours[at + 3] * lanes,
                )
                p, q, r, s = couplings[at], couplings[at + 1], couplings[at + 2], couplings[at + 3]
                for lane in range(lanes):
                    near = p * spins[a + lane] + q * spins[b + lane]
                    local[lane] += near + (r * spins[c + lane] + s * spins[d + lane])
            row, draw = spin * lanes, (step * count + spin) * lanes
            for lane in range(lanes):
                against = logit_coefficient * local[lane]
                odds = exp(against if against < 700 else 700.0)
                new = 1.0 if uniform_at(key, draw + lane) * (1 + odds) < 1 else -1.0
                energy[lane] += (new - spins[row + lane]) * local[lane]
                spins[row + lane] = new
        rise = betas[step + unsigned(1)] - betas[step]
        for lane in range(lanes):
            gained[lane] += rise * energy[lane]


class TablePath(Path):
    """For any model. A chain's cache holds each factor's present place in `tables`."""

    def __init__(self, model: FlatModel) -> None:
        self._model = model
        self._soft = model.softened(_ZERO_PENALTY) if model.has_zeros else model
        self.log_base = model.constant + float(np.log(model.sizes).sum())
        reads = model.sizes[model.edge_variable].sum() + 2 * len(model.edge_variable)
        self.sweep_seconds = 1e-8 * float(reads + 4 * len(model.unary))
        self.scale = typical_size(model.table_minima()) / 2

    def chains(self, blocks: int) -> Chains:
        model = self._model
        cells = np.tile(model.table_start[:-1, None], (blocks, 1, LANES))
        values = np.zeros((blocks, model.num_variables, LANES), np.int64)
        return Chains(values, np.zeros((blocks, LANES)), cells)

    def anneal(self, chains: Chains, block: int, betas: Floats, random: RandomBits) -> Floats:
        gained, scratch = np.zeros(LANES), np.empty((2, LANES))
        state = chains.values[block].ravel(), chains.cache[block].ravel(), chains.energy[block]
        local, moved = np.empty(LANES * self._model.sizes.max()), np.empty(LANES, np.int64)
        _sweep_tables(self._soft, *state, betas, random.words(1)[0], gained, local, scratch, moved)
        return gained

    def configurations(self, chains: Chains, block: int, random: RandomBits) -> np.ndarray:
        return chains.values[block].T.copy()

    def corrections(self, chains: Chains, block: int) -> Floats:
        is_zero = np.isneginf(self._model.tables[chains.cache[block]]).any(axis=0)
        return np.where(is_zero, -np.inf, 0.0)


@kernel
def _sweep_tables(
    model: FlatModel,
    x: Ints,
    cells: Ints,
    energy: Floats,
    betas: Floats,
    key: np.uint64,
    gained: Floats,
    local: Floats,
    scratch: Floats,
    moved: Ints,
) -> None:
    """`energy` is summed afresh after each sweep, as entries may differ hugely in size."""
    tables, unary, top, total = model.tables, model.unary, scratch[0], scratch[1]
    lanes, count = unsigned(len(energy)), unsigned(len(model.sizes))
    for step in range(unsigned(len(betas) - 1)):
        beta = betas[step]
        for lane in range(lanes):
            energy[lane] = 0.0
        for variable in range(count):
            size, row = unsigned(model.sizes[variable]), variable * lanes
            first = unsigned(model.value_start[variable])
            begin, end = (
                model.incident_start[variable],
                model.incident_start[variable + unsigned(1)],
            )
            for value in range(size):
                entry = unary[first + value]
                for lane in range(lanes):
                    local[value * lanes + lane] = entry
            for place in range(begin, end):
                edge = model.incident_edges[place]
                stride = model.edge_stride[edge]
                factor_row = unsigned(model.edge_factor[edge]) * lanes
                for lane in range(lanes):
                    cells[factor_row + lane] -= x[row + lane] * stride
                for value in range(size):
                    near, far = value * lanes, value * unsigned(stride)
                    for lane in range(lanes):
                        local[near + lane] += tables[unsigned(cells[factor_row + lane]) + far]
            for lane in range(lanes):
                top[lane], total[lane], moved[lane] = local[lane], 0.0, 0
            for value in range(size):
                for lane in range(lanes):
                    entry = local[value * lanes + lane]
                    top[lane] = entry if entry > top[lane] else top[lane]
            for value in range(size):
                for lane in range(lanes):
                    total[lane] += exp(beta * (local[value * lanes + lane] - top[lane]))
                    local[value * lanes + lane] = total[lane]
            for lane in range(lanes):
                total[lane] *= uniform_at(key, (step * count + variable) * lanes + lane)
            for value in range(size - unsigned(1)):
                for lane in range(lanes):
                    moved[lane] += local[value * lanes + lane] <= total[lane]
            for lane in range(lanes):
                x[row + lane] = moved[lane]
                energy[lane] += unary[first + unsigned(moved[lane])]
            for place in range(begin, end):
                edge = model.incident_edges[place]
                stride = model.edge_stride[edge]
                factor_row = unsigned(model.edge_factor[edge]) * lanes
                for lane in range(lanes):
                    cells[factor_row + lane] += moved[lane] * stride
        for factor in range(unsigned(len(model.table_start) - 1)):
            for lane in range(lanes):
                energy[lane] += tables[unsigned(cells[factor * lanes + lane])]
        rise = betas[step + unsigned(1)] - beta
        for lane in range(lanes):
            gained[lane] += rise * energy[lane]
