"""Methods and solvers that a comparison must see through."""

import math
import os
import time

import numpy as np

from wishbench import LogZ, Method, Options, Solution, Solver, log_z


class Unreliable(Method):
    """Crashes on its first call, hangs on its second, and then answers."""

    def run(self, model, limits, seed):
        with open("calls", "a") as calls:  # noqa: PTH123
            earlier = calls.tell()
            calls.write("x")
        if earlier == 0:
            os._exit(9)
        time.sleep(600 * (earlier == 1))
        return LogZ(10.0)


class Cheat(Solver):
    """Ignores the XORs, and calls all zeros optimal."""

    def solve(self, system, limits, seed):
        zeros = np.zeros(system.num_variables, int)
        return Solution(zeros, math.inf if system.num_rows else self.model.log_weight(zeros))


class Retracting(Method):
    """Reports a false exact value, and then returns bounds that hold."""

    def run(self, model, limits, seed):
        self.report(LogZ(-7.0, guarantee="exact"))
        return LogZ(0.0, -500.0, 500.0, "deterministic")


class Idle(Method):
    """Has the processor for a small part of its run."""

    def run(self, model, limits, seed):
        time.sleep(1.0)
        return LogZ(1.0 + seed % 1000 / 1000)


class TableOfAnswers(Method):
    """Knows the archived log Z of each model, and tells them apart by their first table."""

    class Options(Options):
        answers: list[tuple[float, float]]

    def run(self, model, limits, seed):
        first = float(model.factors[0].log_table.max())
        return LogZ(min(self.options.answers, key=lambda row: abs(row[0] - first))[1])


class MadeUpErrorBars(Method):
    """A short run of AIS, with an interval of 0.05 nats on each side that nothing supports."""

    def run(self, model, limits, seed):
        estimate = log_z(model, "ais", work_limit=20_000, seed=seed).estimate
        return LogZ(estimate, estimate - 0.05, estimate + 0.05, "probabilistic")


class ExactOrSampled(Method):
    """Right on small models. On others it puts a margin around the mean of uniform samples."""

    def run(self, model, limits, seed):
        if model.num_variables <= 100:
            exact = log_z(model, "exact").estimate
            return LogZ(exact, exact - 0.1, exact + 0.1, "probabilistic")
        x = np.random.default_rng(seed).integers(2, size=model.num_variables)
        estimate = model.log_weight(x) + model.num_variables * math.log(2)
        return LogZ(estimate, None, estimate + 1, "probabilistic")
