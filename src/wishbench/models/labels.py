"""Finding a variable or a state by its label, as users type it and as tables hold it."""

import difflib
import math
import re
import unicodedata
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property

import numpy as np

from wishbench.core.errors import InputError
from wishbench.core.notes import say

_MOST_LISTED, _MOST_SHOWN = 12, 4
_WHOLE = re.compile(r"[-+]?[0-9]{1,18}")
_DECIMAL = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]{1,3})?")


class Labels:
    """A model's names, or one variable's states."""

    def __init__(self, labels: Sequence[Hashable]) -> None:
        self.labels = labels

    def find(self, wanted: object) -> int | None:
        """The position of the label that equals `wanted`, or else of the one that prints like it.

        Text also stands for the number or truth value that it spells, since a CSV reader turns
        `TRUE` into `True`, and `1` into `1.0` in a column with an empty cell.
        """
        if isinstance(self.labels, range):
            number = whole_number(wanted)
            return (
                None if number is None or number not in self.labels else self.labels.index(number)
            )
        try:
            if wanted in self._positions:
                return self._positions[wanted]
        except TypeError:
            return None
        # A missing value must not pass for a state that is called None or nan.
        if wanted is None or (isinstance(wanted, float) and math.isnan(wanted)):
            return None
        if (position := self._by_print.get(_printed(wanted))) is not None:
            return position
        if isinstance(wanted, str):
            return None if (value := _spelled(wanted)) is None else self._positions.get(value)
        return self._by_value.get(_with_kind(wanted))

    def find_or_number(self, wanted: object) -> int | None:
        """As `find`, but also accepts a position, unless a label could be mistaken for one."""
        if (position := self.find(wanted)) is not None:
            return position
        if isinstance(wanted, int | np.integer) and self._has_no_ambiguous_numbers:
            return int(wanted) if 0 <= wanted < len(self.labels) else None
        return None

    def positions_of(
        self, given: Sequence[Hashable], what: str, kind: str, may_count: bool = True
    ) -> list[int]:
        """Where each of the `given` labels belongs. `what` carries them, and each names a `kind`.

        If `may_count`, labels that only count from 0, as pandas numbers an axis that has none, are
        kept in order.
        """
        found, in_order = list(map(self.find, given)), list(range(len(self.labels)))
        if may_count and None in found and list(given) == in_order:
            if any(position not in (None, at) for at, position in enumerate(found)):
                say(
                    f"warning: {what} is labelled 0 to {len(given) - 1}, which are not all names "
                    f"of a {kind}; it is taken in the order {first_few(self.labels)}"
                )
            return in_order
        positions: dict[int, None] = {}
        for label, position in zip(given, found, strict=True):
            if position is None:
                choices = nearest(label, self.labels)
                raise InputError(f"{what} names {label!r}, which is no {kind}; {choices}")
            if position in positions:
                raise InputError(f"{what} names the {kind} {label!r} twice")
            positions[position] = None
        return list(positions)

    def order_of(self, given: Sequence[Hashable], what: str, kind: str) -> list[int]:
        """For each label, its place among the `given` ones, which must name them all."""
        places = {position: at for at, position in enumerate(self.positions_of(given, what, kind))}
        for position, label in enumerate(self.labels):
            if position not in places:
                raise InputError(f"{what} lacks the {kind} {label!r}")
        return [places[position] for position in range(len(places))]

    @cached_property
    def _positions(self) -> dict[object, int]:
        return {label: position for position, label in enumerate(self.labels)}

    @cached_property
    def _by_print(self) -> dict[object, int | None]:
        return self._index(_printed)

    @cached_property
    def _by_value(self) -> dict[object, int | None]:
        return self._index(
            lambda label: _with_kind(_spelled(label)) if isinstance(label, str) else None
        )

    @cached_property
    def _has_no_ambiguous_numbers(self) -> bool:
        return all(
            not label.isdigit() if isinstance(label, str) else label == position
            for position, label in enumerate(self.labels)
        )

    def _index(self, key_of: Callable[[Hashable], object]) -> dict[object, int | None]:
        """A key that two labels share leads to neither."""
        index: dict[object, int | None] = {}
        for position, label in enumerate(self.labels):
            if (key := key_of(label)) is not None:
                index[key] = None if key in index else position
        return index


def whole_number(label: object) -> int | None:
    """The whole number that a label is or spells, if any."""
    value = _spelled(label) if isinstance(label, str) else label
    if isinstance(value, float | np.floating):
        return int(value) if float(value).is_integer() else None
    return int(value) if isinstance(value, int | np.integer | np.bool_) else None


def nearest(wrong: object, choices: Sequence[Hashable]) -> str:
    """The end of an error message: the choices, and if they are many the one nearest to `wrong`."""
    if len(choices) <= _MOST_LISTED:
        return f"choose from {', '.join(map(repr, choices))}"
    folded = {choice.casefold(): choice for choice in choices if isinstance(choice, str)}
    if close := difflib.get_close_matches(str(wrong).casefold(), folded, n=1):
        return f"did you mean {folded[close[0]]!r}?"
    return f"there are {len(choices):,}, from {choices[0]!r} to {choices[-1]!r}"


def first_few(labels: Sequence[Hashable]) -> str:
    return ", ".join([*map(repr, labels[:_MOST_SHOWN]), *["..."] * (len(labels) > _MOST_SHOWN)])


def _printed(label: object) -> str:
    """The label's text, less the differences that a reader would not see."""
    text = unicodedata.normalize("NFC", str(label)).replace("\u2212", "-").replace("\u200b", "")
    return " ".join(text.split()).replace(", ", ",")


def _spelled(text: str) -> bool | int | float | None:
    word = _printed(text).lower()
    if word in ("true", "false"):
        return word == "true"
    if _WHOLE.fullmatch(word):
        return int(word)
    return float(word) if _DECIMAL.fullmatch(word) else None


def _with_kind(value: object) -> tuple[bool, object] | None:
    """A key under which `True` is not 1."""
    return None if value is None else (isinstance(value, bool | np.bool_), value)
