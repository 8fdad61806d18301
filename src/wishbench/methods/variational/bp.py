"""Loopy belief propagation: the Bethe estimate of log Z, which is no bound."""

import math

import numpy as np
from pydantic import Field

from wishbench.core import options as settings
from wishbench.core.kernels import kernel
from wishbench.methods.base import LogZ
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.steps import Steps
from wishbench.methods.stepwise import EstimateError, Search, Stepwise
from wishbench.methods.variational.messages import (
    Messages,
    fill_joint,
    log_sum,
    sweep_seconds,
    sweeps,
    uniform_messages,
)

# The error in nats that is assumed for each variable, when a converged estimate is compared with a
# sampler's. Before convergence it is ten times as large.
ERROR_A_VARIABLE = 0.1


class _Propagation(Search):
    def steps(self) -> Steps:
        flat, options = self.flat, self.options
        messages, allowed = (
            uniform_messages(flat, np.ones(flat.num_factors)),
            min(options.iterations, self.effort.work_left),
        )
        done, converged, seconds = 0, flat.num_factors == 0, sweep_seconds(flat)
        self.effort.next_step = seconds
        yield 0.0
        while True:
            nats = ERROR_A_VARIABLE * flat.num_variables * (1 if converged else 10)
            self.estimate_error = EstimateError(nats)
            self.found = LogZ(
                estimate=bethe_log_z(flat, messages),
                reason="loopy belief propagation gives an estimate and no bound",
                details={"converged": converged, "iterations": done},
            )
            yield seconds
            # The estimate costs about a sweep, so it is renewed at ever longer intervals.
            began, before = self.effort.spent, done
            until = int(
                min(allowed, done + 4 + done // 2, done + 0.8 * self.effort.remaining / seconds - 1)
            )
            if converged or until <= done:
                return
            done, converged = yield from sweeps(
                flat, messages, options.damping, options.tolerance, done, until
            )
            self.effort.next_step = seconds = (self.effort.spent - began) / (done - before)


class LoopyBp(Stepwise):
    """Damped sequential sum-product from uniform messages. A unit of work is one sweep."""

    is_random = False
    stops_by_itself = True
    search = _Propagation
    priority = 70

    class Options(settings.Options):
        iterations: int = Field(2000, ge=1)
        damping: float = Field(0.5, ge=0, lt=1)
        tolerance: float = Field(1e-8, ge=0)


@kernel
def bethe_log_z(model: FlatModel, messages: Messages) -> float:
    """The expected log weight plus the Bethe entropy, under the present beliefs."""
    total, joint, beliefs = model.constant, messages.joint, messages.beliefs
    for factor in range(len(messages.weights)):
        cells = fill_joint(model, messages, beliefs, factor)
        normaliser = log_sum(joint, 0, cells, 1, 1)
        for cell in range(cells):
            if joint[cell] > -np.inf:
                log_p = joint[cell] - normaliser
                total += math.exp(log_p) * (model.tables[model.table_start[factor] + cell] - log_p)
    for variable in range(len(model.sizes)):
        first, end = model.value_start[variable], model.value_start[variable + 1]
        degree = model.incident_start[variable + 1] - model.incident_start[variable]
        normaliser = log_sum(beliefs, first, end, 1, 1)
        for value in range(first, end):
            log_p = beliefs[value] - normaliser
            total += math.exp(log_p) * (model.unary[value] + (degree - 1) * log_p)
    return total
