import itertools
import pickle
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from oracles import configurations, log_weights
from scipy import sparse

from wishbench import Factor, FactorGraph, InputError, from_ising, from_rbm
from wishbench.methods.problem import Problem

PAIR = np.array([[0.0, 1.0], [1.0, 0.0]])


def glass(seed, n=6):
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.normal(size=(n, n)) * (rng.random((n, n)) < 0.6), 1)
    return upper + upper.T, rng.normal(size=n)


@pytest.mark.parametrize(
    "form", [np.array, np.ndarray.tolist, sparse.csr_matrix, sparse.coo_array, nx.from_numpy_array]
)
@pytest.mark.parametrize("seed", range(3))
def test_an_ising_model_has_the_stated_weights(seed, form):
    couplings, fields = glass(seed)
    model, rows = from_ising(form(couplings), fields, beta=0.7), configurations((2,) * 6)
    spins = 2 * rows - 1
    expected = 0.7 * ((spins @ couplings * spins).sum(axis=1) / 2 + spins @ fields)
    assert log_weights(model, rows) == pytest.approx(expected)
    assert list(map(model.log_weight, rows)) == pytest.approx(expected)
    assert model.checksum == from_ising(couplings, fields, 0.7).checksum


def test_an_rbm_has_the_stated_weights():
    rng = np.random.default_rng(0)
    weights, visible, hidden = rng.normal(size=(4, 3)), rng.normal(size=4), rng.normal(size=3)
    v, h = np.hsplit(rows := configurations((2,) * 7), [4])
    expected = (v @ weights * h).sum(axis=1) + v @ visible + h @ hidden
    assert log_weights(from_rbm(weights, visible, hidden), rows) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(12))
def test_arrays_answer_as_the_same_factors_do_without_making_any(seed):
    (couplings, fields), rng, s = glass(seed), np.random.default_rng(seed), np.array([-1.0, 1.0])
    factors = [Factor((v,), field * s) for v, field in enumerate(fields)]
    pairs = [pair for pair in itertools.combinations(range(6), 2) if couplings[pair]]
    factors += [Factor(pair, couplings[pair] * np.outer(s, s)) for pair in pairs]
    model, plain = from_ising(couplings, fields), FactorGraph((2,) * 6, factors)
    for _ in range(3):
        model, row = pickle.loads(pickle.dumps(model)), rng.integers(plain.cardinalities)
        assert (model.checksum, repr(model)) == (plain.checksum, repr(plain))
        assert model.log_weight(row) == plain.log_weight(row)
        assert all(map(np.array_equal, Problem(model).flat, Problem(plain).flat))
        assert "factors" not in vars(model)
        assert FactorGraph(model.cardinalities, model.factors).checksum == plain.checksum
        evidence = {v: row[v] for v in rng.permutation(6)[:2]}
        model, plain = model.condition(evidence), plain.condition(evidence)


def test_a_graph_or_a_frame_names_the_spins():
    graph = nx.Graph([("b", "a", {"weight": 2.0}), ("a", "c")])
    for couplings in (graph, nx.to_pandas_adjacency(graph)):
        model = from_ising(couplings, {"c": 0.5})
        assert model.names == ("b", "a", "c")
        assert model.log_weight([1, 1, 0]) == 2.0 - 1.0 - 0.5
        assert model.numbered({"a": -1, "b": 1, "c": 0}) == {1: 0, 0: 1, 2: 0}
    assert from_ising(graph, pd.Series({"c": 0.5, "a": 0.0, "b": 0.0})).checksum == model.checksum


def test_a_model_keeps_no_view_of_its_arguments_and_prints_briefly():
    weights, bias = np.ones((200, 100)), np.ones(200)
    model = from_rbm(weights, bias, np.zeros(100))
    weights[:], bias[:] = 0, 0
    assert model.log_weight([1] * 300) == 20_200
    assert repr(model) == "<FactorGraph: 300 variables of 2 values, 20,300 factors>"


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: from_ising(np.zeros((2, 3))), "square matrix, not one of shape (2, 3)"),
        (lambda: from_ising(np.zeros(3)), "must be a matrix, not an array of shape (3,)"),
        (lambda: from_ising([[0, 1], [2, 0]]), "not symmetric: [0, 1] is 1, but [1, 0] is 2"),
        (lambda: from_ising(sparse.csr_array(np.tril(PAIR))), "pass J + J.T"),
        (lambda: from_ising(np.eye(2)), "couplings[0, 0] is 1"),
        (lambda: from_ising(sparse.eye(2)), "couplings[0, 0] is 1"),
        (lambda: from_ising([[0, np.nan], [np.nan, 0]]), "couplings[0, 1] is NaN"),
        (lambda: from_ising(sparse.csr_array([[0, 1], [np.inf, 0]])), "couplings[1, 0] is inf"),
        (lambda: from_ising(1j * PAIR), "real numbers"),
        (lambda: from_ising([[0, 1], [1]]), "no array of numbers"),
        (lambda: from_ising(PAIR, [1, 2, 3]), "fields has 3 numbers, but there are 2 spins"),
        (lambda: from_ising(PAIR, {5: 1.0}), "fields names 5, which is no spin"),
        (lambda: from_ising(PAIR, beta=np.nan), "beta must be a finite number"),
        (lambda: from_ising(1e200 * PAIR, beta=1e200), "more than a double holds"),
        (lambda: from_ising(nx.DiGraph([(0, 1)])), "no direction"),
        (lambda: from_ising(nx.Graph([(0, 0)])), "joined to itself"),
        (lambda: from_ising(nx.Graph([(0, 1, {"weight": "2"})])), "has the weight '2'"),
        (lambda: from_rbm(np.ones((2, 3)), [0] * 3, [0] * 2), "pass its transpose"),
        (lambda: from_rbm(np.ones((1, 1)), [0], [np.nan]), "hidden_bias[0] is NaN"),
        (lambda: from_ising(PAIR).log_weight([0, 2]), "an assignment needs 2 values"),
    ],
)
def test_a_fault_is_named(build, message):
    with pytest.raises(InputError, match=re.escape(message)):
        build()
