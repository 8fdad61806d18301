"""Small random models of the kinds that break methods, for the contract that all of them keep."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from wishbench.models.graph import Factor, FactorGraph

EXTREMES = (-1e308, -np.finfo(float).max, -1e30, -1e18, -1e13, -1e11, -1e8, -1e4, 1e6, -np.inf)


def random_model(
    seed: int,
    n: int,
    factors: int | None = None,
    max_arity: int = 3,
    domains: Sequence[int] = (2,),
    zeros: float = 0.0,
    scale: float = 1.0,
) -> FactorGraph:
    """Unsorted scopes of arity 0 to `max_arity`; each entry is a zero with probability `zeros`."""
    rng = np.random.default_rng(seed)
    sizes = tuple(int(size) for size in rng.choice(domains, n))
    made = []
    for _ in range(2 * n if factors is None else factors):
        scope = tuple(int(v) for v in rng.permutation(n)[: rng.integers(max_arity + 1)])
        table = np.array(scale * rng.normal(size=[sizes[v] for v in scope]))
        if scope:
            table[rng.random(table.shape) < zeros] = -np.inf
        made.append(Factor(scope, table))
    return FactorGraph(sizes, tuple(made))


def general(rng: Generator) -> FactorGraph:
    scale, zeros = rng.choice([0.3, 2.0, 10.0, 500.0]), rng.choice([0.0, 0.0, 0.05, 0.2])
    n = int(rng.integers(3, 9))
    return random_model(int(rng.integers(2**32)), n, 3 * n, 3, (1, 2, 2, 3), zeros, scale)


def spins(rng: Generator) -> FactorGraph:
    n, scale = int(rng.integers(3, 11)), rng.choice([0.2, 1.0, 3.0, 30.0])
    pairs = [pair for pair in itertools.combinations(range(n), 2) if rng.random() < 0.85]
    return FactorGraph((2,) * n, tuple(Factor(p, scale * rng.normal(size=(2, 2))) for p in pairs))


def layers(rng: Generator) -> FactorGraph:
    """Two layers of binary units, as in a restricted Boltzmann machine."""
    (one, other), scale = map(int, rng.integers(2, 6, 2)), rng.choice([0.5, 3.0])
    pairs = itertools.product(range(one), range(one, one + other))
    factors = [Factor(pair, scale * rng.normal(size=(2, 2))) for pair in pairs]
    return FactorGraph((2,) * (one + other), tuple(factors)).renumber(rng.permutation(one + other))


def lattice(rng: Generator) -> FactorGraph:
    rows, columns, scale = 3, int(rng.integers(3, 5)), rng.choice([0.5, 3.0])
    places = np.arange(rows * columns).reshape(rows, columns)
    sides = [(places[:, :-1], places[:, 1:]), (places[:-1], places[1:])]
    pairs = np.concatenate([np.column_stack((a.ravel(), b.ravel())) for a, b in sides])
    factors = tuple(Factor(pair, scale * rng.normal(size=(2, 2))) for pair in map(tuple, pairs))
    return FactorGraph((2,) * places.size, factors).renumber(rng.permutation(places.size))


def all_different(rng: Generator) -> FactorGraph:
    """A weighted matching or a colouring, with each variable's values renamed."""
    n, size = int(rng.integers(3, 6)), int(rng.integers(3, 7))
    names = [rng.permutation(size) for _ in range(n)]
    factors = [
        Factor((u, v), np.where(names[u][:, None] == names[v], -np.inf, 0.0))
        for u, v in itertools.combinations(range(n), 2)
        if rng.random() < 0.9
    ]
    factors += [Factor((v,), rng.choice([0.0, 2.0]) * rng.normal(size=size)) for v in range(n)]
    return FactorGraph((size,) * n, tuple(factors))


def wide(rng: Generator) -> FactorGraph:
    sizes = (int(rng.integers(40, 300)), int(rng.integers(2, 30)), 3, 2)
    pairs = itertools.combinations(range(4), 2)
    factors = (Factor((u, v), 2 * rng.normal(size=(sizes[u], sizes[v]))) for u, v in pairs)
    return FactorGraph(sizes, tuple(factors))


def formula(rng: Generator) -> FactorGraph:
    """Random clauses, and variables whose clauses only reasoning shows to be redundant."""
    n, freed, clauses = int(rng.integers(5, 9)), int(rng.integers(1, 5)), []
    for _ in range(rng.integers(n, 3 * n)):
        clauses.append((rng.choice(n, 3, replace=False) + 1) * rng.choice([-1, 1], 3))
    # The first four clauses force variable 1, which arc consistency cannot see.
    clauses += [[1, 2, 3], [1, -2, 3], [1, -3, 4], [1, -3, -4]]
    for free in range(n + 1, n + freed + 1):
        clauses += [[1, free, n], [1, -free, n - 1]]
    factors = []
    for clause in clauses:
        table = np.zeros((2,) * len(clause))
        table[tuple(int(literal < 0) for literal in clause)] = -np.inf
        factors.append(Factor(tuple(abs(int(literal)) - 1 for literal in clause), table))
    return FactorGraph((2,) * (n + freed), tuple(factors))


def with_extremes(model: FactorGraph, rng: Generator) -> FactorGraph:
    """A few of its entries, or so many that no configuration avoids them, become extreme."""
    values, share, factors = rng.choice(EXTREMES, 2), rng.choice([0.03, 0.1, 0.35]), []
    for factor in model.factors:
        table = factor.log_table
        extremes = rng.choice(values, table.shape, p=[0.8, 0.2])
        factors.append(
            Factor(factor.scope, np.where(rng.random(table.shape) < share, extremes, table))
        )
    return FactorGraph(model.cardinalities, tuple(factors))


KINDS = (general, spins, formula, general, layers, spins, all_different, lattice, formula, wide)


def contract_model(seed: int) -> FactorGraph:
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    model = kind(rng)
    return with_extremes(model, rng) if kind is not formula and rng.random() < 0.5 else model
