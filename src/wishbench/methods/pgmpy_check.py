"""log Z from pgmpy's junction tree: an outside check on the exact method."""

import math

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.core.errors import InputError
from wishbench.core.limits import Limits
from wishbench.methods.elimination.exact import Exact
from wishbench.models.graph import FactorGraph
from wishbench.models.ordering import best_order, separators

_MAX_CELLS = 2**26
_LOG_TARGET = 60.0

Clique = tuple[int, ...]


def pgmpy_log_z(model: FactorGraph) -> float:
    """Calibrate a pgmpy `JunctionTree` whose cliques come from our elimination order.

    pgmpy's own triangulation cannot hold a 10x10 grid. It also works in probabilities, so the
    tables are rescaled, and a model whose partial sums still leave a double's range is refused.
    """
    from pgmpy.factors.discrete import DiscreteFactor
    from pgmpy.inference import BeliefPropagation
    from pgmpy.models import JunctionTree

    # A one-valued variable in every clique joins the components, as pgmpy needs one tree.
    hub = model.num_variables
    sizes = [*model.cardinalities, 1]
    cliques, parents, clique_of = _clique_tree(model)
    logs = {clique: np.zeros([sizes[v] for v in clique]) for clique in cliques}
    for factor in model.factors:
        clique = clique_of[min(factor.scope, key=list(clique_of).index, default=hub)]
        shape = [sizes[v] if v in factor.scope else 1 for v in clique]
        logs[clique] += factor.log_table.transpose(np.argsort(factor.scope)).reshape(shape)
    if any(table.max() == -np.inf for table in logs.values()):
        return -math.inf
    scales = _log_scales(model, list(logs.values()))

    tree = JunctionTree()
    tree.add_nodes_from(cliques)
    tree.add_edges_from(parents.items())
    with np.errstate(all="ignore"):
        for (clique, table), scale in zip(logs.items(), scales, strict=True):
            tree.add_factors(DiscreteFactor(clique, table.shape, np.exp(table - scale)))
        propagation = BeliefPropagation(tree)
        propagation.calibrate()
        totals = np.log([belief.values.sum() for belief in propagation.clique_beliefs.values()])
    if not (totals.max() < np.inf and np.allclose(totals, totals[0], rtol=0, atol=1e-4)):
        raise InputError("pgmpy works in probabilities, and this model's sums leave their range")
    return math.fsum(scales) + float(totals[0])


def _log_scales(model: FactorGraph, tables: list[Floats]) -> list[float]:
    """What to take out of each table so that a positive Z becomes about `exp(_LOG_TARGET)`.

    pgmpy stops calibrating once beliefs agree to 1e-8, which small ones do at once, so Z must be
    large as well as finite. Our own answer only sets this scale, which is added back in full.
    """
    guess = Exact().run(model, Limits(), 0).estimate
    if guess is None or guess == -math.inf:
        guess = sum(float(table[table > -np.inf].min()) for table in tables)
    tops = [float(table.max()) for table in tables]
    boost = (sum(tops) - guess + _LOG_TARGET) / len(tables)
    return [top - boost for top in tops]


def _clique_tree(
    model: FactorGraph,
) -> tuple[list[Clique], dict[Clique, Clique], dict[int, Clique]]:
    """The cliques, each one's parent, and in elimination order the clique of each variable."""
    hub, scopes = model.num_variables, [factor.scope for factor in model.factors]
    order = best_order(model.cardinalities, scopes)
    if order.cells > _MAX_CELLS:
        raise InputError(f"the model is too wide for the pgmpy check: its width is {order.width}")
    around = separators(model.cardinalities, scopes, order)
    clique_of = {
        v: tuple(sorted({v, hub, *s})) for v, s in zip(order.variables, around, strict=True)
    }
    clique_of[hub] = (hub,)
    position = {variable: place for place, variable in enumerate(clique_of)}
    parents = {
        clique_of[variable]: clique_of[min(separator, key=position.__getitem__, default=hub)]
        for variable, separator in zip(order.variables, around, strict=True)
    }
    return list(clique_of.values()), parents, clique_of
