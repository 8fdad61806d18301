"""The layout, the gauge, the states, the weights and the network, each against brute force."""

import math

import numpy as np
import pytest
from lattices import lattice
from oracles import brute_log_z, finished, random_model

from wishbench.core.randomness import RandomBits
from wishbench.methods.elimination.tn import network
from wishbench.methods.elimination.tn.boundary import boundaries
from wishbench.methods.elimination.tn.draws import populations
from wishbench.methods.elimination.tn.gauge import gauged
from wishbench.methods.elimination.tn.lattice import arrange
from wishbench.methods.elimination.tn.layout import HOLE, find_layout
from wishbench.methods.elimination.tn.truncation_error import error_estimate
from wishbench.methods.problem import Problem


def log_weights(arranged, states, count, members, random):
    logs, _ = finished(populations(arranged, states, count, members, random, arranged.loose_ends))
    return np.logaddexp.reduce(logs.reshape(count, -1), axis=1) - np.log(members)


def arranged(model, layout=None):
    problem = Problem(model)
    return finished(
        arrange(finished(gauged(problem.flat)), layout or finished(find_layout(problem)))
    )


@pytest.mark.parametrize(("shape", "holes"), [((2, 30), 0), ((23, 9), 0), ((24, 24), 0.1)])
@pytest.mark.parametrize("seed", range(3))
def test_a_shuffled_lattice_is_laid_out_with_every_edge_between_adjacent_cells(shape, holes, seed):
    problem = Problem(lattice(np.random.default_rng(seed), shape, holes=holes))
    layout = finished(find_layout(problem))
    cells = {
        variable: (patch, *cell)
        for patch, rectangle in enumerate(layout)
        for cell, variable in np.ndenumerate(rectangle)
        if variable != HOLE
    }
    assert sorted(cells) == list(range(problem.flat.num_variables))
    for u, v in problem.flat.scopes():
        assert cells[u][0] == cells[v][0]
        assert math.dist(cells[u], cells[v]) == 1
    assert holes or layout[0].shape == (max(shape), min(shape))


def test_a_torus_is_cut_along_two_short_seams():
    assert arranged(lattice(np.random.default_rng(0), (16, 16), wrap=True)).loose_edges <= 40


@pytest.mark.parametrize("seed", range(8))
def test_uncut_states_give_log_z_and_so_does_every_weight(seed):
    model = lattice(np.random.default_rng(seed), (3, 4), (2, 3), holes=0.05, zeros=0.03)
    own, log_z = arranged(model), brute_log_z(model)
    found = finished(boundaries(own, 9))
    assert not found.is_truncated
    assert found.log_z == pytest.approx(log_z, abs=1e-9)
    logs = log_weights(own, found, 20, 1, RandomBits(seed))
    assert own.constant + logs == pytest.approx(log_z, abs=1e-6)


@pytest.mark.parametrize("members", [1, 5])
def test_the_weights_have_mean_z_under_a_wrong_layout_and_a_bond_of_one(members):
    model = lattice(np.random.default_rng(1), (4, 3), (2, 3), scale=0.6, zeros=0.03)
    order = np.random.default_rng(2).permutation(12)
    own = arranged(model, [order[:9].reshape(3, 3), np.append(order[9:], HOLE).reshape(2, 2)])
    logs = log_weights(own, finished(boundaries(own, 1)), 3000, members, RandomBits(3))
    ratios = np.exp(own.constant + logs - brute_log_z(model))
    error = ratios.std() / math.sqrt(len(ratios))
    assert own.loose_edges > 5
    assert abs(ratios.mean() - 1) < 3.5 * error < 0.15


@pytest.mark.parametrize("seed", range(10))
def test_the_gauged_network_contracts_to_z_and_each_index_joins_two_tensors(seed, monkeypatch):
    monkeypatch.setattr(network, "_MOST_CELLS", (4, 256)[seed % 2])
    model = random_model(seed, 5, 16, 3, (2, 3), zeros=0.01)
    flat = finished(gauged(Problem(model).flat))
    tensors = finished(network.network_of(flat))
    assert set(np.bincount([name for _, names in tensors for name in names])) == {2}
    operands = [own for tensor in tensors for own in tensor]
    value = np.einsum(*operands, [], optimize=("greedy", 10**7))
    assert flat.constant + math.log(value) == pytest.approx(brute_log_z(model), abs=1e-9)


def test_the_estimated_error_is_large_until_half_the_bond_agrees():
    assert error_estimate({8: 5.0}, 8, 6400) == error_estimate({7: 5.0, 8: 5.0}, 8, 6400) == 100
    assert error_estimate({4: None, 8: 5.0}, 8, 6400) == 100
    assert error_estimate({2: 0.0, 4: 4.0, 6: 5.0, 8: 5.0}, 8, 6400) == pytest.approx(2 + 3)
