"""Overlapping pieces: the arithmetic, the bound, the proposal and the layout."""

import itertools
import math
from functools import reduce

import numpy as np
import pytest
from contract_models import with_extremes
from oracles import finished, fit
from scipy.special import logsumexp

from wishbench import Factor, FactorGraph, InputError, Limits
from wishbench.core.kernel_cache import njit
from wishbench.core.randomness import RandomBits
from wishbench.methods.effort import Effort
from wishbench.methods.elimination import ladder, passes
from wishbench.methods.elimination.draws import Draws
from wishbench.methods.elimination.pieces import vectors
from wishbench.methods.elimination.pieces.chain import PieceTree
from wishbench.methods.elimination.pieces.cover import Pieces, cover_of
from wishbench.methods.elimination.pieces.directions import _by_distances, find_directions
from wishbench.methods.elimination.pieces.passes import PiecePasses
from wishbench.methods.elimination.pieces.windows import pieces_of
from wishbench.methods.elimination.wmb import WeightedMiniBuckets
from wishbench.methods.elimination.wmb_is import WmbSampling
from wishbench.methods.problem import Problem
from wishbench.models.families.family import FAMILIES
from wishbench.models.spin_glass import complete, on_edges

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def lattice(rng, shape, domains=(2,), scale=1.0, zeros=0.0, wraps=()):
    """In any number of dimensions, under a random numbering. It wraps along the axes `wraps`."""
    names = rng.permutation(math.prod(shape)).reshape(shape)
    sizes = rng.choice(domains, names.size).tolist()
    scopes = [(variable,) for variable in range(names.size)]
    for axis in range(len(shape)):
        pairs = np.stack((names, np.roll(names, 1, axis)), -1).swapaxes(0, axis)
        scopes += map(tuple, pairs[int(axis not in wraps) :].reshape(-1, 2).tolist())
    factors = []
    for scope in scopes:
        table = scale * rng.normal(size=[sizes[v] for v in scope])
        table[rng.random(table.shape) < zeros * (table.ndim - 1)] = -np.inf
        factors.append(Factor(scope, table))
    return FactorGraph(tuple(sizes), tuple(factors))


def observed(model, rng, share):
    chosen = np.flatnonzero(rng.random(model.num_variables) < share).tolist()
    return model.condition({v: int(rng.integers(model.cardinalities[v])) for v in chosen})


def spread(table, scope, count):
    """A table with an axis for each of `count` variables."""
    shape = np.ones(count, int)
    shape[list(scope)] = table.shape
    return table.transpose(np.argsort(scope)).reshape(shape)


def brute_log_z(model):
    """The oracle's sum over all configurations, by broadcasting, which a thousand models need."""
    factors = sorted(model.factors, key=lambda factor: -min(factor.scope, default=99))
    with np.errstate(over="ignore"):
        total = reduce(np.add, (spread(f.log_table, f.scope, model.num_variables) for f in factors))
        total = np.broadcast_to(total, model.cardinalities)
        top = total.max()
        return float(top if top == -np.inf else top + np.log(np.exp(total - top).sum()))


def random_pieces(flat, rng, passes):
    """Any sets of variables in any order make a cover, however poor."""
    holds = rng.random((rng.integers(1, 5), flat.num_variables)) < rng.choice([0.6, 0.9])
    holds[0] |= ~holds.any(axis=0)
    piece, variable = np.nonzero(holds)
    pieces = Pieces(piece, variable, rng.uniform(0.05, 1, len(piece)), piece == 1)
    order, is_loose = rng.permutation(flat.num_variables), rng.random(flat.num_factors) < 0.05
    found = PiecePasses(PieceTree(flat, cover_of(flat, order, pieces, is_loose)))
    for _ in range(passes):
        list(found.one_more())
    return found


def holders_bound(found):
    """The slow twin of a forward sweep: the same shifts and weights, in double precision."""
    flat, cover, chain = found.tree.model, found.tree.cover, found.tree.chain
    count, scopes, place_of = flat.num_variables, list(flat.scopes()), np.argsort(cover.order)
    message = np.zeros((1,) * count)
    for cluster, place in enumerate(cover.place):
        row = slice(*flat.value_start[cover.order[place] :][:2])
        table = message + cover.weight[cluster] * spread(flat.unary[row], [place], count)
        for factor, share in zip(
            cover.factor[held := cover.near == cluster], cover.share[held], strict=True
        ):
            entries = flat.tables[slice(*flat.table_start[factor:][:2])]
            entries = entries.reshape(flat.sizes[scopes[factor]])
            table = table + share * spread(entries, place_of[scopes[factor]], count)
        for shift, side in np.argwhere(found.tree.pairs == cluster):
            at = found.tree.first_shift + shift
            scope = chain.member[chain.begin[at] : chain.begin[at + 1]]
            entries = found.state.values[chain.offset[at] : chain.offset[at + 1]]
            table = table + (-1.0) ** side * spread(
                entries.reshape(chain.sizes[scope]), scope, count
            )
        weight = found.state.weight[cluster]
        message = weight * np.logaddexp.reduce(table / weight, axis=place, keepdims=True)
    return flat.constant + message.item()


@njit(fastmath={"contract"})
def powers_and_logs(x, powers, logs):
    for at in range(0, len(x), vectors.LANES):
        vectors.store(powers, at, vectors.exp2(vectors.load(x, at) * -32.0))
        vectors.store(logs, at, vectors.log2_1p(vectors.load(x, at)))


def test_the_polynomials_keep_to_the_errors_that_the_margin_allows():
    x = np.linspace(0, 1, 2**22, dtype=np.float32)
    powers, logs = np.empty_like(x), np.empty_like(x)
    powers_and_logs(x, powers, logs)
    assert np.abs(powers * np.exp2(32.0 * x.astype(float)) - 1).max() < vectors.EXP2_ERROR
    assert np.abs(logs - np.log2(1 + x.astype(float))).max() < vectors.LOG2_ERROR


@pytest.mark.parametrize(
    ("shape", "domains"), [((2, 2, 4), (2,)), ((3, 3), (3,)), ((3, 3), (2, 3, 5)), ((2, 2), (19,))]
)
def test_a_pass_is_holders_bound_rounded_up(shape, domains):
    for seed in range(24):
        rng, scale = np.random.default_rng(seed), [0.3, 2, 50, 1e6][seed % 4]
        model = lattice(rng, shape, domains, scale, 0.05 * (seed % 3 == 0), wraps=[len(shape) - 1])
        found = random_pieces(Problem(model).flat, rng, 1 + seed % 5)
        exact, weights = (
            holders_bound(found),
            np.bincount(found.tree.cover.place, found.state.weight),
        )
        assert weights == pytest.approx(1, abs=1e-15)
        assert brute_log_z(model) - 1e-12 * scale <= exact <= found.value
        assert found.value <= exact + 1e-3 * (1 + scale)


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_caps_weights_whose_mean_is_z(seed):
    rng = np.random.default_rng(seed)
    model = lattice(rng, *[((3, 4), (2,)), ((3, 3), (2, 3))][seed % 2], 0.6, 0.03)
    found, log_z = random_pieces(Problem(model).flat, rng, 4), brute_log_z(model)
    weights = np.exp(Draws(found, 0, RandomBits(seed)).samples(20_000, None, 4))
    assert weights.max() <= 1
    error = 5 * weights.std() / math.sqrt(len(weights)) + 1e-9
    assert weights.mean() == pytest.approx(math.exp(log_z - found.value), abs=error)
    draws = Draws(found, 10**5, RandomBits(seed))
    while draws.can_search:
        draws.search()
    draws.settle()
    assert draws.is_enumerated
    assert draws.cap == pytest.approx(log_z, abs=1e-10)


@pytest.mark.parametrize("even", [0.0, 0.999])
def test_weighted_rows_follow_the_model(even):
    rng = np.random.default_rng(1)
    model = lattice(rng, (3, 3), scale=0.7)
    found = random_pieces(Problem(model).flat, rng, 3)
    x, logs = finished(Draws(found, 0, RandomBits(0)).configurations(40_000, even))
    assert logsumexp(logs) - math.log(len(logs)) == pytest.approx(brute_log_z(model), abs=0.02)
    assert fit(model, x[np.argsort(found.tree.variables)].T, logs - logs.max(), 8000) > 1e-3


def test_the_size_of_a_step_does_not_change_the_bound(monkeypatch):
    flat = Problem(lattice(np.random.default_rng(0), (4, 4), (2, 3))).flat
    whole = random_pieces(flat, np.random.default_rng(3), 4).bounds
    monkeypatch.setattr(passes, "STEP_SECONDS", 1e-9)
    assert random_pieces(flat, np.random.default_rng(3), 4).bounds == whole


SMALL = [
    ((4, 4), (2,), ()),
    ((3, 5), (2,), (1,)),
    ((3, 3), (2, 3, 4), ()),
    ((2, 3, 3), (2,), ()),
    ((3, 4), (2, 3), ()),
    ((3, 5), (2,), ()),
]


def test_no_answer_is_wrong_on_a_thousand_small_lattices(monkeypatch):
    """The contract, with pieces forced on, and too narrow for any tree to be exact."""
    monkeypatch.setattr(Effort, "usable_bytes", lambda *_: 1e9)
    in_pieces = 0
    for seed in itertools.count():
        rng, (shape, domains, wraps) = np.random.default_rng(seed), SMALL[seed % len(SMALL)]
        scale, zeros = rng.choice([0.3, 1, 3, 40]), rng.choice([0, 0.03, 0.1])
        model = observed(lattice(rng, shape, domains, scale, zeros, wraps), rng, 0.04)
        model = with_extremes(model, rng) if rng.random() < 0.2 else model
        monkeypatch.setattr(ladder, "WIDEST", 2 + seed // 6 % 2)
        # Most runs end with their first tree, which keeps this quick.
        monkeypatch.setattr(ladder, "UNTIMED_SECONDS", 0.1 * (seed % 23 == 0))
        options = {"layout": "pieces", "orders": 1, "iterations": 1 + seed % 5}
        if seed % 13:
            method, limits = WeightedMiniBuckets(options), Limits(work=5)
        else:
            method, limits = WmbSampling(options | {"delta": 1e-6}), Limits(work=300)
        answer, log_z = method.run(model, limits, seed), brute_log_z(model)
        slack = 1e-14 * (1 + abs(log_z)) if log_z > -math.inf else 0.0
        # Bounds only ever tighten, so the last answer is wrong if any was.
        assert answer.upper + slack >= log_z, seed
        assert answer.lower is None or answer.lower - slack <= log_z, seed
        if (in_pieces := in_pieces + (answer.details.get("layout") == "pieces")) == 1000:
            break
        assert seed < 2000


@pytest.mark.parametrize(
    ("shape", "wraps", "evidence", "loose"),
    [
        ((9, 14), (), 0.0, [0, 0]),
        ((20, 20), (), 0.08, [0, 0]),
        ((12, 9), (0,), 0.0, [0]),
        ((10, 14), (0, 1), 0.0, [10]),
        ((11, 11), (0, 1), 0.0, [11, 22]),
        ((16, 16), (0, 1), 0.0, [16, 32]),
        ((4, 6, 5), (), 0.0, [0, 0]),
        ((7, 7, 7), (), 0.08, [0, 0]),
        ((7, 7, 9), (0, 1, 2), 0.0, [49]),
        ((8, 8, 8), (0, 1, 2), 0.0, [64, 128]),
    ],
)
def test_only_the_seam_of_a_shuffled_lattice_is_loose(shape, wraps, evidence, loose):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        model = observed(lattice(rng, shape, (2, 3), wraps=wraps), rng, evidence)
        directions = finished(find_directions(Problem(model)))
        assert [direction.is_loose.sum() for direction in directions] == loose


def test_pieces_win_their_trial_on_a_grid_and_repeat():
    family = FAMILIES.load("planar")({"size": 32, "coupling": 3.0, "shuffled": True})
    model, log_z = family.draw(0), family.true_log_z(0).value

    def run(**options):
        method = WeightedMiniBuckets({"memory_gb": 0.01, "orders": 1, **options})
        return method.run(model, Limits(work=6), 0)

    chosen, greedy = run(), run(layout="greedy")
    assert (chosen.details["layout"], greedy.details["layout"]) == ("pieces", "greedy")
    assert 0 < chosen.upper - log_z < (greedy.upper - log_z) / 3
    assert run().upper == chosen.upper


@pytest.mark.parametrize(("family", "size"), [("potts", 20), ("cubic", 7)])
def test_pieces_are_tighter_on_a_torus_and_in_three_dimensions(family, size):
    model = FAMILIES.load(family)({"size": size, "shuffled": True}).draw(0)
    greedy, pieces = (
        WeightedMiniBuckets({"memory_gb": 0.01, "orders": 1, "layout": layout})
        .run(model, Limits(work=8), 0)
        .upper
        for layout in ("greedy", "pieces")
    )
    assert pieces < greedy - 1


def test_a_triangular_lattice_gets_strips_from_distances():
    steps = itertools.product(range(20), (1, 4, 5))
    edges = [(v, v + step) for v, step in steps if v + step < 20 and (step == 4 or v % 4 < 3)]
    problem = Problem(model := on_edges(20, edges, 2.0, 0.5, "mixed", 0))
    (direction,) = _by_distances(problem)
    bounds = []
    for widths in ((4,), (99,)):
        cover = cover_of(
            problem.flat, direction.order, pieces_of(direction, widths), direction.is_loose
        )
        list((found := PiecePasses(PieceTree(problem.flat, cover))).one_more())
        bounds.append(found.value - brute_log_z(model))
    assert bounds[0] > 1e-3 > bounds[1] > 0


def test_a_graph_that_is_no_lattice_keeps_greedy_mini_buckets():
    model = complete(14, 1.0, 1.0)
    answer = WeightedMiniBuckets({"layout": "pieces", "memory_gb": 2e-5}).run(model, Limits(), 0)
    assert answer.details["layout"] == "greedy"
    assert answer.upper > brute_log_z(model)


def test_pieces_refuse_an_i_bound():
    with pytest.raises(InputError, match="takes no i_bound"):
        WeightedMiniBuckets({"layout": "pieces", "i_bound": 4})
