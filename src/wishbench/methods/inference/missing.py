"""How much of a model's weight its samples may not have seen."""

import math

UNCONFIRMED_SHARE = 0.05
"""From this missing share on, an answer is called unconfirmed."""


def missing_share(log_z: float, upper: float) -> float:
    """1 less the samples' estimate of Z over a certified upper bound."""
    return 0.0 if log_z >= upper else -math.expm1(log_z - upper)


def unconfirmed(share: float) -> str:
    amount = "nearly all" if share > 0.99 else f"up to {share:.0%}"
    return f"unconfirmed: {amount} of the weight may lie where no sample went"
