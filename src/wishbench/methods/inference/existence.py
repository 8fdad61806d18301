"""Whether a model has a distribution at all, and one that doubles can hold."""

import math

import numpy as np

from wishbench.core.errors import InputError
from wishbench.methods.effort import Effort
from wishbench.methods.problem import Problem
from wishbench.methods.problem.support import find_positive
from wishbench.methods.problem.weighted_formula import solve_zeros

# A sum of this size is rounded by about 1e-7, and so is the log of each probability.
_DEEPEST_NATS = 1e9
# A log weight of this size is rounded by about 1e-4, which is below a sampler's own error.
_DEEPEST_WEIGHTS = 1e12
_SEARCH_SHARE, _SEARCH_SECONDS = 0.1, 0.3
NONE_FOUND = "no configuration of positive weight was found within the limits, so Z may be 0"


def no_distribution() -> InputError:
    return InputError(
        "Z = 0: no configuration has positive weight and agrees with the evidence, so there are "
        "no probabilities and no samples"
    )


def check_log_z(problem: Problem, log_z: float) -> None:
    """Refuse a problem whose views have this log Z, if it has no probabilities to give."""
    if log_z == -math.inf == problem.log_faint:
        raise no_distribution()
    if is_too_deep(problem, log_z):
        raise _too_deep()


def check_weights(problem: Problem) -> None:
    """Refuse to sample where simplifying forced penalties that would round every weight."""
    if abs(problem.outline.constant) > _DEEPEST_WEIGHTS:
        raise _too_deep()


def _too_deep() -> InputError:
    return InputError(
        f"all the weight that was found lies over {_DEEPEST_NATS:g} nats below the tables' "
        "maxima, where rounding spoils probabilities; write a forbidden entry as a zero, or "
        "use smaller penalties"
    )


def is_too_deep(problem: Problem, log_z: float) -> bool:
    return bool(problem.depth_of(log_z) > _DEEPEST_NATS or problem.faint_matters(log_z))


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
