"""The answers that users get, over their own variables and names."""

import itertools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.errors import InputError
from wishbench.core.views import counted, html_fields, html_table, printable, short_repr
from wishbench.methods.base import Guarantee
from wishbench.methods.inference.missing import UNCONFIRMED_SHARE, unconfirmed
from wishbench.models.graph import FactorGraph
from wishbench.models.labels import Labels, nearest

if TYPE_CHECKING:
    import pandas as pd

_MOST_VARIABLES, _MOST_STATES, _MOST_ROWS, _MOST_COLUMNS = 20, 8, 10, 12


@dataclass(frozen=True, eq=False, repr=False)
class _OverVariables:
    """Variable `v` is called `names[v]`, and its value `k` is called `states[v][k]`."""

    names: Sequence[Hashable]
    states: Sequence[Sequence[Hashable]]
    method: str
    effective_samples: float | None
    details: Mapping[str, Any]
    missing_share: float = field(default=1.0, kw_only=True)
    """1 less the estimate of Z over a certified upper bound: how much weight may be unseen.

    Any probability may be off by that much, on top of its standard error.
    """

    @property
    def is_exact(self) -> bool:
        return self.method == "exact"

    @property
    def origin(self) -> str:
        """How it was found, in a few words."""
        if self.is_exact:
            return "exact"
        if self.effective_samples is None:
            return f"approximate, by {self.method}, and unconfirmed: it has no measure of its error"
        origin = f"by {self.method}, worth {counted(round(self.effective_samples), 'exact sample')}"
        if self.missing_share < UNCONFIRMED_SHARE:
            return origin
        return f"{origin}; {unconfirmed(self.missing_share)}"


@dataclass(frozen=True, eq=False, repr=False)
class Marginals(_OverVariables):
    """`probabilities[v][k]` is the probability that variable `v` has the value `k`.

    Where `method` is a sampler, `effective_samples` exact samples would have as large an error.
    """

    probabilities: list[Floats]

    def of(self, name: Hashable) -> dict[Hashable, float]:
        """The probability of each state of one variable."""
        if (variable := self._labels.find_or_number(name)) is None:
            raise InputError(f"the model has no variable {name!r}; {nearest(name, self.names)}")
        return dict(zip(self.states[variable], self.probabilities[variable].tolist(), strict=True))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each state of each variable: `variable`, `state` and `probability`."""
        import pandas as pd

        pairs = zip(self.names, self.states, strict=True)
        return pd.DataFrame(
            {
                "variable": _index([name for name, states in pairs for _ in states]),
                "state": _index(list(itertools.chain.from_iterable(self.states))),
                "probability": np.concatenate([np.empty(0), *self.probabilities]),
            }
        )

    @cached_property
    def _labels(self) -> Labels:
        return Labels(self.names)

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

    def to_frame(self) -> "pd.DataFrame":
        """A row for each sample, with each variable's state and last `log_weight`.

        States that are not numbers or truth values make a categorical column.
        """
        import pandas as pd

        columns = [
            states.to_numpy()[values]
            if states.dtype.kind in "biuf"
            else pd.Categorical.from_codes(values, states)
            for states, values in zip(map(_index, self.states), self.values.T, strict=True)
        ]
        frame = pd.DataFrame(dict(enumerate([*columns, self.log_weights])))
        frame.columns = _index([*self.names, unused_name("log_weight", self.names)])
        return frame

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


def unused_name(column: str, names: Sequence[Hashable]) -> str:
    """The name of a column that is added beside the variables'."""
    while column in names:
        column += "_"
    return column


def _index(labels: Sequence[Hashable]) -> "pd.Index":
    """Tuples stay single labels, and labels of several types keep theirs."""
    import pandas as pd

    dtype = object if len(set(map(type, labels))) > 1 else None
    return pd.Index(list(labels), dtype=dtype, tupleize_cols=False)


def user_probabilities(
    model: FactorGraph, fixed: Mapping[int, int], probabilities: Floats
) -> list[Floats]:
    """Split the conditioned model's marginals into one array for each of the user's variables."""
    sizes = model.cardinalities[: model.num_own_variables]
    ends = itertools.accumulate((1 if v in fixed else k for v, k in enumerate(sizes)), initial=0)
    arrays = [probabilities[first:end] for first, end in itertools.pairwise(ends)]
    for variable, value in fixed.items():
        arrays[variable] = (np.arange(sizes[variable]) == value).astype(np.float64)
    return arrays


def user_values(model: FactorGraph, fixed: Mapping[int, int], rows: Ints) -> Ints:
    """Fill in the `fixed` values in place, and return the columns of the user's variables."""
    rows[:, list(fixed)] = list(fixed.values())
    return rows[:, : model.num_own_variables]
