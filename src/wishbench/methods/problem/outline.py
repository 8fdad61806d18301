"""A model's size, crude bounds and rounding margin, none of which needs its tables."""

import math
from dataclasses import dataclass
from typing import Protocol

_EPSILON = 2.0**-52


class Outline(Protocol):
    """`FlatModel` implements this protocol, and documents its members."""

    @property
    def constant(self) -> float: ...
    @property
    def scale(self) -> float: ...
    @property
    def num_variables(self) -> int: ...
    @property
    def num_factors(self) -> int: ...
    @property
    def has_zeros(self) -> bool: ...
    def crude_lower(self) -> float: ...
    def crude_upper(self) -> float: ...
    def rounding_margin(self, value: float) -> float: ...
    def below(self, value: float) -> float: ...
    def above(self, value: float) -> float: ...


def rounding_margin(value: float, scale: float, terms: int) -> float:
    """How far to move a bound near `value` outward, so that rounding cannot make it cross log Z.

    No entry is positive, so the sizes of a configuration's entries add up to at most `scale` plus
    the size of its log weight. That covers any sum of entries, however negative some are. A bound
    that subtracts entries from each other needs a margin of its own on top.
    """
    if not math.isfinite(value):
        return 0.0
    share = 1e-12 + _EPSILON * terms
    return share * scale + share * abs(value) + share * terms


@dataclass(frozen=True)
class SpinOutline:
    """`lower` puts each coupling and field at its mean, and `upper` each coupling at its most."""

    constant: float
    scale: float
    terms: int
    num_variables: int
    num_factors: int
    lower: float
    upper: float
    has_zeros = False

    def crude_lower(self) -> float:
        return self.lower

    def crude_upper(self) -> float:
        return self.upper

    def rounding_margin(self, value: float) -> float:
        return rounding_margin(value, self.scale, self.terms)

    def below(self, value: float) -> float:
        return value - self.rounding_margin(value)

    def above(self, value: float) -> float:
        return value + self.rounding_margin(value)
