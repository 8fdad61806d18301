"""Marginals by loopy belief propagation, as `bp` runs it."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.methods.effort import Effort
from wishbench.methods.elimination.exact.base import softmax
from wishbench.methods.problem import Problem
from wishbench.methods.variational.bp import ERROR_A_VARIABLE, LoopyBp, bethe_log_z
from wishbench.methods.variational.messages import sweep_seconds, sweeps, uniform_messages
from wishbench.methods.variational.spin_messages import SpinBeliefs

_LEAST_SECONDS = 0.05


class Beliefs(NamedTuple):
    probabilities: Floats
    has_settled: bool
    most_log_z: float
    """If a sampler's log Z is above this, the beliefs have missed some of the weight."""


def beliefs_of(problem: Problem, effort: Effort, seconds: float) -> Beliefs:
    """Run BP for about `seconds`. A model without tables uses the messages for spins."""
    if not problem.has_tables and problem.spins:
        beliefs = SpinBeliefs(problem.spins)
        effort.finish(beliefs.sweeps(), seconds)
        return Beliefs(problem.probabilities(beliefs.probabilities), beliefs.has_settled, math.inf)
    flat, options = problem.flat, LoopyBp().options
    messages = uniform_messages(flat, np.ones(flat.num_factors))
    work = partial(sweeps, flat, messages, options.damping, options.tolerance)
    # As the last resort, it has its first sweeps even if the time is up.
    first = int(min(options.iterations, _LEAST_SECONDS / sweep_seconds(flat)))
    done, converged = effort.finish(work(0, first)) or (0, False)
    if not converged:
        _, converged = effort.finish(work(done, options.iterations), seconds) or (0, False)
    most_log_z = bethe_log_z(flat, messages) + ERROR_A_VARIABLE * flat.num_variables
    return Beliefs(problem.probabilities(softmax(flat, messages.beliefs)), converged, most_log_z)
