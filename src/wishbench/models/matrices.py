"""Ising models and restricted Boltzmann machines, from arrays and graphs."""

import math
import sys
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.errors import InputError
from wishbench.core.notes import say
from wishbench.models.named import NamedFactorGraph, nearest
from wishbench.models.pairwise import SPINS, UNITS, PairwiseGraph, Terms

# A matrix that was computed in single precision is symmetric only to about this share.
_ROUNDING = 1e-6
_LARGEST_SUM = 1e300

_Couplings = tuple[Sequence[Hashable], Ints, Ints, Floats]
"""The spins' names, and the two ends and the strength of each coupling."""


def from_ising(couplings: Any, fields: Any = None, beta: float = 1.0) -> NamedFactorGraph:
    """Spins `s` of weight `exp(beta * (sum over i < j of J[i, j] s[i] s[j] + h @ s))`.

    `couplings` is `J`: a symmetric matrix, dense or sparse, with a zero diagonal. Or it is a
    networkx graph, whose edges' `weight` is 1 unless given. `fields` is `h`: a number for each
    spin, one for all, or a mapping from names. Value 0 is the spin -1, and value 1 the spin +1.
    """
    if isinstance(beta, bool) or not isinstance(beta, Real) or not math.isfinite(beta):
        raise InputError(f"beta must be a finite number, not {beta!r:.40}")
    if _is_a(couplings, "networkx", "Graph"):
        names, u, v, strengths = _of_graph(couplings)
    elif _is_sparse(couplings):
        names, u, v, strengths = _of_sparse(couplings)
    else:
        names, u, v, strengths = _of_dense(couplings)
    with np.errstate(over="ignore"):
        terms = Terms(SPINS, float(beta) * _fields(fields, names), u, v, float(beta) * strengths)
    return _model(terms, names)


def from_rbm(weights: Any, visible_bias: Any, hidden_bias: Any) -> NamedFactorGraph:
    """Units of 0 or 1, of weight `exp(v @ weights @ h + visible_bias @ v + hidden_bias @ h)`.

    `weights` has a row for each visible unit. The visible units are numbered first.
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
    u, v = np.nonzero(matrix)
    terms = Terms(UNITS, np.concatenate(biases), u, v + visible, matrix[u, v])
    return _model(terms, range(visible + hidden))


def _model(terms: Terms, names: Sequence[Hashable]) -> PairwiseGraph:
    with np.errstate(over="ignore"):
        if not np.abs(terms.fields).sum() + np.abs(terms.couplings).sum() < _LARGEST_SUM:
            raise InputError("the model's log weights add up to more than a double holds")
    return PairwiseGraph(
        terms._replace(u=terms.u.astype(np.int32), v=terms.v.astype(np.int32)), names
    )


def _is_a(value: Any, module: str, kind: str) -> bool:
    """Whoever holds such an object has imported its library, so nothing is imported here."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], kind))


def _is_sparse(value: Any) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)


def _of_dense(given: Any) -> _Couplings:
    matrix = _finite(given, "couplings", 2)
    _check_square(matrix.shape)
    names: Sequence[Hashable] = range(len(matrix))
    if _is_a(given, "pandas", "DataFrame") and list(given.columns) != list(names):
        names = tuple(given.columns.tolist())
        is_numbered = list(given.index) == list(range(len(names)))
        if len(set(names)) < len(names) or not (is_numbered or tuple(given.index) == names):
            raise InputError("couplings must have the same distinct labels on its rows and columns")
    u, v = np.nonzero(np.triu((matrix != 0) | (matrix.T != 0)))
    return names, u, v, _symmetric(u, v, matrix[u, v], matrix[v, u])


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
    return range(given.shape[0]), u, v, _symmetric(u, v, above, below)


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
    others = {key for *_, data in graph.edges(data=True) if "weight" not in data for key in data}
    if others:
        listed = ", ".join(sorted(map(repr, others)))
        say(f"warning: edges that have {listed} but no 'weight' get the coupling 1")
    ends = np.array([(numbers[a], numbers[b]) for a, b, _ in edges], np.int64).reshape(-1, 2)
    return tuple(numbers), ends[:, 0], ends[:, 1], np.array([float(edge[2]) for edge in edges])


def _check_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        cause = f"couplings must be a square matrix, not one of shape {shape}"
        raise InputError(f"{cause}; for the weights between two layers, use from_rbm")


def _symmetric(u: Ints, v: Ints, above: Floats, below: Floats) -> Floats:
    """Each pair's coupling, given its entries on both sides of the diagonal."""
    for at in np.flatnonzero(u == v)[:1]:
        raise InputError(
            f"couplings[{u[at]}, {u[at]}] is {above[at]:g}, but a spin has no coupling with "
            "itself; set the diagonal to 0, and give fields in fields"
        )
    gaps = below / 2 - above / 2
    typical = float(np.median(np.abs(above))) if gaps.any() else 0.0
    for at in np.flatnonzero(np.abs(gaps) > _ROUNDING * np.maximum(np.abs(above), typical))[:1]:
        is_triangular = not (above.any() and below.any())
        raise InputError(
            f"couplings is not symmetric: [{u[at]}, {v[at]}] is {above[at]:.9g}, but "
            f"[{v[at]}, {u[at]}] is {below[at]:.9g}"
            + "; for a triangular matrix J, pass J + J.T"
            * is_triangular
        )
    return above + gaps


def _fields(given: Any, names: Sequence[Hashable]) -> Floats:
    if _is_a(given, "pandas", "Series") and list(given.index) != list(range(len(names))):
        given = given.to_dict()
    if isinstance(given, Mapping):
        for name in given.keys() - set(names):
            raise InputError(f"fields names {name!r}, which is no spin; {nearest(name, names)}")
        given = [given.get(name, 0.0) for name in names]
    if given is None or isinstance(given, Real):
        given = np.full(len(names), given or 0.0)
    if len(fields := _finite(given, "fields", 1)) != len(names):
        raise InputError(f"fields has {len(fields)} numbers, but there are {len(names)} spins")
    return fields


def _finite(given: Any, what: str, axes: int) -> Floats:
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
