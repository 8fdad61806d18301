"""Ising models and restricted Boltzmann machines, from arrays and graphs."""

import math
import sys
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.errors import InputError
from wishbench.core.notes import say
from wishbench.models.frames import axis_labels, is_a, is_frame, is_series, numbers_of
from wishbench.models.labels import Labels, first_few, whole_number
from wishbench.models.named import NamedFactorGraph
from wishbench.models.pairwise import SPINS, UNITS, PairwiseGraph, PairwiseTerms

# A matrix that was computed in single precision is symmetric only to about this share.
_ROUNDING = 1e-6
_LARGEST_SUM = 1e300
_FROM_DIMOD = (
    "Convert it with spins = bqm.change_vartype('SPIN', inplace=False) and from_ising("
    "dimod.to_networkx_graph(spins, edge_attribute_name='weight'), spins.linear, beta=-1), "
    "and subtract spins.offset from log Z"
)

_Couplings = tuple[Sequence[Hashable], Ints, Ints, Floats]
"""The spins' names, and the two ends and the strength of each coupling."""


class _Layer(NamedTuple):
    """The names of a layer's units, and where each unit stands in the weights and in the bias."""

    names: Sequence[Hashable]
    weight_order: list[int]
    bias_order: list[int]


def from_ising(couplings: Any, fields: Any = None, beta: float = 1.0) -> NamedFactorGraph:
    """Spins `s` of weight `exp(beta * (sum over i < j of J[i, j] s[i] s[j] + h @ s))`.

    `couplings` is `J`: a symmetric matrix, dense or sparse, with a zero diagonal. Or it is a
    networkx graph, whose edges' `weight` is 1 unless given. `fields` is `h`: a number for each
    spin, one for all, or a mapping from names. Value 0 is the spin -1, and value 1 the spin +1.
    A DataFrame's rows and a Series are matched to the spins by their labels.
    """
    if isinstance(beta, bool) or not isinstance(beta, Real) or not math.isfinite(beta):
        raise InputError(f"beta must be a finite number, not {beta!r:.40}")
    if is_a(couplings, "networkx", "Graph"):
        _check_attributes(couplings, has_fields=fields is not None)
        names, u, v, strengths = _of_graph(couplings)
    elif _is_sparse(couplings):
        names, u, v, strengths = _of_sparse(couplings)
    else:
        names, u, v, strengths = _of_dense(couplings)
    with np.errstate(over="ignore"):
        terms = PairwiseTerms(
            SPINS, float(beta) * _fields(fields, names), u, v, float(beta) * strengths
        )
    return _model(terms, names)


def from_rbm(weights: Any, visible_bias: Any, hidden_bias: Any) -> NamedFactorGraph:
    """Units of 0 or 1, of weight `exp(v @ weights @ h + visible_bias @ v + hidden_bias @ h)`.

    `weights` has a row for each visible unit. The visible units are numbered first. The labels
    of a DataFrame or a Series are matched with each other, and become the units' names.
    """
    matrix = _finite(weights.toarray() if _is_sparse(weights) else weights, "weights", 2)
    biases = _finite(visible_bias, "visible_bias", 1), _finite(hidden_bias, "hidden_bias", 1)
    visible, hidden = map(len, biases)
    if matrix.shape != (visible, hidden):
        advice = "; pass its transpose" if matrix.shape == (hidden, visible) else ""
        raise InputError(
            f"weights has the shape {matrix.shape}, but the biases are of {visible} visible and "
            f"{hidden} hidden units, which need {(visible, hidden)}{advice}"
        )
    rows = _layer(weights, 0, visible_bias, "visible", range(visible))
    columns = _layer(weights, 1, hidden_bias, "hidden", range(visible, visible + hidden))
    if is_frame(weights):
        matrix = matrix[np.ix_(rows.weight_order, columns.weight_order)]
    fields = np.append(biases[0][rows.bias_order], biases[1][columns.bias_order])
    names: Sequence[Hashable] = (*rows.names, *columns.names)
    if len(set(names)) < len(names):
        say(
            "warning: the two layers share labels, so these are not used as names; the units are "
            f"numbered from 0 in the order {first_few(names)}"
        )
    if len(set(names)) < len(names) or names == tuple(range(len(names))):
        names = range(len(names))
    u, v = np.nonzero(matrix)
    return _model(PairwiseTerms(UNITS, fields, u, v + visible, matrix[u, v]), names)


def _layer(weights: Any, axis: int, bias: Any, layer: str, numbers: range) -> _Layer:
    """Labels that count from 0, in any order, are the units' numbers within the layer."""
    count, kind = len(numbers), f"{layer} unit"
    in_order = list(range(count))
    of_weights = axis_labels(weights, axis) if is_frame(weights) else in_order
    of_bias = axis_labels(bias) if is_series(bias) else None
    if of_bias and is_frame(weights):
        other_axis = axis_labels(weights, 1 - axis)
        if set(of_weights) != set(of_bias) == set(other_axis) != set(in_order):
            cause = f"{layer}_bias has the labels of the {('columns', 'rows')[axis]} of weights"
            raise InputError(f"{cause}; pass the transpose of weights")
    names = of_bias if of_bias and of_weights == in_order else of_weights
    is_numbered = set(map(whole_number, names)) == set(in_order)
    units = Labels(range(count) if is_numbered else names)
    weight_order = (
        in_order if of_weights == in_order else units.order_of(of_weights, "weights", kind)
    )
    bias_order = units.order_of(of_bias, f"{layer}_bias", kind) if of_bias else weight_order
    if weight_order != in_order and not of_bias and len(np.unique(bias)) > 1:
        _mention_order(f"{layer}_bias", of_weights)
    return _Layer(numbers if is_numbered else names, weight_order, bias_order)


def _mention_order(what: str, names: Sequence[Hashable]) -> None:
    say(
        f"warning: {what} has no labels, so it is taken in the order {first_few(names)}, and not "
        "by number; a pandas Series is matched by its labels"
    )


def _model(terms: PairwiseTerms, names: Sequence[Hashable]) -> PairwiseGraph:
    with np.errstate(over="ignore"):
        if not np.abs(terms.fields).sum() + np.abs(terms.couplings).sum() < _LARGEST_SUM:
            raise InputError("the model's log weights add up to more than a double holds")
    return PairwiseGraph(
        terms._replace(u=terms.u.astype(np.int32), v=terms.v.astype(np.int32)), names
    )


def _is_sparse(value: Any) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)


def _of_dense(given: Any) -> _Couplings:
    matrix = _finite(given, "couplings", 2)
    _check_square(matrix.shape)
    names: Sequence[Hashable] = range(len(matrix))
    if is_frame(given):
        rows, columns, in_order = axis_labels(given, 0), axis_labels(given, 1), list(names)
        labels = rows if columns == in_order and set(rows) != set(in_order) else columns
        if len(set(labels)) < len(labels):
            raise InputError("couplings must have the same distinct labels on its rows and columns")
        names = names if labels == in_order else tuple(labels)
        if rows != labels:
            matrix = matrix[Labels(names).order_of(rows, "the index of couplings", "column")]
    u, v = np.nonzero(np.triu((matrix != 0) | (matrix.T != 0)))
    return names, u, v, _symmetric(names, u, v, matrix[u, v], matrix[v, u])


def _of_sparse(given: Any) -> _Couplings:
    _check_square(given.shape)
    if given.dtype.kind not in "biuf":
        raise InputError(f"couplings must hold real numbers, not {given.dtype}")
    sparse = sys.modules["scipy.sparse"]
    matrix = sparse.csr_array(given.astype(np.float64), copy=True)
    matrix.sum_duplicates()
    entries = matrix.tocoo()
    for at in np.flatnonzero(~np.isfinite(entries.data))[:1]:
        raise _not_finite("couplings", (entries.row[at], entries.col[at]), entries.data[at])
    u, v = sparse.triu((matrix != 0) + (matrix.T != 0), format="csr").sorted_indices().nonzero()
    above, below = (matrix[u, v], matrix[v, u]) if len(u) else np.zeros((2, 0))
    names = range(given.shape[0])
    return names, u, v, _symmetric(names, u, v, above, below)


def _of_graph(graph: Any) -> _Couplings:
    if graph.is_directed():
        raise InputError("couplings have no direction; pass graph.to_undirected()")
    numbers = {node: number for number, node in enumerate(graph)}
    edges = list(graph.edges(data="weight", default=1.0))
    for one, other, weight in edges:
        if numbers[one] == numbers[other]:
            raise InputError(f"the node {one!r} is joined to itself; give its field in fields")
        if not (isinstance(weight, Real) and math.isfinite(weight)):
            cause = f"has the weight {weight!r:.40}; it must be a finite number"
            raise InputError(f"the edge {(one, other)!r} {cause}")
    ends = np.array([(numbers[a], numbers[b]) for a, b, _ in edges], np.int64).reshape(-1, 2)
    return tuple(numbers), ends[:, 0], ends[:, 1], np.array([float(edge[2]) for edge in edges])


def _check_attributes(graph: Any, has_fields: bool) -> None:
    """Only the edges' `weight` is used. A graph of dimod's that would lose terms is refused."""
    nodes, edges = graph.nodes.values(), [data for *_, data in graph.edges(data=True)]
    of_nodes = {key for data in nodes for key in data}
    unweighted = {key for data in edges if "weight" not in data for key in data}
    if "vartype" in of_nodes:
        if any("BINARY" in str(data.get("vartype")).upper() for data in nodes):
            raise InputError(f"the graph's vartype is BINARY, not SPIN. {_FROM_DIMOD}")
        has_biases = any(value for data in nodes for key, value in data.items() if key != "vartype")
        if unweighted or (has_biases and not has_fields):
            cause = "the graph holds dimod's biases, but only the edges' 'weight' is read"
            raise InputError(f"{cause}. {_FROM_DIMOD}")
        of_nodes -= {"vartype", "bias"}
    if unweighted:
        say(f"warning: edges that have {_listed(unweighted)} but no 'weight' get the coupling 1")
    if of_edges := {key for data in edges for key in data} - unweighted - {"weight"}:
        say(f"warning: the edges' {_listed(of_edges)} is not used; couplings come from 'weight'")
    if of_nodes:
        say(f"warning: the nodes' {_listed(of_nodes)} is not used; fields come from `fields`")
    if of_graph := graph.graph.keys() - {"name"}:
        say(f"warning: the graph's {_listed(of_graph)} is not used")
    if offset := getattr(graph, "offset", 0):
        say(f"warning: the graph's offset of {offset} is not used; add beta times it to log Z")


def _listed(keys: set[Hashable]) -> str:
    return ", ".join(sorted(map(repr, keys)))


def _check_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        cause = f"couplings must be a square matrix, not one of shape {shape}"
        raise InputError(f"{cause}; for the weights between two layers, use from_rbm")


def _symmetric(names: Sequence[Hashable], u: Ints, v: Ints, above: Floats, below: Floats) -> Floats:
    """Each pair's coupling, given its entries on both sides of the diagonal."""
    for at in np.flatnonzero(u == v)[:1]:
        raise InputError(
            f"couplings[{names[u[at]]!r}, {names[u[at]]!r}] is {above[at]:g}, but a spin has no "
            "coupling with itself; set the diagonal to 0, and give fields in fields"
        )
    gaps = below / 2 - above / 2
    typical = float(np.median(np.abs(above))) if gaps.any() else 0.0
    for at in np.flatnonzero(np.abs(gaps) > _ROUNDING * np.maximum(np.abs(above), typical))[:1]:
        is_triangular = not (above.any() and below.any())
        one, other = names[u[at]], names[v[at]]
        raise InputError(
            f"couplings is not symmetric: [{one!r}, {other!r}] is {above[at]:.9g}, but "
            f"[{other!r}, {one!r}] is {below[at]:.9g}"
            + "; for a triangular matrix J, pass J + J.T"
            * is_triangular
        )
    return above + gaps


def _fields(given: Any, names: Sequence[Hashable]) -> Floats:
    """A spin that a mapping or a Series leaves out has no field."""
    spins, count = Labels(names), len(names)
    if is_series(given):
        labels, values = axis_labels(given), _finite(given, "fields", 1)
        if labels == list(range(len(labels))) and len(labels) < count:
            say(f"warning: fields has {len(labels)} numbers for {count} spins; the others get 0")
        positions = spins.positions_of(labels, "fields", "spin")
    elif isinstance(given, Mapping):
        values = _finite(list(given.values()), "fields", 1)
        positions = spins.positions_of(list(given), "fields", "spin", may_count=False)
    elif given is None or isinstance(given, Real):
        return _finite(np.full(count, given or 0.0), "fields", 1)
    else:
        if len(values := _finite(given, "fields", 1)) != count:
            raise InputError(f"fields has {len(values)} numbers, but there are {count} spins")
        if set(names) == set(range(count)) and list(names) != list(range(count)) and np.ptp(values):
            _mention_order("fields", names)
        return values
    fields = np.zeros(count)
    fields[positions] = values
    return fields


def _finite(given: Any, what: str, axes: int) -> Floats:
    if is_series(given) or is_frame(given):
        given = numbers_of(given, what)
    try:
        array = np.asarray(given)
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{what} is no array of numbers: {error}") from None
    if array.dtype.kind not in "biuf" or np.ma.is_masked(given):
        kind = f"{type(given).__name__} of {array.dtype}" if array.ndim else type(given).__name__
        raise InputError(f"{what} must be an array of real numbers with none missing, not a {kind}")
    if array.ndim != axes:
        shape = "a matrix" if axes == 2 else "a vector"
        raise InputError(f"{what} must be {shape}, not an array of shape {array.shape}")
    for place in np.argwhere(~np.isfinite(array))[:1]:
        raise _not_finite(what, tuple(place), array[tuple(place)])
    return array.astype(np.float64, copy=False)


def _not_finite(what: str, place: tuple[int, ...], value: float) -> InputError:
    name = "NaN" if math.isnan(value) else value
    return InputError(f"{what}[{', '.join(map(str, place))}] is {name}; it must be a finite number")
