"""One model, prepared once for all the methods that work on it."""

import itertools
import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.randomness import RandomBits
from wishbench.methods.base import LogZ
from wishbench.methods.problem.barren import without_barren
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.problem.layers import Layers, layers_of
from wishbench.methods.problem.outline import Outline
from wishbench.methods.problem.simplify import NEGLIGIBLE_ENTRY_NATS, Simplified, simplify
from wishbench.methods.problem.spins import SpinModel, SpinRows, rows_of, spins_of
from wishbench.methods.problem.undo import Restriction, SummingOut, Undo, undo_all
from wishbench.models.graph import Factor, FactorGraph
from wishbench.models.ordering import OrderSearch
from wishbench.models.ordering.interaction import InteractionGraph, graph_of_rows

# An answer is called exact if rounding leaves it about this many of its digits.
_EXACT_DIGITS = 1e-6
_USUAL_ROUNDING = 1e-15
_ROUNDED_TABLES = 1e-3
_PATH_SECONDS_AN_EDGE = 1e-7


class Problem:
    """Views of `graph`, each made on first use. All but `rescaled` renumber its variables.

    The views have a zero for each negligible entry. `for_user` corrects an answer for that.
    """

    has_tables = True
    """If not, use `outline` and the views of spins alone: `flat` would break the limits."""

    def __init__(
        self, graph: FactorGraph, keep_negligible: bool = False, sum_out: bool = True
    ) -> None:
        self.graph, self._keep_negligible, self._sum_out = graph, keep_negligible, sum_out

    @cached_property
    def _simplified(self) -> Simplified:
        return self._simplify(self._sum_out)

    def _simplify(self, sum_out: bool) -> Simplified:
        return simplify(self.graph, sum_out, self._keep_negligible)

    @property
    def flat(self) -> FlatModel:
        return self._simplified.flat

    @property
    def outline(self) -> Outline:
        return self.flat

    @property
    def steps(self) -> list[Undo]:
        """The simplifications that led from `graph` to the views."""
        return self._simplified.steps

    @property
    def log_lost_weight(self) -> float:
        """A bound on the log of the weight that the views lack."""
        return self._simplified.log_lost_weight

    @cached_property
    def unsummed(self) -> FlatModel:
        """As `flat`, but with no variable summed out."""
        if not any(isinstance(step, SummingOut) for step in self.steps):
            return self.flat
        return self._simplify(False).flat

    @cached_property
    def neighbours(self) -> InteractionGraph:
        flat = self.flat
        factors = flat.edge_factor[flat.incident_edges]
        return graph_of_rows(
            flat.sizes, flat.edge_start, flat.edge_variable, flat.incident_start, factors
        )

    @cached_property
    def orders(self) -> OrderSearch:
        """The elimination orders found so far. Any method may look for more."""
        return OrderSearch(self.neighbours)

    @cached_property
    def spins(self) -> SpinModel | None:
        """None unless the model is binary and pairwise."""
        return spins_of(self.flat)

    @cached_property
    def spin_rows(self) -> SpinRows:
        assert self.spins
        return rows_of(self.spins)

    @property
    def path_seconds(self) -> float:
        """The nominal seconds to make the views that annealing needs."""
        return _PATH_SECONDS_AN_EDGE * len(self.flat.edge_variable)

    def obstacle_for_spins(self, method: str, most: int) -> str | None:
        """Why a method that takes at most so many `spins` does not apply, if it does not."""
        if (count := self.outline.num_variables) > most:
            return f"{method} takes at most {most:,} spins, not {count:,}; try wmb or trw"
        if not self.spins:
            return f"{method} takes binary variables, in factors of two; try wmb or trw"
        return None

    @cached_property
    def layers(self) -> Layers | None:
        """None unless the model is two layers of spins, with many couplings between them."""
        spins = self.spins
        return layers_of(spins) if spins and spins.is_lossless else None

    @cached_property
    def rescaled(self) -> tuple[FactorGraph, float]:
        """The user's own variables and factors with no huge entry, and the constant taken out."""
        if self.log_lost_weight == -math.inf and self.flat.scale < NEGLIGIBLE_ENTRY_NATS:
            return self.graph, 0.0
        factors, constant = [], 0.0
        for factor in self.graph.factors:
            top = float(factor.log_table.max())
            top = top if top > -math.inf else 0.0
            with np.errstate(over="ignore"):
                table = factor.log_table - top
            factors.append(
                Factor(factor.scope, np.where(table < -NEGLIGIBLE_ENTRY_NATS, -np.inf, table))
            )
            constant += top
        return FactorGraph(self.graph.cardinalities, tuple(factors)), constant

    @cached_property
    def subtraction_margin(self) -> float:
        """A bound on the rounding error of a sum of differences of `rescaled`'s entries."""
        entries = np.append(0.0, self.rescaled[0].joined_tables())
        return 1e-14 * float(np.abs(entries[entries > -np.inf]).sum())

    @cached_property
    def crude_bounds(self) -> tuple[float | None, float]:
        """Bounds from the tables alone. Only a model with zeros lacks the lower one."""
        outline = self.outline
        upper = outline.crude_upper()
        lower = outline.crude_lower() if outline.num_factors else upper
        return None if lower == -math.inf < upper else outline.below(lower), outline.above(upper)

    @property
    def rounded_bounds(self) -> tuple[float | None, float | None]:
        """A Bayesian network whose tables were rounded when it was saved still has Z near 1."""
        flat = self.flat
        rest, error = without_barren(flat, [], _ROUNDED_TABLES)
        if rest is flat:
            return None, None
        value = rest.crude_upper()
        return None if rest.num_factors else flat.below(value - error), flat.above(value + error)

    def configurations(self, rows: Ints, random: RandomBits) -> Ints:
        """The user's variables for each row of `flat`'s values, which must have positive weight.

        What was summed out is drawn from its conditional, so samples stay samples.
        """
        return undo_all(self.steps, rows, random)

    def probabilities(self, marginals: Floats) -> Floats:
        """Map marginals of `flat` to the user's variables. No variable may be summed out."""
        for step in reversed(self.steps):
            assert isinstance(step, Restriction)
            marginals = step.spread(marginals)
        return marginals

    def for_user(self, answer: LogZ) -> LogZ:
        """Convert an answer about the views into one about `graph`."""
        upper, outline = answer.upper, self.outline
        if upper is None:
            return answer
        if answer.guarantee == "exact" and (
            _USUAL_ROUNDING * outline.scale > _EXACT_DIGITS * max(1.0, abs(upper))
        ):
            lower, upper = outline.below(upper), outline.above(upper)
            answer = replace(answer, lower=lower, upper=upper, guarantee="deterministic")
        if not self.lost_weight_matters(upper):
            return answer
        has_lower = answer.lower is not None and answer.lower > -math.inf
        return replace(
            answer,
            estimate=answer.estimate if has_lower else None,
            lower=answer.lower if has_lower else None,
            upper=outline.above(float(np.logaddexp(upper, self.log_lost_weight))),
            guarantee="deterministic" if answer.guarantee == "exact" else answer.guarantee,
            reason=f"log Z rests on entries over {NEGLIGIBLE_ENTRY_NATS:g} nats below their "
            "tables' maxima, which count as zeros here; try exact",
        )

    def nats_below_maxima(self, log_z: float) -> float:
        """How far this value, or some variable's best one, lies below the tables' maxima."""
        flat = self.flat
        tops = np.maximum.reduceat(flat.unary, flat.value_start[:-1])
        return max(flat.constant - log_z if flat.num_factors else 0.0, -tops.min(initial=0))

    def lost_weight_matters(self, log_z: float) -> bool:
        """Whether the weight that the views lack could change a digit of this value."""
        return self.log_lost_weight > -math.inf and self.log_lost_weight >= log_z - 50


def warm_up_models() -> list[FactorGraph]:
    """A loop with a zero and a dead value, a spin glass and two layers: they reach every kernel."""
    table = np.array([[0.0, 1.0, -np.inf], [-np.inf, 0.5, -np.inf], [1.0, 0.0, -np.inf]])
    clique, layers = list(itertools.combinations(range(4), 2)), itertools.product((0, 1), (2, 3))
    return [
        FactorGraph((len(logs),) * 4, tuple(Factor(pair, logs) for pair in pairs))
        for logs, pairs in ((table, clique), (np.eye(2), clique), (np.eye(2), layers))
    ]
