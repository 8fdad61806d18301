"""A factor graph that remembers what its variables and their states are called."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

from wishbench.core.errors import InputError
from wishbench.models.frames import axis_labels, numbers_of
from wishbench.models.graph import FactorGraph
from wishbench.models.labels import Labels, nearest
from wishbench.models.likelihoods import Finding, are_likelihoods, checked_likelihoods


@dataclass(frozen=True, eq=False, repr=False)
class NamedFactorGraph(FactorGraph):
    """Variable `v` is called `names[v]`, and its value `k` is called `states[v][k]`."""

    names: Sequence[Hashable]
    states: tuple[Sequence[Hashable], ...]

    @cached_property
    def numbers(self) -> dict[Hashable, int]:
        """Each name's variable."""
        return {name: v for v, name in enumerate(self.names)}

    @cached_property
    def labels(self) -> Labels:
        return Labels(self.names)

    def numbered(self, evidence: Mapping[Any, Any]) -> dict[int, Finding]:
        """`{name: state}` as `{variable: value}`. Numbers pass where no name is like one."""
        numbered: dict[int, Finding] = {}
        for name, given in evidence.items():
            if (variable := self.labels.find_or_number(name)) is None:
                cause = f"evidence names {name!r}, which is no variable of the model"
                raise InputError(f"{cause}; {nearest(name, self.names)}")
            states = self.states[variable]
            is_by_number = self.labels.find(name) is None and isinstance(given, Integral)
            if is_by_number and given >= 0:
                numbered[variable] = int(given)
            elif (value := self._value_of(variable, given)) is not None:
                numbered[variable] = value
            elif are_likelihoods(given) and not _is_like_a_state(given, states):
                numbered[variable] = checked_likelihoods(given, name, states)
            else:
                cause = f"evidence gives {name!r} the state {given!r}"
                raise InputError(f"{cause}; {nearest(given, states)}")
        return numbered

    def _value_of(self, variable: int, state: Any) -> int | None:
        return Labels(self.states[variable]).find(state)

    def _in_variable_order(self, assignment: Any) -> Any:
        labels = axis_labels(assignment)
        if any(self.labels.find(label) is not None for label in labels):
            order = self.labels.order_of(labels, "the assignment", "variable")
            return numbers_of(assignment, "an assignment")[order]
        return super()._in_variable_order(assignment)

    def _restricted(self, fixed: Mapping[int, int]) -> "NamedFactorGraph":
        """An observed variable keeps the name of its one state."""
        plain = super()._restricted(fixed)
        states = tuple(
            (states[fixed[v]],) if v in fixed else states for v, states in enumerate(self.states)
        )
        return type(self)(plain.cardinalities, plain.factors, self.names, states)


class LabelledFactorGraph(NamedFactorGraph):
    """Its `names` are the numbers that its file gave the variables; evidence files use them too."""


def names_of(model: FactorGraph) -> tuple[Sequence[Hashable], Sequence[Sequence[Hashable]]]:
    """The names of the user's variables and of their states: numbers, where there are no others."""
    if isinstance(model, NamedFactorGraph):
        return model.names, model.states
    count = model.num_own_variables
    return range(count), tuple(map(range, model.cardinalities[:count]))


def _is_like_a_state(given: Any, states: Sequence[Hashable]) -> bool:
    return isinstance(given, tuple) and any(isinstance(state, tuple) for state in states)
