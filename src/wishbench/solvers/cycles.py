"""The tuned formulation: a disagreement variable for each pair, and short cycles among them."""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from wishbench.models.graph import Factor, FactorGraph
from wishbench.solvers.terms import Terms

Edge = tuple[int, int]

_CYCLES_PER_EDGE = 2
_NEIGHBOURS_SEARCHED = 12


@dataclass(frozen=True, eq=False)
class Lifted:
    """A model with one more variable `x_u xor x_v` for each of `edges`, after its own variables.

    Each of `cycles` lists variables of which an even number are 1. Subject to those, `terms` is
    the model's log weight, and the edges' tables have become fields.
    """

    terms: Terms
    edges: tuple[Edge, ...] = ()
    cycles: tuple[tuple[int, ...], ...] = ()

    def extend(self, assignment: list[int]) -> list[int]:
        return assignment + [assignment[u] ^ assignment[v] for u, v in self.edges]


def lift(terms: Terms) -> Lifted:
    """Give every pair without zeros its disagreement variable."""
    count = len(terms.fields)
    factors = [Factor((), np.array(terms.constant))]
    couplings: dict[Edge, float] = {}
    for factor in terms.factors:
        if len(factor.scope) != 2 or np.isinf(factor.log_table).any():
            factors.append(factor)
            continue
        u, v = factor.scope
        (t00, t01), (t10, t11) = factor.log_table.tolist()
        coupling = (t00 + t11 - t01 - t10) / 2
        factors += [
            Factor((u,), np.array([t00, t10 + coupling])),
            Factor((v,), np.array([0.0, t01 - t00 + coupling])),
            Factor((count + len(couplings),), np.array([0.0, -coupling])),
        ]
        couplings[u, v] = coupling
    variable = {edge: index for index, edge in enumerate(couplings, start=count)}
    cycles: list[tuple[int, ...]] = [(*edge, index) for edge, index in variable.items()]
    cycles += [tuple(variable[edge] for edge in cycle) for cycle in short_cycles(couplings)]
    model = FactorGraph((2,) * (count + len(couplings)), tuple(factors))
    return Lifted(Terms.of(model), tuple(couplings), tuple(cycles))


def short_cycles(couplings: Mapping[Edge, float]) -> list[tuple[Edge, ...]]:
    """For each edge `(u, v)` with `u < v`, its two best triangles, or else its two best 4-cycles.

    A positive coupling favours agreement. Frustrated cycles rank first, and then those whose
    weakest coupling is strongest: that is what the cycle's inequality takes off the bound.
    """
    neighbours: dict[int, list[int]] = defaultdict(list)
    for u, v in sorted(couplings, key=lambda edge: -abs(couplings[edge])):
        neighbours[u].append(v)
        neighbours[v].append(u)

    def closed(*path: int) -> Iterator[tuple[Edge, ...]]:
        edges = sorted((min(step), max(step)) for step in itertools.pairwise((*path, path[0])))
        if len(set(path)) == len(path) and all(edge in couplings for edge in edges):
            yield tuple(edges)

    def rank(cycle: tuple[Edge, ...]) -> tuple[bool, float]:
        signs = math.prod(math.copysign(1, couplings[edge]) for edge in cycle)
        return signs < 0, min(abs(couplings[edge]) for edge in cycle)

    chosen: set[tuple[Edge, ...]] = set()
    for u, v in couplings:
        near_u, near_v = neighbours[u][:_NEIGHBOURS_SEARCHED], neighbours[v][:_NEIGHBOURS_SEARCHED]
        found = [cycle for w in sorted({*near_u, *near_v}) for cycle in closed(u, v, w)]
        found = found or [cycle for a in near_v for b in near_u for cycle in closed(u, v, a, b)]
        chosen.update(heapq.nlargest(_CYCLES_PER_EDGE, found, key=rank))
    return sorted(chosen)


def sign_patterns(length: int, parity: int) -> Iterator[tuple[int, ...]]:
    """The coefficients `c` of Jeroslow's inequalities `c . x <= (number of +1s in c) - 1`.

    Each cuts off one 0/1 vector whose sum does not have `parity`. With parity 0 they are also a
    cycle's inequalities, since an even number of its edges disagree.
    """
    return (s for s in itertools.product((1, -1), repeat=length) if s.count(1) % 2 != parity)
