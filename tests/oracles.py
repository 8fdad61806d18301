"""Slow, obvious answers that tests compare with, and the small random models to ask about."""

import itertools
import os
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import chisquare

from wishbench.checking.small_models import random_model as random_model
from wishbench.parity.system import ParitySystem


def configurations(cardinalities):
    """Every configuration, one a row."""
    return np.array(list(itertools.product(*map(range, cardinalities))), dtype=np.int64)


def log_weights(model, rows):
    total = np.zeros(len(rows))
    for factor in model.factors:
        total += factor.log_table[tuple(rows[:, v] for v in factor.scope)]
    return total


def brute_log_z(model):
    return float(logsumexp(log_weights(model, configurations(model.cardinalities))))


def finished(steps):
    """The value that a piece of work ends in."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def solutions(system):
    rows = configurations((2,) * system.num_variables)
    return rows[(rows @ system.matrix.T.astype(np.int64) % 2 == system.parities).all(axis=1)]


def brute_map(model, system):
    """The optimum under the system: -inf for an empty bucket."""
    return float(log_weights(model, solutions(system)).max(initial=-np.inf))


def random_system(seed, n, m, density=0.5):
    rng = np.random.default_rng(seed)
    return ParitySystem.from_dense(rng.random((m, n)) < density, rng.integers(2, size=m))


def public_models():
    """The folder of public models with reference values; skips the test without it."""
    folder = os.environ.get("WISHBENCH_MODELS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set WISHBENCH_MODELS to the folder of public models")
    return Path(folder).resolve()


def competition_clone(folder):
    """`folder`, with the competitions' models laid out in it as in their repository."""
    shutil.copytree(
        public_models() / "uai2012", folder / "UAI-2012/mpe", copy_function=shutil.copyfile
    )
    with tarfile.open(public_models() / "uai2014.tar.xz") as packed:
        packed.extractall(folder, filter="data")
    return folder


def brute_distribution(model, evidence=None):
    """The configurations that agree with the evidence, and their probabilities. None if Z = 0."""
    rows = configurations(model.cardinalities)
    for variable, value in (evidence or {}).items():
        rows = rows[rows[:, variable] == value]
    logs = log_weights(model, rows)
    return None if logs.max() == -np.inf else (rows, np.exp(logs - logsumexp(logs)))


def brute_marginals(model, evidence=None):
    """The probability of each value of each variable, in one array."""
    rows, chances = brute_distribution(model, evidence)
    sizes = model.cardinalities[: model.num_own_variables]
    return np.concatenate([np.bincount(rows[:, v], chances, k) for v, k in enumerate(sizes)])


def fit(model, values, log_weights=None, effective=None):
    """The p-value of a chi-squared test of these rows against the model's distribution.

    Weighted rows count as `effective` plain ones. Rare configurations share a cell.
    """
    rows, chances = brute_distribution(model)
    weights = np.ones(len(values)) if log_weights is None else np.exp(log_weights)
    cells = np.ravel_multi_index(values.T, model.cardinalities)
    assert chances[cells].all()
    count = effective or len(values)
    seen = count * np.bincount(cells, weights, len(rows)) / weights.sum()
    order = np.argsort(chances)
    bins = np.unique(np.cumsum(chances[order]) // (25 / count), return_inverse=True)[1]
    bins = np.maximum(bins - 1, 0)
    return chisquare(np.bincount(bins, seen[order]), count * np.bincount(bins, chances[order]))[1]
