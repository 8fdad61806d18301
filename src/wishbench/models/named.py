"""A factor graph that remembers what its variables and their states are called."""

import difflib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

from wishbench.core.errors import InputError
from wishbench.models.graph import FactorGraph

_MOST_LISTED = 12


@dataclass(frozen=True, eq=False, repr=False)
class NamedFactorGraph(FactorGraph):
    """Variable `v` is called `names[v]`, and its value `k` is called `states[v][k]`."""

    names: Sequence[Hashable]
    states: tuple[Sequence[Hashable], ...]

    @cached_property
    def numbers(self) -> dict[Hashable, int]:
        """Each name's variable."""
        return {name: v for v, name in enumerate(self.names)}

    def numbered(self, evidence: Mapping[Any, Any]) -> dict[int, int]:
        """`{name: state}` as `{variable: value}`. Numbers pass where no name is like one."""
        is_numbered = all(isinstance(item, Integral) for pair in evidence.items() for item in pair)
        if is_numbered and all(isinstance(name, str) and not name.isdigit() for name in self.names):
            return {int(variable): int(value) for variable, value in evidence.items()}
        numbered = {}
        for name, state in evidence.items():
            if name not in self.numbers:
                cause = f"evidence names {name!r}, which is no variable of the model"
                raise InputError(f"{cause}; {nearest(name, self.names)}")
            states = self.states[self.numbers[name]]
            if state not in states:
                cause = f"evidence gives {name!r} the state {state!r}"
                raise InputError(f"{cause}; {nearest(state, states)}")
            numbered[self.numbers[name]] = states.index(state)
        return numbered

    def condition(self, evidence: Mapping[int, int]) -> "NamedFactorGraph":
        """As `FactorGraph.condition`; an observed variable keeps the name of its one state."""
        plain = super().condition(evidence)
        states = tuple(
            (states[evidence[v]],) if v in evidence else states
            for v, states in enumerate(self.states)
        )
        return type(self)(plain.cardinalities, plain.factors, self.names, states)


class LabelledFactorGraph(NamedFactorGraph):
    """Its `names` are the numbers that its file gave the variables; evidence files use them too."""


def nearest(wrong: object, choices: Sequence[Hashable]) -> str:
    """The end of an error message: the choices, and if they are many the one nearest to `wrong`."""
    if len(choices) <= _MOST_LISTED:
        return f"choose from {', '.join(map(repr, choices))}"
    folded = {choice.casefold(): choice for choice in choices if isinstance(choice, str)}
    if close := difflib.get_close_matches(str(wrong).casefold(), folded, n=1):
        return f"did you mean {folded[close[0]]!r}?"
    return f"there are {len(choices):,}, from {choices[0]!r} to {choices[-1]!r}"
