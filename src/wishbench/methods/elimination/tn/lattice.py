"""A gauged model, arranged in the rows of its layout."""

from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.methods.elimination.tn.gauge import has_floored_entries, weights_of
from wishbench.methods.elimination.tn.layout import HOLE
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.steps import Working

_SITE_SECONDS = 1.5e-5


class Link(NamedTuple):
    """A factor shared with an earlier variable. Its tables have that one's values as columns."""

    other: int
    logs: Floats
    weights: Floats


class Site(NamedTuple):
    """One cell. A hole has one value, and neighbours without a factor have a table of ones."""

    variable: int
    logs: Floats
    root: Floats
    """The square root of its belief. The state below it holds the other root."""
    left: Floats
    up: Floats
    """Includes the root of the site above."""
    from_above: list[Link]
    """Its factors with earlier rows, loose ones too."""
    from_left: list[Link]


class Lattice(NamedTuple):
    """Every factor is a link of exactly one site. A patch is a list of rows of equal length."""

    constant: float
    num_variables: int
    patches: list[list[list[Site]]]
    loose_edges: int
    loose_ends: frozenset[int]
    """The earlier variable of each loose edge."""
    is_lossless: bool
    """Whether the sites' `left` and `up` tables are the whole model, with no entry raised."""


def arrange(model: FlatModel, layout: list[Ints]) -> Working[Lattice]:
    sizes, values = model.sizes.tolist(), model.value_start.tolist()
    roots, earlier = np.sqrt(weights_of(model.unary)), _Links(model, layout)
    patches, loose = [], list[int]()
    hole = Site(HOLE, np.zeros(1), np.ones(1), np.ones((1, 1)), np.ones((1, 1)), [], [])
    for rectangle in layout:
        rows = [[hole] * rectangle.shape[1]]
        for variables in rectangle.tolist():
            row, members = [hole], set(variables)
            for variable, above in zip(variables, rows[-1], strict=True):
                logs, root, links = hole.logs, hole.root, []
                if variable != HOLE:
                    span = slice(values[variable], values[variable] + sizes[variable])
                    logs, root, links = model.unary[span], roots[span], earlier.of(variable)
                tables = {link.other: link.weights for link in links}
                left, up = (
                    tables.pop(other.variable)
                    if other.variable in tables
                    else np.ones((len(root), len(other.root)))
                    for other in (row[-1], above)
                )
                loose += tables
                from_above = [link for link in links if link.other not in members]
                from_left = [link for link in links if link.other in members]
                row.append(Site(variable, logs, root, left, up * above.root, from_above, from_left))
            rows.append(row[1:])
            yield _SITE_SECONDS * len(row)
        patches.append(rows[1:])
    is_lossless = not (loose or has_floored_entries(model))
    return Lattice(model.constant, len(sizes), patches, len(loose), frozenset(loose), is_lossless)


class _Links:
    """Each variable's factors with those that come before it in the layout."""

    def __init__(self, model: FlatModel, layout: list[Ints]) -> None:
        order = np.concatenate(layout, axis=None)
        rank = np.argsort(order[order != HOLE])
        pairs = model.edge_variable.reshape(-1, 2)
        later = pairs[np.arange(len(pairs)), rank[pairs].argmax(axis=1)]
        self._factors = np.argsort(later, kind="stable").tolist()
        self._first = [0, *np.bincount(later, minlength=len(rank)).cumsum().tolist()]
        self._pairs, self._cells = pairs.tolist(), model.table_start.tolist()
        self._sizes, self._tables = model.sizes.tolist(), (model.tables, weights_of(model.tables))

    def of(self, variable: int) -> list[Link]:
        links = []
        for factor in self._factors[self._first[variable] : self._first[variable + 1]]:
            (u, v), span = self._pairs[factor], slice(*self._cells[factor : factor + 2])
            logs, weights = (joined[span].reshape(self._sizes[u], -1) for joined in self._tables)
            links.append(Link(v, logs, weights) if u == variable else Link(u, logs.T, weights.T))
        return links
