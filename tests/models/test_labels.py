"""Labels win over positions, and what is not used is named."""

import math
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from oracles import configurations, log_weights

from wishbench import Factor, FactorGraph, InputError, ParitySystem, from_ising, from_rbm
from wishbench.models.evidence import each_observed, observed
from wishbench.models.named import NamedFactorGraph

LABELS = [[0, 1, 2, 3], [1, 2, 3, 4], list("abcd"), [(0, 0), (0, 1), (1, 0), (1, 1)]]
PAIR = pd.DataFrame([[0, 1], [1, 0]], list("ab"), list("ab"))


def shuffled(table, rng):
    for axis, size in enumerate(table.shape):
        table = table.take(rng.permutation(size), axis=axis)
    return table.convert_dtypes() if rng.random() < 0.5 else table


def weights_by_name(model, names):
    """The log weight of each configuration, whose columns are in the order of `names`."""
    rows = configurations(model.cardinalities)
    return log_weights(model, rows[:, [names.index(name) for name in model.names]])


@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize("seed", range(4))
def test_an_ising_model_is_the_same_in_any_order_of_its_labels(seed, labels):
    rng, index = np.random.default_rng(seed), pd.Index(labels, tupleize_cols=False)
    upper, fields = np.triu(rng.normal(size=(4, 4)), 1), rng.normal(size=4)
    spins = 2 * configurations((2,) * 4) - 1
    expected = (spins @ upper * spins).sum(axis=1) + spins @ fields
    graph = nx.empty_graph([labels[v] for v in rng.permutation(4)])
    graph.add_weighted_edges_from(
        (labels[i], labels[j], upper[i, j]) for i, j in np.argwhere(upper)
    )
    series = pd.Series(fields, index)
    for couplings in (graph, shuffled(pd.DataFrame(upper + upper.T, index, index), rng)):
        for given in (series, shuffled(series, rng)):
            assert weights_by_name(from_ising(couplings, given), labels) == pytest.approx(expected)


@pytest.mark.parametrize("are_named", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_an_rbm_is_the_same_in_any_order_of_its_labels(seed, are_named):
    rng = np.random.default_rng(seed)
    weights, a, b = rng.normal(size=(3, 3)), rng.normal(size=3), rng.normal(size=3)
    v, h = np.hsplit(configurations((2,) * 6), [3])
    rows, columns = (list("abc"), list("xyz")) if are_named else ([0, 1, 2], [0, 1, 2])
    given = pd.DataFrame(weights, rows, columns), pd.Series(a, rows), pd.Series(b, columns)
    model = from_rbm(*(shuffled(table, rng) for table in given))
    found = weights_by_name(model, rows + columns if are_named else list(range(6)))
    assert found == pytest.approx((v @ weights * h).sum(axis=1) + v @ a + h @ b)
    assert observed(model, {0: 1, 5: 0}) == {0: 1, 5: 0}


def test_a_frame_from_a_csv_file_has_text_for_its_column_numbers(tmp_path):
    pd.DataFrame([[0, 2, 0], [2, 0, 1], [0, 1, 0]], [2, 0, 1], [2, 0, 1]).to_csv(tmp_path / "j.csv")
    model = from_ising(pd.read_csv(tmp_path / "j.csv", index_col=0), pd.Series([0.5, 0, 0]))
    assert model.log_weight(pd.Series({0: 1, 1: 0, 2: 1})) == 2 - 1 + 0.5


def test_tables_assignments_and_xors_go_by_their_numbers():
    table = pd.DataFrame([[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]).iloc[::-1, [2, 0, 1]]
    model = FactorGraph(pd.Series({1: 3, 0: 2}), [Factor((0, 1), table.convert_dtypes())])
    assert model.log_weight([0, 1]) == model.log_weight(pd.Series({1: 1, 0: 0})) == 2
    matrix = pd.DataFrame([[1, 0], [1, 1]], ["p", "q"], [1, 0])
    system = ParitySystem.from_dense(matrix, pd.Series({"q": 0, "p": 1}))
    assert (system.matrix.tolist(), system.parities.tolist()) == ([[0, 1], [1, 1]], [1, 0])


def dimod_graph(edge_key, vartype="SPIN", offset=0.0):
    graph = nx.Graph([(0, 1, {edge_key: 1.0})])
    graph.add_nodes_from([0, 1], bias=0.5, vartype=vartype)
    graph.offset = offset
    return graph


def with_attributes(**attributes):
    graph = nx.path_graph(2)
    graph.add_node(0, **attributes)
    return graph


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: from_ising(dimod_graph("bias"), beta=-1), "dimod's biases"),
        (lambda: from_ising(dimod_graph("weight"), beta=-1), "Convert it with"),
        (lambda: from_ising(dimod_graph("weight", "BINARY"), 0.5), "vartype is BINARY"),
        (lambda: from_ising(PAIR, pd.Series([1, 2], list("aa"))), "names the spin 'a' twice"),
        (lambda: from_ising(PAIR.set_axis(list("ac"))), "names 'c', which is no column"),
        (lambda: from_ising(PAIR.reset_index()), "its column 'index' holds"),
        (lambda: from_ising(PAIR.convert_dtypes().replace(1, pd.NA)), "is NaN"),
        (lambda: from_rbm(PAIR, pd.Series({"a": 0, "c": 1}), [0, 0]), "is no visible unit"),
        (lambda: from_rbm(PAIR.set_axis(list("xy")), PAIR["a"], [0, 0]), "pass the transpose"),
    ],
)
def test_labels_that_do_not_fit_are_refused(build, message):
    with pytest.raises(InputError, match=re.escape(message)):
        build()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: from_ising(with_attributes(h=1.0)), "the nodes' 'h' is not used"),
        (lambda: from_ising(nx.Graph([(0, 1, {"weight": 1, "J": 2})])), "edges' 'J' is not used"),
        (lambda: from_ising(nx.Graph([(0, 1, {"J": 2})])), "'J' but no 'weight'"),
        (lambda: from_ising(nx.Graph([(0, 1)], beta=2)), "the graph's 'beta' is not used"),
        (lambda: from_ising(dimod_graph("weight", offset=5), 0.5), "offset of 5 is not used"),
        (lambda: from_ising(nx.Graph([(1, 0)]), [1, 2]), "taken in the order 1, 0"),
        (lambda: from_ising(nx.Graph([(1, 2)]), pd.Series([1, 2])), "taken in the order 1, 2"),
        (lambda: from_rbm(PAIR, [0, 0], [0, 0]), "the two layers share labels"),
        (lambda: Factor((0, 1), PAIR), "the labels 'a', 'b' of a log table"),
    ],
)
def test_what_is_not_used_is_named(caplog, build, message):
    build()
    assert message in caplog.text


def test_ordinary_input_gets_no_warning(caplog):
    from_ising(nx.grid_2d_graph(2, 2), [1, 2, 3, 4])
    from_ising(dimod_graph("weight"), {0: 0.5, 1: 0.5})
    from_ising(PAIR.reset_index(drop=True), pd.Series([1, 2]))
    from_rbm(pd.DataFrame(np.eye(2)), pd.Series([1, 2]), [3, 4])
    assert not caplog.text


STATES = {
    "flag": (True, False),
    "dose": (0.5, 1.0, 2.5),
    "word": ("TRUE", "FALSE"),
    "count": ("2", "1"),
    "age": ("(0,40]", "(40,90]"),
    "ill": ("no ", "None"),
    (0, 1): ((0, 0), (0, 1)),
}
MODEL = NamedFactorGraph(list(map(len, STATES.values())), (), tuple(STATES), (*STATES.values(),))


@pytest.mark.parametrize(
    ("evidence", "expected"),
    [
        ("flag=True", {0: 0}),
        ("flag=false", {0: 1}),
        ("dose=1.0", {1: 1}),
        ("dose=2.50", {1: 2}),
        ("ill=no", {5: 0}),
        ("age=(40,90], ill=no,(0,1)=(0, 1),dose=1", {4: 1, 5: 0, 6: 1, 1: 1}),
        ({"flag": "False", "word": False, "count": 1, "ill": "no"}, {0: 1, 2: 1, 3: 1, 5: 0}),
        ({"age": pd.Interval(40, 90), (0, 1): (0, 1)}, {4: 1, 6: 1}),
        (pd.Series({"dose": 2.5, "count": 2, "flag": math.nan}), {1: 2, 3: 0}),
    ],
)
def test_a_state_is_found_by_the_way_it_prints(evidence, expected):
    assert observed(MODEL, evidence) == expected


@pytest.mark.parametrize(
    "evidence", [{"word": 1}, {"ill": None}, {"count": 0}, {(0, 1): (1, 1)}, "count=1.5"]
)
def test_a_state_is_never_guessed(evidence):
    with pytest.raises(InputError, match="choose from"):
        observed(MODEL, evidence)


def test_named_spins_also_go_by_number():
    assert observed(from_ising(PAIR), {0: -1, 1: 0}) == {0: 0, 1: 0}


@pytest.mark.parametrize(
    "options", [{}, {"dtype": str}, {"keep_default_na": False}, {"dtype_backend": "numpy_nullable"}]
)
def test_each_row_of_a_frame_is_a_case(tmp_path, options):
    (path := tmp_path / "cases.csv").write_text("count,word,dose\n1,TRUE,\n,,2.5\n,,\n2,FALSE,1\n")
    expected = [{3: 1, 2: 0}, {1: 2}, {}, {3: 0, 2: 1, 1: 1}]
    cases = pd.read_csv(path, **options)
    assert each_observed(MODEL, cases, "ill=no") == [case | {5: 0} for case in expected]
    assert each_observed(MODEL, [row for _, row in cases.iterrows()]) == expected
    plain = FactorGraph((3,) * 3, ())
    assert each_observed(plain, cases[["count"]].set_axis(["2"], axis=1)) == [
        {2: 1},
        {},
        {},
        {2: 2},
    ]


def test_a_frame_of_cases_has_its_faults_named(caplog):
    with pytest.raises(InputError, match="the column 'id' of the evidence is no variable"):
        each_observed(MODEL, pd.DataFrame({"id": [None]}))
    with pytest.raises(InputError, match="set 2, the row 'bob': evidence gives 'dose' the state 7"):
        each_observed(MODEL, pd.DataFrame({"dose": [1, 7]}, ["ann", "bob"]))
    each_observed(MODEL, pd.DataFrame({"ill": [None], "dose": [1]}).set_index("dose"))
    assert "the index 'dose' is not used" in caplog.text
    assert "its state 'None' an empty cell" in caplog.text
