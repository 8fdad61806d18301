"""Spins without tables, on models that are small enough for brute force."""

import gc
import itertools
import math
import weakref
from functools import partial

import networkx as nx
import numpy as np
import pytest
from oracles import brute_log_z

import wishbench
from wishbench import InputError, Limits, from_ising, from_rbm
from wishbench.methods.problem import large_spins
from wishbench.methods.problem.layers import layers_of
from wishbench.methods.problem.spins import SpinModel
from wishbench.models.pairwise import PairwiseGraph


def glass(rng):
    couplings = np.triu(rng.normal(0, 0.4, (9, 9)), 1)
    return from_ising(couplings + couplings.T, rng.normal(size=9))


def machine(rng):
    return from_rbm(rng.normal(size=(5, 4)), rng.normal(size=5), rng.normal(size=4))


def tree(rng):
    graph = nx.balanced_tree(2, 2)
    nx.set_edge_attributes(graph, {edge: 2 * rng.normal() for edge in graph.edges}, "weight")
    return from_ising(graph, rng.normal(size=7))


def brute_marginals(model):
    """Of each variable's last value."""
    rows = np.array(list(itertools.product(*map(range, model.cardinalities))))
    weights = np.exp([model.log_weight(row) for row in rows])
    return weights @ (rows == np.array(model.cardinalities) - 1) / weights.sum()


@pytest.fixture
def no_time_for_tables(monkeypatch):
    """Under a limit of 100 s, tables fit for 5 couplings. Making more is an error."""
    joined_tables = PairwiseGraph.joined_tables

    def few_tables(graph):
        assert len(graph.terms.couplings) <= 5
        return joined_tables(graph)

    monkeypatch.setattr(large_spins, "_TABLE_SECONDS", 10.0)
    monkeypatch.setattr(PairwiseGraph, "joined_tables", few_tables)


@pytest.fixture
def no_memory_for_tables(no_time_for_tables, monkeypatch):
    monkeypatch.setattr(large_spins, "DENSE", 0)
    monkeypatch.setattr(large_spins, "_MOST_DENSE_BYTES", 0)


@pytest.mark.parametrize("evidence", [{}, {0: 1, 6: 0}])
@pytest.mark.parametrize("make", [glass, machine])
def test_the_spins_give_every_configuration_its_weight(make, evidence, no_time_for_tables):
    model = make(np.random.default_rng(0)).condition(evidence)
    problem = large_spins.problem_within(model, Limits(100))
    spins, layers = problem.spins, problem.layers
    rows = np.array(list(itertools.product((0, 1), repeat=9 - len(evidence))))
    logs = [model.log_weight(row) for row in problem.configurations(rows, None)]
    s = 1 - 2 * rows
    pairs = (s[:, spins.u] * s[:, spins.v]) @ spins.couplings
    assert spins.constant + s @ spins.fields + pairs == pytest.approx(logs)
    assert problem.crude_bounds[0] == pytest.approx(np.mean(logs) + math.log(len(logs)))
    assert np.logaddexp.reduce(logs) <= problem.crude_bounds[1]
    assert bool(layers) == (make is machine)


@pytest.mark.parametrize("make", [glass, machine])
def test_all_three_tasks_agree_with_brute_force(make, request):
    model, evidence = make(np.random.default_rng(1)), {3: 1}
    log_z, truth = brute_log_z(given := model.condition(evidence)), brute_marginals(given)
    request.getfixturevalue("no_memory_for_tables")
    asked = {"evidence": evidence, "work_limit": 10**5}
    answer = wishbench.log_z(model, "best", options={"delta": 1e-4}, **asked)
    assert answer.lower <= log_z <= answer.upper
    assert answer.estimate == pytest.approx(log_z, abs=0.05)
    found = wishbench.marginals(model, evidence=evidence, work_limit=300).probabilities
    assert [row[-1] for row in found] == pytest.approx(truth, abs=0.02)
    chance = wishbench.probability(model, {0: 1}, delta=1e-4, **asked)
    assert chance.lower <= truth[0] <= chance.upper
    assert chance.estimate == pytest.approx(truth[0], abs=0.05)


@pytest.mark.parametrize(
    "task",
    [partial(wishbench.log_z, method="best"), wishbench.marginals, partial(wishbench.sample, n=1)],
)
def test_an_answer_leaves_no_copy_of_the_couplings_behind(task, no_memory_for_tables, monkeypatch):
    made, free_spins = [], large_spins._free_spins

    def noting(graph):
        spins, outline = free_spins(graph)
        made.append(weakref.ref(spins.couplings))
        return spins, outline

    model = glass(np.random.default_rng(0))
    task(model, work_limit=50)  # Compiling leaves cycles of its own.
    monkeypatch.setattr(large_spins, "_free_spins", noting)
    gc.disable()
    try:
        task(model, work_limit=50)
        assert [reference() is None for reference in made] == [True]
    finally:
        gc.enable()


def test_messages_between_spins_are_exact_on_a_tree(no_memory_for_tables):
    model = tree(np.random.default_rng(2))
    answer = wishbench.marginals(model, "bp", evidence={4: 1}, work_limit=100)
    truth = brute_marginals(model.condition({4: 1}))
    assert [row[-1] for row in answer.probabilities] == pytest.approx(truth, abs=1e-3)
    assert answer.details["converged"]


def test_messages_that_never_settle_are_given_up_and_say_so(no_memory_for_tables):
    couplings = np.triu(np.random.default_rng(0).normal(0, 3, (40, 40)), 1)
    answer = wishbench.marginals(from_ising(couplings + couplings.T, 0.1), "bp", work_limit=10**9)
    assert answer.details["converged"] is False


@pytest.mark.parametrize("observed", [6, 9])
def test_evidence_that_leaves_few_couplings_gets_exact_answers(observed, request):
    model, evidence = glass(np.random.default_rng(3)), dict.fromkeys(range(observed), 1)
    log_z, truth = brute_log_z(given := model.condition(evidence)), brute_marginals(given)
    request.getfixturevalue("no_time_for_tables")
    asked = {"evidence": evidence, "budget_seconds": 100}
    assert wishbench.log_z(model, "exact", **asked).estimate == pytest.approx(log_z)
    found = wishbench.marginals(model, "exact", **asked).probabilities
    assert [row[-1] for row in found] == pytest.approx(truth)


def test_a_method_that_needs_tables_says_that_there_is_no_time_for_them(request):
    log_z = brute_log_z(model := glass(np.random.default_rng(4)))
    request.getfixturevalue("no_time_for_tables")
    answer = wishbench.log_z(model, "trw", budget_seconds=100)
    assert answer.lower <= log_z <= answer.upper
    assert answer.reason == large_spins.NO_TABLES
    with pytest.raises(InputError, match="time limit is too short"):
        wishbench.sample(model, 1, "exact", budget_seconds=100)


@pytest.mark.parametrize("seed", range(20))
def test_layers_are_found_just_where_networkx_finds_two_sides(seed):
    rng = np.random.default_rng(seed)
    u, v = np.array(list(nx.gnm_random_graph(12, 10, seed).edges))[rng.permutation(10)].T.copy()
    layers = layers_of(SpinModel(0.0, np.zeros(12), u, v, np.ones(10), True, 0.0))
    assert bool(layers) == nx.is_bipartite(graph := nx.Graph(zip(u, v, strict=True)))
    if layers:
        pairs = np.argwhere(layers.couplings)
        assert {frozenset((layers.large[a], layers.small[b])) for a, b in pairs} == {
            *map(frozenset, graph.edges)
        }
        assert len(layers.small) == sum(
            min(map(len, nx.bipartite.sets(graph.subgraph(part))))
            for part in nx.connected_components(graph)
        )
