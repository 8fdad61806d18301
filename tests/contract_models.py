"""The small models of `wishbench check`, and further ones whose variables must differ."""

import itertools

import numpy as np

from wishbench.checking.small_models import contract_model as contract_model
from wishbench.checking.small_models import layers as layers
from wishbench.checking.small_models import spins as spins
from wishbench.checking.small_models import with_extremes
from wishbench.models.graph import Factor, FactorGraph


def must_differ(domains, pairs, rng):
    """Each variable lists its values in an order of its own. Pairs with none in common may lack a
    table."""
    names, keeps_idle = [rng.permutation(domain) for domain in domains], rng.random() < 0.5
    tables = {(u, v): names[u][:, None] == names[v] for u, v in pairs}
    factors = [
        Factor(pair, np.where(is_same, -np.inf, 0.0))
        for pair, is_same in tables.items()
        if keeps_idle or is_same.any()
    ]
    return FactorGraph(tuple(map(len, names)), tuple(factors))


def rectangular(rng):
    n = int(rng.integers(3, 6))
    size = int(rng.integers(n - 1, 7))
    return must_differ([range(size)] * n, itertools.combinations(range(n), 2), rng)


def sparse(rng):
    n = int(rng.integers(5, 9))
    columns = n + int(rng.integers(3))
    domains = [sorted({v, *rng.choice(columns, 3).tolist()}) for v in range(n)]
    return must_differ(domains, itertools.combinations(range(n), 2), rng)


def puzzle(rng):
    """A Latin square or a Sudoku of side 4. Its given cells may contradict each other."""
    solved, has_boxes = [0, 1, 2, 3, 2, 3, 0, 1, 1, 0, 3, 2, 3, 2, 1, 0], rng.random() < 0.5
    top = rng.permutation(8 if rng.random() < 0.5 else 10)[:7]
    domains = [range(4) if cell in top else [solved[cell]] for cell in range(16)]
    if rng.random() < 0.7:
        domains = [domain if cell in top else [4 + cell] for cell, domain in enumerate(domains)]
        domains[rng.integers(8, 16)] = [rng.integers(4)]
    pairs = [
        (u, v)
        for u, v in itertools.combinations(range(16), 2)
        if u // 4 == v // 4 or u % 4 == v % 4 or (has_boxes and u & 10 == v & 10)
    ]
    return must_differ(domains, pairs, rng)


def colouring(rng):
    n, density = int(rng.integers(4, 8)), rng.choice([0.4, 0.6, 0.8])
    pairs = [pair for pair in itertools.combinations(range(n), 2) if rng.random() < density]
    lists = [rng.permutation(5)[: rng.integers(3, 5)] for _ in range(n)]
    return must_differ(lists if rng.random() < 0.5 else [range(4)] * n, pairs, rng)


def queens(rng):
    n, size = ((4, 4), (5, 5), (4, 6), (5, 6))[rng.integers(4)]
    names = [rng.permutation(size) for _ in range(n)]
    factors = (
        Factor(
            (u, v), np.where(np.isin(names[u][:, None] - names[v], (0, u - v, v - u)), -np.inf, 0)
        )
        for u, v in itertools.combinations(range(n), 2)
    )
    return FactorGraph((size,) * n, tuple(factors))


MATCHING_KINDS = (rectangular, sparse, puzzle, colouring, queens)


def matching_model(seed):
    """Variables that must differ, often with weights, other factors and extreme entries."""
    rng = np.random.default_rng(seed)
    model = MATCHING_KINDS[seed % len(MATCHING_KINDS)](rng)
    sizes, scale = np.array(model.cardinalities), rng.choice([0.0, 0.5, 3.0, 60.0])
    scopes = [(v,) for v in range(len(sizes))]
    scopes += [rng.permutation(len(sizes))[: rng.integers(2, 4)] for _ in range(rng.integers(4))]
    extra = [Factor(tuple(own), scale * rng.normal(size=sizes[list(own)])) for own in scopes]
    if rng.random() < 0.3:
        extra = with_extremes(FactorGraph(model.cardinalities, tuple(extra)), rng).factors
    model = FactorGraph(model.cardinalities, (*model.factors, *extra))
    model = with_extremes(model, rng) if rng.random() < 0.1 else model
    return model.renumber(rng.permutation(len(sizes)))
