"""Whether a model has a distribution at all, and one that doubles can hold."""

import math

import numpy as np

from wishbench.core.errors import InputError
from wishbench.methods.effort import Effort
from wishbench.methods.problem import Problem
from wishbench.methods.problem.support import find_positive
from wishbench.methods.problem.weighted_formula import solve_zeros

# A sum of this size is rounded by about 1e-7, and so is the log of each probability.
_MOST_NATS_BELOW_MAXIMA = 1e9
# A log weight of this size is rounded by about 1e-4, which is below a sampler's own error.
_LARGEST_LOG_WEIGHT = 1e12
_SEARCH_SHARE, _SEARCH_SECONDS = 0.1, 0.3
NONE_FOUND = "no configuration of positive weight was found within the limits, so Z may be 0"


def no_distribution() -> InputError:
    return InputError(
        "Z = 0: no configuration has positive weight and agrees with the evidence, so there are "
        "no probabilities and no samples"
    )


def check_log_z(problem: Problem, log_z: float) -> None:
    """Raise `InputError` if Z is 0, or so small that rounding would spoil the probabilities."""
    if log_z == -math.inf == problem.log_lost_weight:
        raise no_distribution()
    if is_lost_to_rounding(problem, log_z):
        raise _rounding_error()


def check_weights(problem: Problem) -> None:
    """Raise `InputError` if simplifying left a constant so large that it rounds every weight."""
    if abs(problem.outline.constant) > _LARGEST_LOG_WEIGHT:
        raise _rounding_error()


def _rounding_error() -> InputError:
    return InputError(
        f"all the weight that was found lies over {_MOST_NATS_BELOW_MAXIMA:g} nats below the "
        "tables' maxima, where rounding spoils probabilities; write a forbidden entry as a zero, "
        "or use smaller penalties"
    )


def is_lost_to_rounding(problem: Problem, log_z: float) -> bool:
    return bool(
        problem.nats_below_maxima(log_z) > _MOST_NATS_BELOW_MAXIMA
        or problem.lost_weight_matters(log_z)
    )


def has_positive(problem: Problem, effort: Effort, seconds: float) -> bool:
    """Whether a search finds a configuration of positive weight. Refuses a model that has none."""
    if not problem.outline.has_zeros:
        return True
    flat = problem.flat
    search = find_positive(flat, flat.unary, np.ones(flat.num_variables))
    found = effort.finish(search, min(_SEARCH_SHARE * seconds, _SEARCH_SECONDS))
    if found is None or (isinstance(found, str) and found == "gave up"):
        clock = effort.clock.share(min(1.0, seconds / max(effort.remaining, 1e-9)))
        found = effort.finish(solve_zeros(flat, clock), seconds)
    if isinstance(found, str) and found == "impossible":
        check_log_z(problem, -math.inf)
    return isinstance(found, np.ndarray)
