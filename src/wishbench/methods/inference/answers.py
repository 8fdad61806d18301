"""The answers that users get, over their own variables and names."""

import itertools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.errors import InputError
from wishbench.core.views import counted, html_fields, html_table, printable, short_repr
from wishbench.methods.base import Guarantee
from wishbench.models.graph import FactorGraph
from wishbench.models.named import NamedFactorGraph, nearest

_MOST_VARIABLES, _MOST_STATES, _MOST_ROWS, _MOST_COLUMNS = 20, 8, 10, 12


@dataclass(frozen=True, eq=False, repr=False)
class _OverVariables:
    """Variable `v` is called `names[v]`, and its value `k` is called `states[v][k]`."""

    names: Sequence[Hashable]
    states: Sequence[Sequence[Hashable]]
    method: str
    effective_samples: float | None
    details: Mapping[str, Any]

    @property
    def is_exact(self) -> bool:
        return self.method == "exact"

    @property
    def origin(self) -> str:
        """How it was found, in a few words."""
        if self.is_exact:
            return "exact"
        if self.effective_samples is None:
            return f"approximate, by {self.method}, with no measure of its error"
        return f"by {self.method}, worth {counted(round(self.effective_samples), 'exact sample')}"


@dataclass(frozen=True, eq=False, repr=False)
class Marginals(_OverVariables):
    """`probabilities[v][k]` is the probability that variable `v` has the value `k`.

    Where `method` is a sampler, `effective_samples` exact samples would have as large an error.
    """

    probabilities: list[Floats]

    def of(self, name: Hashable) -> dict[Hashable, float]:
        """The probability of each state of one variable."""
        if name not in self.names:
            raise InputError(f"the model has no variable {name!r}; {nearest(name, self.names)}")
        variable = self.names.index(name)
        return dict(zip(self.states[variable], self.probabilities[variable].tolist(), strict=True))

    def __repr__(self) -> str:
        return f"<Marginals of {counted(len(self.names), 'variable')}: {self.origin}>"

    def _repr_html_(self) -> str:
        rows = []
        for name, states, chances in zip(
            self.names[:_MOST_VARIABLES], self.states, self.probabilities, strict=False
        ):
            likeliest = sorted(np.argsort(-chances, kind="stable")[:_MOST_STATES].tolist())
            cells = [f"{printable(states[k])}: {chances[k]:.4g}" for k in likeliest]
            rest = len(states) - len(cells)
            rows.append([name, *cells, *[f"and {rest:,} more"] * (rest > 0)])
        width = max(map(len, rows), default=0)
        rows = [row + [""] * (width - len(row)) for row in rows]
        rest = len(self.names) - len(rows)
        return html_table(repr(self)[1:-1], rows, note=f"and {rest:,} more" if rest else "")


@dataclass(frozen=True, eq=False, repr=False)
class Samples(_OverVariables):
    """`values[i, v]` is sample `i`'s value of variable `v`. The weights have the mean 1.

    Exact samples are independent, and have equal weights. Others are worth `effective_samples`
    exact ones, which may be fewer than their weights suggest.
    """

    values: Ints
    log_weights: Floats

    def __repr__(self) -> str:
        size = f"{len(self.values):,} of {counted(len(self.names), 'variable')}"
        return f"<Samples, {size}: {self.origin}>"

    def _repr_html_(self) -> str:
        shown = self.values[:_MOST_ROWS, :_MOST_COLUMNS]
        more = ["..."] * (shown.shape[1] < len(self.names))
        rows = [
            [*(self.states[v][k] for v, k in enumerate(row)), *more, f"{log_weight:.3g}"]
            for row, log_weight in zip(shown.tolist(), self.log_weights, strict=False)
        ]
        header, rest = (
            [*self.names[:_MOST_COLUMNS], *more, "log weight"],
            len(self.values) - len(rows),
        )
        return html_table(repr(self)[1:-1], rows, header, f"and {rest:,} more" if rest else "")


@dataclass(frozen=True, repr=False)
class Probability:
    """`lower <= P(query | evidence) <= upper`, with the kind of guarantee that a `LogZ` has.

    Where that is `probabilistic`, both hold together with probability `1 - details["delta"]`.
    """

    estimate: float | None
    lower: float
    upper: float
    guarantee: Guarantee
    reason: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return short_repr("Probability", self._shown())

    def _repr_html_(self) -> str:
        return html_fields("Probability", self._shown(), self.details)

    def _shown(self) -> dict[str, Any]:
        names = ("estimate", "lower", "upper", "guarantee", *("reason",) * bool(self.reason))
        return {name: getattr(self, name) for name in names}


def names_of(model: FactorGraph) -> tuple[Sequence[Hashable], Sequence[Sequence[Hashable]]]:
    """The names of the user's variables and of their states: numbers, where there are no others."""
    if isinstance(model, NamedFactorGraph):
        return model.names, model.states
    count = model.num_own_variables
    return range(count), tuple(map(range, model.cardinalities[:count]))


def user_probabilities(model: FactorGraph, fixed: Mapping[int, int], own: Floats) -> list[Floats]:
    """Those of the model that is conditioned on `fixed`, as an array for each of the user's."""
    sizes = model.cardinalities[: model.num_own_variables]
    ends = itertools.accumulate((1 if v in fixed else k for v, k in enumerate(sizes)), initial=0)
    arrays = [own[first:end] for first, end in itertools.pairwise(ends)]
    for variable, value in fixed.items():
        arrays[variable] = (np.arange(sizes[variable]) == value).astype(np.float64)
    return arrays


def user_values(model: FactorGraph, fixed: Mapping[int, int], own: Ints) -> Ints:
    """Likewise for rows of values, in place."""
    own[:, list(fixed)] = list(fixed.values())
    return own[:, : model.num_own_variables]
