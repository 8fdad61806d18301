"""Exact marginals and samples, against brute force and outside references."""

import numpy as np
import pytest
from contract_models import contract_model, layers
from oracles import (
    brute_distribution,
    brute_log_z,
    brute_marginals,
    finished,
    fit,
    public_models,
    random_model,
)

import wishbench
from wishbench import Factor, FactorGraph, InputError, RandomBits
from wishbench.methods.elimination.exact.dense import SmallLayer, ThreeGroups
from wishbench.methods.elimination.exact.junction import Junction
from wishbench.methods.elimination.tree import BucketTree
from wishbench.methods.problem import Problem
from wishbench.models.formula import Formula
from wishbench.models.spin_glass import complete, grid

UNLIKELY = 1e-3


def network(rng, n=8):
    """A Bayesian network with zeros, most of whose variables simplifying removes."""
    sizes, factors = rng.integers(2, 4, n), []
    for child in range(n):
        scope = (*rng.permutation(child)[: rng.integers(1, 4)], child)
        table = rng.dirichlet(np.ones(sizes[child]), tuple(sizes[list(scope[:-1])]))
        table[table < 0.1] = 0
        with np.errstate(divide="ignore"):
            factors.append(Factor(scope, np.log(table / table.sum(axis=-1, keepdims=True))))
    return FactorGraph(sizes, factors)


def drawn_model(seed):
    rng = np.random.default_rng(seed)
    if seed % 3 == 0:
        return network(rng)
    return random_model(seed, 7, rng.integers(4, 14), 3, (1, 2, 3), rng.choice([0, 0.15]))


@pytest.mark.parametrize("seed", range(60))
def test_marginals_equal_brute_force_with_evidence_and_zeros(seed):
    model, rng = drawn_model(seed), np.random.default_rng(seed)
    evidence = {v: rng.integers(model.cardinalities[v]) for v in rng.permutation(7)[: seed % 4]}
    if brute_distribution(model, evidence) is None:
        for task in (wishbench.marginals, lambda *a, **k: wishbench.sample(*a, 1, **k)):
            with pytest.raises(InputError, match="Z = 0"):
                task(model, evidence=evidence)
        return
    answer, expected = (
        wishbench.marginals(model, evidence=evidence),
        brute_marginals(model, evidence),
    )
    assert answer.is_exact
    assert tuple(map(len, answer.probabilities)) == model.cardinalities
    assert np.concatenate(answer.probabilities) == pytest.approx(expected, rel=1e-9, abs=0)
    values = wishbench.sample(model, 20, evidence=evidence).values
    assert all((values[:, v] == k).all() for v, k in evidence.items())
    assert min(map(model.log_weight, values)) > -np.inf


@pytest.mark.parametrize("seed", range(100))
def test_extreme_entries_give_the_right_marginals_or_a_refusal(seed):
    model = contract_model(seed)
    with np.errstate(over="ignore"):
        if brute_log_z(model) < -1e9:
            with pytest.raises(InputError, match=r"Z = 0|rounding spoils"):
                wishbench.marginals(model)
            return
        expected = brute_marginals(model)
    assert np.concatenate(wishbench.marginals(model).probabilities) == pytest.approx(
        expected, abs=1e-7
    )


@pytest.mark.parametrize("seed", range(5))
def test_marginals_equal_pgmpys(seed):
    from pgmpy.inference import VariableElimination

    bayesian = wishbench.to_pgmpy(model := network(np.random.default_rng(seed)), "bayesian")
    rows, chances = brute_distribution(model)
    evidence = {f"x{v}": int(rows[chances.argmax(), v]) for v in (3, 6)}
    answer = wishbench.marginals(wishbench.from_pgmpy(bayesian), evidence=evidence)
    for name in set(bayesian.nodes) - set(evidence):
        expected = VariableElimination(bayesian).query([name], evidence, show_progress=False).values
        assert list(answer.of(name).values()) == pytest.approx(expected)


@pytest.mark.parametrize(
    "name",
    ["CSP_12", "Grids_11", "ObjectDetection_11", "Pedigree_11", "Promedus_24", "Segmentation_11"],
)
def test_marginals_equal_the_competitions(name):
    path = public_models() / "mar" / f"{name}.uai"
    answer = wishbench.marginals(path, evidence=f"{path}.evid")
    words = [len(answer.names), *(x for own in answer.probabilities for x in (len(own), *own))]
    expected = path.with_suffix(".uai.MAR").read_text().split()[1:]
    assert words == pytest.approx(list(map(float, expected)), abs=1e-6)


def test_a_weighted_formula_answers_for_its_own_variables():
    formula = Formula(10)
    formula.add_clause(range(1, 11))
    formula.add_weights(1, 0.0, np.log(3))
    # Of the weight 4 * 2^9 - 1, variable 1 is true in 3 * 2^9, and any other in 4 * 2^8.
    found = wishbench.marginals(model := formula.model()).probabilities
    assert [own[1] for own in found] == pytest.approx([1536 / 2047] + 9 * [1024 / 2047])
    assert model.num_variables > 10 == wishbench.sample(model, 3).values.shape[1]


@pytest.mark.parametrize("seed", [0, 1, 3, 5, 6, 8])
def test_exact_samples_fit_the_distribution(seed):
    samples = wishbench.sample(model := drawn_model(seed), 20_000, seed=seed)
    assert samples.is_exact
    assert not samples.log_weights.any()
    assert fit(model, samples.values) > UNLIKELY


def test_the_fit_would_notice_a_slightly_wrong_distribution():
    values = wishbench.sample(grid(3, 1.1, 0.5), 20_000).values
    assert fit(grid(3, 1.0, 0.5), values) < UNLIKELY


def in_stretches(problem):
    tree = BucketTree(problem.flat, problem.orders.best)
    tight, roomy = (Junction(tree, memory).cost("marginals") for memory in (0, None))
    assert tight.peak_bytes < roomy.peak_bytes
    return Junction(tree, memory=0)


def colouring():
    """Three weighted colours on a grid."""
    rng, pairs = np.random.default_rng(0), [f.scope for f in grid(3, 1, 1).factors[9:]]
    tables = np.where(np.eye(3), -np.inf, rng.normal(size=(len(pairs), 3, 3)))
    return FactorGraph((3,) * 9, tuple(map(Factor, pairs, tables)))


def two_layers(small, scale):
    rng = np.random.default_rng(small)
    return wishbench.from_rbm(*(scale * rng.normal(size=own) for own in ((8, small), 8, small)))


@pytest.mark.parametrize(
    ("model", "plan"),
    [
        (grid(4, 1.0, 0.5), in_stretches),
        (colouring(), in_stretches),
        (complete(10, 0.5, 0.5), lambda problem: ThreeGroups(problem.flat)),
        (complete(9, 300.0, 100.0), lambda problem: ThreeGroups(problem.flat)),
        (layers(np.random.default_rng(1)), lambda problem: SmallLayer(problem.layers)),
        (two_layers(8, 1.0), lambda problem: SmallLayer(problem.layers)),
    ],
)
def test_every_elimination_gives_marginals_and_samples(model, plan, monkeypatch):
    # Small tiles, so that the sums and the picks must be carried from one to the next.
    monkeypatch.setattr("wishbench.methods.elimination.three_groups._TILE_ROWS", 2)
    monkeypatch.setattr("wishbench.methods.elimination.small_layer.STEP_SECONDS", 0.0)
    problem, random = Problem(model, sum_out=False), RandomBits(0)
    elimination = plan(problem)
    found = problem.probabilities(finished(elimination.marginals()))
    assert found == pytest.approx(brute_marginals(model))
    assert elimination.log_z == pytest.approx(brute_log_z(model))
    values = problem.configurations(finished(elimination.draw(10_000, random)), random)
    rows, chances = brute_distribution(model)
    if chances.max() > 1 - 1e-6:
        assert (values == rows[chances.argmax()]).all()
    else:
        assert fit(model, values) > UNLIKELY


def test_exact_refuses_a_wide_model_and_says_why():
    with pytest.raises(InputError, match=r"too wide for exact inference: .* width over 40"):
        wishbench.marginals(complete(60, 1.0, 1.0), "exact")
