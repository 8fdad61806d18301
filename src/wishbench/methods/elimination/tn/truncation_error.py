"""How far off a truncated contraction may be. It is a guess, and never a bound."""

from collections.abc import Mapping

from wishbench.methods.problem.flat import FlatModel

# Bonds can agree by chance, so each spin adds this much, over the square of the bond.
_LEAST_ERROR = 0.03


def error_estimate(values: Mapping[int, float | None], bond: int, spins: float) -> float:
    """Twice the largest gap between the value at `bond` and the values from half that bond up.

    `values` holds each bond's log Z, or None where the contraction was not positive. `spins`
    is the model's size, in which a variable with `d` values counts `(d / 2)^2` times.
    """
    since = max((other_bond for other_bond in values if other_bond <= bond / 2), default=None)
    compared = [
        value for other_bond, value in values.items() if since is not None and other_bond >= since
    ]
    known, last = [value for value in compared if value is not None], values[bond]
    spread = 0.0 if last is None else 2 * max((abs(value - last) for value in known), default=0.0)
    is_confirmed = 0 < len(known) == len(compared)
    return spread + spins / bond**2 * (_LEAST_ERROR if is_confirmed else 1.0)


class Contractions:
    """One model's log Z at each bond so far."""

    def __init__(self, flat: FlatModel) -> None:
        self._spins = float(flat.sizes @ flat.sizes) / 4
        self._values: dict[int, float | None] = {}
        self._latest: tuple[float, float] | None = None

    def add(self, bond: int, log_z: float | None, is_exact: bool) -> tuple[float, float] | None:
        """The latest value that was positive, and the estimate of its error."""
        self._values[bond] = log_z
        if log_z is not None:
            error = 0.0 if is_exact else error_estimate(self._values, bond, self._spins)
            self._latest = log_z, error
        return self._latest
