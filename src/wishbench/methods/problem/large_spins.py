"""Models of so many couplings that the limits leave no room for a table of each.

A coupling takes 16 bytes as a spin model's, and about 300 on its way into a `FlatModel`.
"""

import math
from functools import cached_property

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import kernel
from wishbench.core.limits import Limits
from wishbench.methods.problem import Problem
from wishbench.methods.problem.flat import starts
from wishbench.methods.problem.outline import SpinOutline
from wishbench.methods.problem.simplify import Simplified, simplify
from wishbench.methods.problem.spins import ENTRY_FLOOR_NATS, SpinModel
from wishbench.methods.problem.undo import Restriction, Undo
from wishbench.models.graph import FactorGraph
from wishbench.models.pairwise import PairwiseGraph, PairwiseTerms

DENSE = 40
"""With this many factors for each variable, no elimination is of use."""
NO_TABLES = "the time limit is too short to make a table of each coupling; raise it, or try best"
_TABLE_SECONDS, _TABLE_BYTES = 5e-7, 300
_TABLES_SHARE, _BRIEF_SECONDS, _MOST_DENSE_BYTES = 0.5, 0.25, 2e9
_PATH_SECONDS_A_COUPLING = 3e-8


def problem_within(
    graph: FactorGraph, limits: Limits, needs_tables: bool = False, sum_out: bool = True
) -> Problem:
    """The problem, which has no tables if they would take half of the time.

    A dense model also has none if they would take much memory, unless its method `needs_tables`.
    """

    def affords_tables(variables: int, couplings: int) -> bool:
        seconds = math.inf if limits.seconds is None else _TABLES_SHARE * limits.seconds
        is_bulky = couplings >= DENSE * variables and _TABLE_BYTES * couplings > _MOST_DENSE_BYTES
        is_slow = _TABLE_SECONDS * couplings > max(seconds, _BRIEF_SECONDS)
        return not is_slow and (needs_tables or not is_bulky)

    if (
        not isinstance(graph, PairwiseGraph)
        or affords_tables(graph.num_variables, len(graph.terms.couplings))
        or not graph.largest_entry() < ENTRY_FLOOR_NATS
    ):
        return Problem(graph, sum_out=sum_out)
    free = SpinProblem(graph)
    if affords_tables(free.outline.num_variables, free.outline.num_factors):
        return _FewFreeSpins(free, sum_out)
    return free


class SpinProblem(Problem):
    """The unobserved spins, straight from the model's couplings. None is summed out."""

    has_tables = False

    def __init__(self, graph: PairwiseGraph) -> None:
        super().__init__(graph, sum_out=False)
        self._spins, self._outline = _free_spins(graph)

    @property
    def outline(self) -> SpinOutline:
        return self._outline

    @cached_property
    def spins(self) -> SpinModel:
        return self._spins

    @property
    def log_lost_weight(self) -> float:
        return -math.inf

    @property
    def rounded_bounds(self) -> tuple[None, None]:
        return None, None

    @property
    def path_seconds(self) -> float:
        return _PATH_SECONDS_A_COUPLING * self.outline.num_factors

    @cached_property
    def steps(self) -> list[Undo]:
        sizes = np.array(self.graph.cardinalities)
        start = starts(sizes)
        return [Restriction(start, np.arange(start[-1]) - np.repeat(start[:-1], sizes), sizes)]

    def nats_below_maxima(self, log_z: float) -> float:
        return self.outline.constant - log_z


class _FewFreeSpins(Problem):
    """A spin model in which evidence leaves so few couplings that their tables fit."""

    def __init__(self, free: SpinProblem, sum_out: bool) -> None:
        super().__init__(free.graph, sum_out=sum_out)
        self._free = free

    def _simplify(self, sum_out: bool) -> Simplified:
        spins, outline = self._free.spins, self._free.outline
        terms = PairwiseTerms((1, -1), spins.fields, spins.u, spins.v, spins.couplings)
        flat, steps, log_lost_weight = simplify(
            PairwiseGraph(terms, range(len(spins.fields))), sum_out
        )
        flat = flat._replace(
            constant=flat.constant + spins.constant,
            scale=flat.scale + outline.scale,
            terms=flat.terms + outline.terms,
        )
        return Simplified(flat, [*self._free.steps, *steps], log_lost_weight + spins.constant)


def _free_spins(graph: PairwiseGraph) -> tuple[SpinModel, SpinOutline]:
    """A variable's level is `mean + half * spin`, where an observed one has `half` 0."""
    terms, sizes = graph.terms, np.array(graph.cardinalities)
    is_free, start = sizes == 2, starts(sizes)
    first, second = terms.levels
    mean = np.where(is_free, (first + second) / 2, np.array(terms.levels)[graph.fixed])
    half = is_free * ((first - second) / 2)
    singles = graph.without_couplings().joined_tables()
    ups, downs = singles[start[:-1]], singles[start[1:] - 1]
    fields, number = (ups - downs) / 2, np.cumsum(is_free) - 1
    # Memory that the kernel leaves unwritten is never claimed.
    u, v = np.empty((2, len(terms.u)), np.int32)
    couplings = np.empty(len(terms.u))
    count, constant, scale, tops = _substitute(
        terms.u, terms.v, terms.couplings, mean, half, number, fields, u, v, couplings
    )
    fields, constant = fields[is_free], constant + float((ups + downs).sum()) / 2
    outline = SpinOutline(
        constant=constant + tops + float(np.abs(fields).sum()),
        scale=scale + float(np.abs(singles).sum()),
        terms=graph.num_factors + len(singles),
        num_variables=len(fields),
        num_factors=count,
        lower=constant + len(fields) * math.log(2),
        upper=constant + tops + float(np.logaddexp(fields, -fields).sum()),
    )
    rounding = 2 * outline.rounding_margin(constant)
    return SpinModel(
        constant, fields, u[:count], v[:count], couplings[:count], True, rounding
    ), outline


@kernel
def _substitute(
    given_u: Ints,
    given_v: Ints,
    given: Floats,
    mean: Floats,
    half: Floats,
    number: Ints,
    fields: Floats,
    u: Ints,
    v: Ints,
    couplings: Floats,
) -> tuple[int, float, float, float]:
    """Multiply each given coupling out into a constant, two fields, and a coupling of free spins.

    Returns their number, the constant, and the summed sizes of the given couplings and of these.
    """
    count, constant, scale, tops = 0, 0.0, 0.0, 0.0
    for pair in range(len(given)):
        a, b, strength = given_u[pair], given_v[pair], given[pair]
        constant += strength * mean[a] * mean[b]
        fields[a] += strength * half[a] * mean[b]
        fields[b] += strength * half[b] * mean[a]
        scale += abs(strength)
        if half[a] * half[b] != 0:
            u[count], v[count] = number[a], number[b]
            couplings[count] = strength * half[a] * half[b]
            tops += abs(couplings[count])
            count += 1
    return count, constant, scale, tops
