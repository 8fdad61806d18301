import itertools
import math

import networkx as nx
import numpy as np
import pytest

from wishbench.core.limits import Clock
from wishbench.models.ordering import OrderSearch, best_order
from wishbench.models.ordering.interaction import interaction_graph


def shuffled_edges(graph, seed):
    names = dict(zip(graph, np.random.default_rng(seed).permutation(len(graph)), strict=True))
    return [(int(names[u]), int(names[v])) for u, v in graph.edges]


def candidates(sizes, edges, count):
    search = OrderSearch(interaction_graph(sizes, edges))
    return [search.best, *(search.next_heuristic_order(Clock()) for _ in range(count - 1))]


def eliminate(graph, variable):
    neighbours = list(graph[variable])
    graph.add_edges_from(itertools.combinations(neighbours, 2))
    graph.remove_node(variable)
    return neighbours


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("rows", "columns", "periodic", "width"),
    [(20, 20, False, 20), (6, 40, False, 6), (10, 10, True, 20)],
)
def test_a_grids_width_is_found_under_any_numbering(seed, rows, columns, periodic, width):
    edges = shuffled_edges(nx.grid_2d_graph(rows, columns, periodic=periodic), seed)
    sizes = [2] * (rows * columns)
    (sweep,) = candidates(sizes, edges, 1)
    assert sweep.width <= width
    assert best_order(sizes, edges).cells <= sweep.cells


def test_every_candidate_reports_its_true_width_and_cost():
    graph, sizes = nx.gnp_random_graph(25, 0.15, seed=1), [2, 3, 5, 1, 2] * 5
    for order in candidates(sizes, graph.edges, 12):
        left = graph.copy()
        cliques = [[v, *eliminate(left, v)] for v in order.variables]
        assert len(left) == 0
        assert order.width == max(map(len, cliques)) - 1
        assert order.cells == sum(math.prod(sizes[v] for v in clique) for clique in cliques)


@pytest.mark.parametrize("weighted", [False, True])
def test_min_fill_always_takes_a_variable_of_least_fill(weighted):
    graph, sizes = nx.gnp_random_graph(30, 0.2, seed=2), [2, 3, 7] * 10
    orders = candidates(sizes, graph.edges, 3)

    def fill(variable):
        pairs = itertools.combinations(graph[variable], 2)
        return sum(sizes[a] * sizes[b] if weighted else 1 for a, b in pairs if b not in graph[a])

    for variable in orders[1 + weighted].variables:
        assert fill(variable) == min(map(fill, graph))
        eliminate(graph, variable)


def test_a_tree_has_width_one():
    assert best_order([2] * 200, shuffled_edges(nx.random_labeled_tree(200, seed=0), 0)).width == 1


def test_without_time_there_is_still_an_order():
    search = OrderSearch(interaction_graph([2] * 9, shuffled_edges(nx.grid_2d_graph(3, 3), 0)))
    assert sorted(search.next_heuristic_order(Clock(0)).variables) == list(range(9))


def test_the_search_ends_with_an_order_no_dearer_than_any_heuristics():
    graph, sizes = nx.gnp_random_graph(25, 0.2, seed=3), [2, 3, 5, 4, 2] * 5
    search = OrderSearch(interaction_graph(sizes, graph.edges))
    while search.next_seconds < math.inf:
        search.improve(Clock())
    cliques = [[v, *eliminate(graph, v)] for v in search.best.variables]
    assert search.best.cells == sum(math.prod(sizes[v] for v in clique) for clique in cliques)
    assert search.best.cells <= min(order.cells for order in search.heuristic_orders)
