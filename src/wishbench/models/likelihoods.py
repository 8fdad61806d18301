"""Soft evidence: a weight for each state of a variable, which multiplies the model's."""

import math
import re
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from wishbench.core.errors import InputError
from wishbench.core.text import quoted
from wishbench.models.frames import axis_labels, is_series
from wishbench.models.labels import Labels, first_few
from wishbench.models.tokens import log_of_word

Likelihoods = tuple[float, ...]
Finding = int | Likelihoods
"""What is known of one variable: its value, or a likelihood for each value."""

_LARGEST_LOG = 700.0


def hard(findings: Mapping[int, Finding]) -> dict[int, int]:
    return {variable: value for variable, value in findings.items() if isinstance(value, int)}


def soft(findings: Mapping[int, Finding]) -> dict[int, Likelihoods]:
    return {variable: value for variable, value in findings.items() if isinstance(value, tuple)}


def are_likelihoods(given: Any) -> bool:
    is_array = isinstance(given, np.ndarray) and given.ndim > 0
    return is_array or isinstance(given, list | tuple | Mapping) or is_series(given)


def checked_likelihoods(given: Any, name: Hashable, states: Sequence[Hashable]) -> Likelihoods:
    """A sequence in the order of `states`, or a mapping or Series from each of them."""
    what = f"the likelihood of {name!r}"
    if isinstance(given, Mapping) or is_series(given):
        labels = axis_labels(given) if is_series(given) else list(given)
        values = given.tolist() if is_series(given) else list(given.values())
        given = [values[at] for at in Labels(states).order_of(labels, what, "state")]
    weights = given.tolist() if isinstance(given, np.ndarray) else given
    if len(weights) != len(states):
        raise InputError(
            f"{what} needs a weight for each of its {len(states)} states "
            f"({first_few(states)}), but has {len(weights)}"
        )
    for weight in weights:
        if not (isinstance(weight, Real) and 0 <= float(weight) < math.inf):
            raise InputError(f"{what} holds {weight!r:.40}; a weight is a finite number from 0")
    if not any(weights):
        raise InputError(f"{what} is 0 for every state")
    return tuple(map(float, weights))


def parse_weights(text: str) -> list[float]:
    """Numbers with commas or spaces between them, perhaps in brackets or quotes."""
    words = re.findall(r"[^\s,;]+", text.replace("\u2212", "-").strip().strip("[]()\"'"))
    logs = list(map(log_of_word, words))
    for word, log in zip(words, logs, strict=True):
        if math.isnan(log):
            raise InputError(f"the weight {quoted(word)} is negative")
        if _LARGEST_LOG < abs(log) < math.inf:
            raise InputError(f"the weight {quoted(word)} does not fit a double; scale the weights")
    return list(map(math.exp, logs))


def product(one: Finding, other: Finding, name: Hashable, size: int) -> Likelihoods:
    """Two independent findings on one variable as one."""
    left, right = (np.arange(size) == k if isinstance(k, int) else k for k in (one, other))
    try:
        with np.errstate(over="raise", under="raise"):
            weights = np.multiply(left, right, dtype=np.float64)
    except FloatingPointError:
        cause = f"the product of the likelihoods of {name!r} does not fit a double"
        raise InputError(f"{cause}; scale the weights") from None
    if not weights.any():
        raise InputError(f"the evidence on {name!r} rules out every state")
    return tuple(weights.tolist())
