"""Models from and to pgmpy, which takes seconds to import and so is imported on use."""

import itertools
import re
from collections.abc import Hashable, Sequence
from typing import Any, Literal

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.core.errors import InputError
from wishbench.models.graph import Factor, FactorGraph
from wishbench.models.named import NamedFactorGraph

PgmpyKind = Literal["markov", "factor_graph", "bayesian"]

# pgmpy's own tolerance for the columns of a conditional table.
_NORMALISED_WITHIN = 0.01

_States = dict[Hashable, tuple[Hashable, ...]]


def from_pgmpy(network: Any) -> NamedFactorGraph:
    """The model of a discrete Markov network, factor graph or Bayesian network.

    Variables are numbered in the order of the network's nodes. `names` and `states` of the result
    hold pgmpy's names.
    """
    from pgmpy import models
    from pgmpy.factors.discrete import DiscreteFactor

    if isinstance(network, models.DiscreteBayesianNetwork):
        tables = network.get_cpds()
        _require(network.nodes, {cpd.variable for cpd in tables}, "has no conditional table")
    elif isinstance(network, models.DiscreteMarkovNetwork | models.FactorGraph):
        tables = network.factors
    else:
        raise InputError(
            "from_pgmpy takes a DiscreteMarkovNetwork, FactorGraph or DiscreteBayesianNetwork, "
            f"not a {type(network).__name__}"
        )
    states = _states(tables)
    nodes = [node for node in network.nodes if not isinstance(node, DiscreteFactor)]
    _require(nodes, set(states), "is in no factor, so its number of states is unknown")
    index = {name: v for v, name in enumerate(dict.fromkeys([*nodes, *states]))}
    factors = tuple(
        Factor(tuple(index[name] for name in table.variables), _log_table(table, states))
        for table in tables
    )
    if isinstance(network, models.DiscreteBayesianNetwork):
        factors = tuple(map(_child_last, factors))
    ordered = tuple(states[name] for name in index)
    return NamedFactorGraph(tuple(map(len, ordered)), factors, tuple(index), ordered)


def to_pgmpy(model: FactorGraph, kind: PgmpyKind = "markov") -> Any:
    """A pgmpy model with the same weights, and with the names that `from_pgmpy` kept, if any.

    For `"bayesian"`, each factor must be the conditional table of its scope's last variable, as in
    a BAYES file.
    """
    builders = {"markov": _markov, "factor_graph": _factor_graph, "bayesian": _bayesian}
    if kind not in builders:
        raise InputError(f"kind must be one of {', '.join(builders)}, not {kind!r}")
    if not isinstance(model, NamedFactorGraph):
        states = tuple(tuple(range(size)) for size in model.cardinalities)
        names = tuple(f"x{v}" for v in range(model.num_variables))
        model = NamedFactorGraph(model.cardinalities, model.factors, names, states)
    return builders[kind](model)


def _require(nodes: Sequence[Hashable], known: set[Hashable], fault: str) -> None:
    for node in nodes:
        if node not in known:
            raise InputError(f"the pgmpy variable {node!r} {fault}")


def _states(tables: Sequence[Any]) -> _States:
    """Each variable's state names. Factors may list them in different orders, or give none."""
    states: _States = {}
    for table in tables:
        for name in table.variables:
            listed = tuple(table.state_names[name])
            known = states.setdefault(name, listed)
            if set(listed) == set(known):
                continue
            if len(listed) != len(known) or not (_unnamed(listed) or _unnamed(known)):
                raise InputError(f"the pgmpy variable {name!r} has the states {known} and {listed}")
            if _unnamed(known):
                states[name] = listed
    return states


def _unnamed(states: tuple[Hashable, ...]) -> bool:
    return states == tuple(range(len(states)))


def _log_table(table: Any, states: _States) -> Floats:
    """The factor's log values, each axis in the order of `states`."""
    # A long double is narrowed only once it is a logarithm, or it could underflow.
    weights = np.array(table.values.tolist())
    weights = weights if weights.dtype == np.longdouble else weights.astype(np.float64)
    if not (np.isfinite(weights) & (weights >= 0)).all():
        cause = "has a negative, infinite or NaN value"
        raise InputError(f"the pgmpy factor over {tuple(table.variables)} {cause}")
    for axis, name in enumerate(table.variables):
        listed = list(table.state_names[name])
        if set(listed) == set(states[name]):
            weights = weights.take([listed.index(state) for state in states[name]], axis)
    with np.errstate(divide="ignore"):
        return np.array(np.log(weights), np.float64)


def _child_last(factor: Factor) -> Factor:
    """pgmpy lists a conditional table's own variable first, and a BAYES file last."""
    child, *parents = factor.scope
    return Factor((*parents, child), np.moveaxis(factor.log_table, 0, -1).copy())


def _weights(log_table: Floats) -> Floats:
    """pgmpy rounds what it is given to its configured type, and a small weight to zero."""
    from pgmpy import config

    narrow = re.search(r"float(?:16|32)", str(config.get_dtype()))
    kind, held = (narrow[0], np.finfo(narrow[0])) if narrow else ("double", np.finfo(float))
    finite = log_table[log_table > -np.inf]
    for log in finite[(finite < np.log(float(held.tiny))) | (finite > np.log(float(held.max)))][:1]:
        raise InputError(f"the weight e^{log:g} does not fit a {kind}, which pgmpy's tables hold")
    return np.exp(log_table)


def _state_names(model: NamedFactorGraph, scope: Sequence[int]) -> dict[Hashable, list[Hashable]]:
    return {model.names[v]: list(model.states[v]) for v in scope}


def _discrete_factors(model: NamedFactorGraph, factors: Sequence[Factor]) -> list[Any]:
    from pgmpy.factors.discrete import DiscreteFactor

    return [
        DiscreteFactor(
            [model.names[v] for v in factor.scope],
            factor.log_table.shape,
            _weights(factor.log_table),
            _state_names(model, factor.scope),
        )
        for factor in factors
    ]


def _with_scopes(model: FactorGraph) -> list[Factor]:
    """The same weights with no constant and no variable outside all factors, as pgmpy needs."""
    if not model.num_variables:
        raise InputError("pgmpy cannot hold a model without variables")
    sizes = model.cardinalities
    factors = [
        f if f.scope else Factor((0,), np.full(sizes[0], f.log_table)) for f in model.factors
    ]
    covered = {v for factor in factors for v in factor.scope}
    return factors + [Factor((v,), np.zeros(k)) for v, k in enumerate(sizes) if v not in covered]


def _markov(model: NamedFactorGraph) -> Any:
    from pgmpy.models import DiscreteMarkovNetwork

    network = DiscreteMarkovNetwork()
    network.add_nodes_from(model.names)
    for factor in _discrete_factors(model, _with_scopes(model)):
        network.add_edges_from(itertools.combinations(factor.variables, 2))
        network.add_factors(factor)
    return network


def _factor_graph(model: NamedFactorGraph) -> Any:
    from pgmpy import models

    network = models.FactorGraph()
    network.add_nodes_from(model.names)
    for factor in _discrete_factors(model, _one_for_each_scope(_with_scopes(model))):
        network.add_edges_from((name, factor) for name in factor.variables)
        network.add_factors(factor)
    return network


def _one_for_each_scope(factors: Sequence[Factor]) -> list[Factor]:
    """Multiply factors over the same variables: as nodes of a graph, two equal ones would merge."""
    merged: dict[frozenset[int], Factor] = {}
    for factor in factors:
        first = merged.get(key := frozenset(factor.scope))
        if first:
            aligned = factor.log_table.transpose([factor.scope.index(v) for v in first.scope])
            factor = Factor(first.scope, first.log_table + aligned)
        merged[key] = factor
    return list(merged.values())


def _bayesian(model: NamedFactorGraph) -> Any:
    from pgmpy.factors.discrete import TabularCPD
    from pgmpy.models import DiscreteBayesianNetwork

    children = sorted(factor.scope[-1] if factor.scope else -1 for factor in model.factors)
    if children != list(range(model.num_variables)):
        raise InputError("not a Bayesian network: each variable must be last in exactly one scope")
    network = DiscreteBayesianNetwork()
    network.add_nodes_from(model.names)
    for index, factor in enumerate(model.factors):
        *parents, child = (model.names[v] for v in factor.scope)
        *parent_sizes, size = factor.log_table.shape
        columns = _weights(factor.log_table).reshape(-1, size).T
        if np.abs(columns.sum(axis=0) - 1).max() > _NORMALISED_WITHIN:
            cause = f"factor {index} does not sum to 1 over its last variable, {child!r}"
            raise InputError(f"not a Bayesian network: {cause}")
        try:
            network.add_edges_from([(parent, child) for parent in parents])
        except ValueError:
            raise InputError(f"not a Bayesian network: factor {index} closes a cycle") from None
        names = _state_names(model, factor.scope)
        network.add_cpds(
            TabularCPD(child, size, columns, parents or None, parent_sizes or None, names)
        )
    return network
