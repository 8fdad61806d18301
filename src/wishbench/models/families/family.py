"""The family extension point."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from typing import NamedTuple

from wishbench.core.errors import InputError
from wishbench.core.plugins import Plugin, Registry
from wishbench.models.graph import FactorGraph


class TrueLogZ(NamedTuple):
    """A natural logarithm of Z, and the formula or publication that it comes from.

    `tolerance` is how far off it may be, as a value published with few digits is.
    """

    value: float
    source: str
    tolerance: float = 0.0


class Family(Plugin, ABC):
    """Makes models from parameters and a seed.

    Declare the parameters in a nested `Options` class; their values are in `self.options`. Give
    all but `size` a default. `size`, `coupling`, `field` and `kind` have flags and table columns of
    their own. Raise `InputError` for parameters that make no model.
    """

    @abstractmethod
    def draw(self, seed: int) -> FactorGraph:
        """The model of `seed`, the same on every machine: take randomness from `RandomBits`."""

    def true_log_z(self, seed: int) -> TrueLogZ | None:
        """The log Z of `draw(seed)`, if it is known. It reaches the tables, and never a method."""
        return None

    def log_z_lower(self, seed: int) -> float | None:
        """A certain lower bound on that log Z, such as a planted configuration's log weight."""
        return None


def draw_model(family: Family, seed: int) -> FactorGraph:
    """`family.draw(seed)`, checked."""
    with _blaming(family) as title:
        model = family.draw(seed)
    if not isinstance(model, FactorGraph):
        raise InputError(f"{title} drew {type(model).__name__}, not a FactorGraph")
    return model


def stated_log_z(family: Family, seed: int) -> TrueLogZ | None:
    """`family.true_log_z(seed)`, checked."""
    with _blaming(family) as title:
        stated = family.true_log_z(seed)
    if stated is None:
        return None
    if isinstance(stated, tuple) and len(stated) in (2, 3):
        value, source, tolerance = TrueLogZ(*stated)
        is_number = isinstance(value, Real) and float(value) < math.inf
        is_margin = isinstance(tolerance, Real) and float(tolerance) >= 0
        if is_number and is_margin and isinstance(source, str) and source:
            return TrueLogZ(float(value), source, float(tolerance))
    raise InputError(f"{title} must state TrueLogZ(a number or -inf, its source), not {stated!r}")


def stated_lower(family: Family, seed: int) -> float | None:
    """`family.log_z_lower(seed)`, checked."""
    with _blaming(family) as title:
        stated = family.log_z_lower(seed)
    if stated is None or (isinstance(stated, Real) and float(stated) < math.inf):
        return None if stated is None else float(stated)
    raise InputError(f"{title} must state a number as its lower bound on log Z, not {stated!r}")


@contextmanager
def _blaming(family: Family) -> Iterator[str]:
    title = f"the family {type(family).__name__}"
    try:
        yield title
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{title} raised {type(error).__name__}: {error}") from error


FAMILIES: Registry[Family] = Registry("family", "wishbench.families", Family)
