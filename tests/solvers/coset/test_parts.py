"""Each step of the coset solver's proof, against a table of every configuration's cost."""

import itertools
from functools import cache

import numpy as np
import pytest
from oracles import configurations, log_weights, random_model, random_system

from wishbench.core.limits import Clock, Limits
from wishbench.core.randomness import RandomBits
from wishbench.models.spin_glass import complete, grid
from wishbench.parity.gf2 import unpack
from wishbench.solvers.coset.cover import CHECK_BITS, SIEVE_BITS, bands, single_window
from wishbench.solvers.coset.exhaustive import LaneEnumeration
from wishbench.solvers.coset.leaves import encode, run_pass
from wishbench.solvers.coset.order import graph_of, reach, sweeps
from wishbench.solvers.coset.progress import CosetProgress
from wishbench.solvers.coset.ranked_list import RankedList
from wishbench.solvers.coset.sphere import NIBBLE, spheres_of
from wishbench.solvers.coset.spins import spins_of
from wishbench.solvers.coset.tails import TailStore
from wishbench.solvers.coset.trellis import exact_nodes, trellis_of
from wishbench.solvers.coset.walsh import WalshEnumeration
from wishbench.solvers.lanes import costs_of, gather, lanes_of
from wishbench.solvers.local_costs import local_costs_of

N = 16
EVERY = configurations((2,) * N)
MODELS = {
    "grid": grid(4, 2.0, 0.5),
    "complete": complete(N, 1.0, 0.5),
    "higher order": random_model(1, N, max_arity=4),
    "zeros": random_model(2, N, factors=20, zeros=0.08),
}


@pytest.fixture(scope="module", params=MODELS)
def case(request):
    model = MODELS[request.param]
    terms = local_costs_of(model)
    return terms, terms.top - log_weights(model, EVERY)


@cache
def bucket(rows, density=0.5):
    """A system, and the indices of its solutions."""
    system = random_system(rows, N, rows, density)
    parities = EVERY.astype(np.uint8) @ system.matrix.T % 2
    return system, np.flatnonzero((parities == system.parities).all(axis=1))


def path_excess(trellis, size):
    node, excess = np.zeros(len(EVERY), np.int64), np.zeros(len(EVERY))
    for variable in trellis.order[:size]:
        excess += trellis.excess[2 * node + EVERY[:, variable]]
        node = trellis.child[2 * node + EVERY[:, variable]]
    return excess


def covers(terms, max_nodes):
    graph = graph_of(terms)
    order, line = sweeps(graph, np.arange(N))
    yield single_window(trellis_of(terms, order, max_nodes), 13)
    for size, count in ((13, 2), (9, 3), (5, 3)):
        yield bands(terms, graph, line, size, count, max_nodes, Clock())


def test_no_cover_is_built_once_the_time_is_over(case):
    graph = graph_of(terms := case[0])
    assert bands(terms, graph, sweeps(graph, np.arange(N))[1], 9, 3, 60, Clock(0)) is None


def test_lanes_add_up_to_the_cost(case):
    terms, costs = case
    lanes = lanes_of(terms)
    np.testing.assert_allclose(costs_of(lanes, lanes.lay_out(EVERY.astype(np.uint8))), costs)


@pytest.mark.parametrize("max_nodes", [1, 60, 1 << 20])
def test_a_path_costs_no_more_than_its_assignment_and_the_same_if_exact(case, max_nodes):
    terms, costs = case
    trellis = trellis_of(terms, RandomBits(0).permutation(N), max_nodes)
    paths = trellis.floor + path_excess(trellis, N)
    assert trellis.exact == (max_nodes == 1 << 20)
    assert (paths <= costs + 1e-9).all()
    assert np.allclose(paths, costs) == trellis.exact


@pytest.mark.parametrize("max_nodes", [40, 1 << 20])
def test_a_cover_and_each_of_its_sieves_stay_below_the_cost(case, max_nodes):
    terms, costs = case
    for cover in covers(terms, max_nodes):
        parts = [w.trellis.floor + path_excess(w.trellis, w.size) for w in cover]
        assert (sum(parts) <= costs + 1e-9).all()
        for window, part in zip(cover, parts, strict=True):
            word = gather(EVERY.astype(np.uint8), window.sieve.source)[:, 0].astype(np.int64)
            seen = part + window.sieve.floor
            for lane, table in enumerate(window.sieve.tables):
                seen = seen + table[word >> CHECK_BITS + lane * SIEVE_BITS & len(table) - 1]
            assert (seen <= costs + 1e-9).all()


def test_a_pass_finds_the_best_solution_below_the_level_that_it_reports(case):
    terms, costs = case
    lanes, store, passes = lanes_of(terms), TailStore(1 << 26), 0
    for window in itertools.chain(*covers(terms, 2000)):
        excess = path_excess(window.trellis, window.size)
        for rows, density in itertools.product((6, 9, 12), (0.2, 0.5)):
            system, solves = bucket(rows, density)
            if (encoded := encode(window, system, lanes)) is None:
                continue
            for threshold, length in itertools.product((0.0, 2.0, 5.0, 12.0), (1, 8, 64)):
                progress = CosetProgress(terms.top, Limits())
                progress.floor = -1.0
                tails, _ = store.build(window, encoded.code.word, encoded.checks, threshold, length)
                outcome = run_pass(encoded, tails, lanes, threshold, np.inf, progress)
                within = costs[solves][excess[solves] < outcome.reached - 1e-9]
                assert outcome.reached >= threshold
                assert progress.cost <= within.min(initial=np.inf) + 1e-9
                passes += len(within) > 0
    assert passes > 150


def test_both_enumerations_find_a_cosets_optimum():
    model = MODELS["complete"]
    terms = local_costs_of(model)
    costs = terms.top - log_weights(model, EVERY)
    enumerations = LaneEnumeration(lanes_of(terms)), WalshEnumeration(spins_of(terms))
    for enumeration, rows in itertools.product(enumerations, (0, 1, 3, 9, 14)):
        (system, solves), progress = bucket(rows), CosetProgress(terms.top, Limits())
        enumeration.run(system.echelon(), progress)
        best = costs[solves].min()
        assert system.satisfied_by(progress.assignment)
        assert terms.top - model.log_weight(progress.assignment) == pytest.approx(best)
        assert progress.bound == pytest.approx(terms.top - best)


@pytest.mark.parametrize("max_bytes", [20_000, 1 << 24])
def test_every_rung_lists_all_configurations_below_its_floor(max_bytes):
    terms = local_costs_of(MODELS["complete"])
    costs = np.sort(terms.top - log_weights(MODELS["complete"], EVERY))
    ranking = RankedList(spins_of(terms), max_bytes)
    while not ranking.finished:
        ranking.advance()
    listed = unpack(ranking.configurations, N)[:, np.argsort(ranking.order)]
    np.testing.assert_allclose(terms.top - log_weights(MODELS["complete"], listed), ranking.costs)
    np.testing.assert_allclose(ranking.costs, costs[: len(listed)])
    assert len(ranking.prefixes) > 2
    assert all(prefix.length == (costs < prefix.floor).sum() for prefix in ranking.prefixes)


def test_a_sphere_bounds_what_the_free_spins_add():
    _, fields, couplings = spins_of(local_costs_of(MODELS["complete"]))
    spheres, spins = spheres_of(fields, couplings), 1.0 - 2.0 * EVERY

    def energy(count):
        s = spins[:, :count]
        return s @ fields[:count] + ((s @ couplings[:count, :count]) * s).sum(axis=1) / 2

    nibbles = EVERY.reshape(len(EVERY), -1, NIBBLE) @ (1 << np.arange(NIBBLE))
    for depth in (1, 4, 7, 15):
        y = sum(spheres.parts[depth, q, nibbles[:, q]] for q in range(N // NIBBLE))
        assert (energy(N) - energy(depth) <= spheres.base[depth] + (y**2).sum(axis=1)).all()


@pytest.mark.parametrize("size", [6, 11])
def test_sweeps_find_a_grids_rows_under_any_numbering(size):
    n = size * size
    terms = local_costs_of(grid(size, 1.0, 1.0).renumber(RandomBits(size).permutation(n)))
    narrowest, line = sweeps(graph_of(terms), np.arange(n))
    assert exact_nodes(terms, narrowest) <= n * 2**size
    assert reach(terms, line) == size
