"""What a method is asked: small random models under varied limits, and the traps."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wishbench.checking.brute_force import enumerated_log_z
from wishbench.checking.runs import Case
from wishbench.checking.small_models import contract_model
from wishbench.core.limits import Limits
from wishbench.core.randomness import derive_seed
from wishbench.experiments.config import Instances
from wishbench.experiments.instances import expand
from wishbench.experiments.traps import TRAP_INSTANCES
from wishbench.models.graph import Factor, FactorGraph

# A bound must hold wherever its run is cut short. Seven is prime to the ten kinds of model.
_SHARES_AND_WORK = ((1, None), (0.03, None), (1, 0), (0.1, None), (1, 3), (0.3, None), (1, 100))
_LARGEST_LOG_OF_A_DOUBLE = 700.0
_MODELS_A_SEED = 10**6


def small_cases(seed: int, seconds: float, is_program: bool) -> Iterator[Case]:
    """Without end. A program needs its whole time to start, and reads its weights as doubles."""
    for index, (share, work) in enumerate(itertools.cycle(_SHARES_AND_WORK)):
        model, limits = contract_model(seed * _MODELS_A_SEED + index), Limits(share * seconds, work)
        if is_program:
            model, limits = _within_doubles(model), Limits(seconds)
        log_z = enumerated_log_z(model)
        yield Case(model, log_z, log_z, limits, derive_seed("check", seed, index))


def trap_cases(seed: int, seconds: float) -> Iterator[Case]:
    for entry in TRAP_INSTANCES:
        for instance in expand(Instances.parse(entry, "the traps"), seed):
            floor, run_seed = instance.truth()["log_z_lower"], derive_seed(seed, instance.name)
            yield Case(instance.build(), floor, math.inf, Limits(seconds), run_seed)


def on_model(case: Case, model: FactorGraph) -> Case:
    """The same limits and seed on another small model."""
    log_z = enumerated_log_z(model)
    return replace(case, model=model, floor=log_z, ceiling=log_z)


def _within_doubles(model: FactorGraph) -> FactorGraph:
    def held(factor: Factor) -> Factor:
        table = np.minimum(factor.log_table, _LARGEST_LOG_OF_A_DOUBLE)
        return Factor(factor.scope, np.where(table < -_LARGEST_LOG_OF_A_DOUBLE, -np.inf, table))

    return FactorGraph(model.cardinalities, tuple(map(held, model.factors)))
