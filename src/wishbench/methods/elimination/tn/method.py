"""Approximate contraction of any model, and on lattices a certified lower bound."""

import json
import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any, Literal

import numpy as np
from pydantic import Field

from wishbench.core import options as settings
from wishbench.core.errors import InputError
from wishbench.core.limits import Limits
from wishbench.core.plugins import Dependency
from wishbench.methods.base import LogZ
from wishbench.methods.elimination.tn import contraction
from wishbench.methods.elimination.tn.gauge import gauged
from wishbench.methods.elimination.tn.network import most_cells, network_of
from wishbench.methods.elimination.tn.shape import is_flat_and_large, may_be_lattice
from wishbench.methods.elimination.tn.truncation_error import Contractions
from wishbench.methods.paused_process import ProcessError, turns_of
from wishbench.methods.problem import Problem
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.proposals.boundary_states import BondSchedule
from wishbench.methods.sampling.resampling import log_sum
from wishbench.methods.sampling.search import SamplingMethod, SamplingSearch
from wishbench.methods.steps import Steps
from wishbench.methods.stepwise import EstimateError
from wishbench.models.graph import Factor, FactorGraph

PACKAGES = ("quimb", "cotengra")
_NO_QUIMB = "tn needs quimb and cotengra: pip install 'wishbench[tn]'"
_NOT_POSITIVE = "no contraction was positive"
# So few configurations take less time to add up than quimb takes to start.
_SUMMED_NATS = 16 * math.log(2)
_START_SECONDS, _INTERPRETER_BYTES = 1.2, 2e8
_QUIMB_VARIABLES = {
    # quimb's kernels would take many seconds to compile, and do little besides calling LAPACK.
    "NUMBA_DISABLE_JIT": "1",
    # cotengra breaks ties in the order of sets of strings.
    "PYTHONHASHSEED": "0",
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
}


def _has_quimb() -> bool:
    return all(map(find_spec, PACKAGES))


class _Contraction(SamplingSearch):
    """On a square lattice it samples, and elsewhere it only contracts."""

    def steps(self) -> Steps:
        flat, engine = self.flat, self.options.engine
        if flat.num_factors == 0:
            self.found = LogZ(value := flat.crude_upper(), value, value, "exact")
            return
        if engine != "quimb":
            yield from super().steps()
        if isinstance(self.sampler, BondSchedule) and self.sampler.lattice:
            return
        if engine == "lattice":
            self.refusal = "the model is no square lattice; try engine=quimb"
        elif engine == "auto" and np.log(flat.sizes).sum() <= _SUMMED_NATS:
            self.found = LogZ(value := _summed(flat), value, value, "exact")
        elif _has_quimb():
            yield from self._with_quimb()
        else:
            self.refusal = f"on a model that is no square lattice, {_NO_QUIMB}"

    def _with_quimb(self) -> Steps:
        effort, contractions = self.effort, Contractions(self.flat)
        memory = effort.usable_bytes(self.options.memory_gb)
        # The network is held here, in the other process, and there again while it is contracted.
        if (room := memory - _INTERPRETER_BYTES - 24 * most_cells(self.flat)) <= 0:
            self.found = LogZ(reason="the network does not fit the memory")
            return
        self.found = LogZ(reason="no bond fits the time and the memory")
        if not effort.is_timed and effort.left <= _START_SECONDS:
            return
        # Nominal seconds are rough, and under a time limit the process is stopped in any case.
        seconds = 2 * effort.remaining if effort.is_timed else effort.left - _START_SECONDS
        model = yield from gauged(self.flat)
        arguments = (yield from network_of(model)), self.options.bond or math.inf, seconds, room
        turns = turns_of(contraction.__file__, arguments, memory, _QUIMB_VARIABLES)
        start_up = _START_SECONDS
        try:
            with closing(turns):
                for lines, effort.held_bytes in turns:
                    for bond, log_z, is_truncated, nominal in map(json.loads, lines):
                        value = None if log_z is None else model.constant + log_z
                        self._report(bond, contractions.add(bond, value, not is_truncated))
                        yield start_up + nominal
                        start_up, error = 0.0, self.estimate_error
                        if error and error.nats <= self.options.tolerance:
                            return
                    if effort.is_timed:
                        yield 0.0
        except ProcessError as error:
            found, cause = self.found, f"quimb {error}"
            reason = cause if found.estimate is None else found.reason
            self.found = replace(found, reason=reason, details={**found.details, "ended": cause})

    def _report(self, bond: int, latest: tuple[float, float] | None) -> None:
        reason = "a contraction gives an estimate and no bound" if latest else _NOT_POSITIVE
        self.found = LogZ(latest and latest[0], reason=reason, details={"bond": bond})
        self.estimate_error = latest and EstimateError(latest[1])


def _summed(flat: FlatModel) -> float:
    """Log Z from the table of all configurations."""
    values = np.indices(flat.sizes.tolist(), sparse=True)
    total = sum(
        flat.unary[first + value] for first, value in zip(flat.value_start, values, strict=False)
    )
    for first, scope in zip(flat.table_start, flat.scopes(), strict=False):
        total += flat.tables[
            first + np.ravel_multi_index([values[v] for v in scope], flat.sizes[scope])
        ]
    return flat.constant + log_sum(np.ravel(total))


class TensorNetwork(SamplingMethod):
    """An estimate, and on a square lattice a lower bound that holds with probability `1 - delta`.

    A unit of work is a nominal millisecond, which it counts from the sizes of its tensors.
    """

    revision = 2
    search, sampler = _Contraction, BondSchedule
    priority, prior_weight = 35, 1.0

    class Options(settings.Options):
        engine: Literal["auto", "lattice", "quimb"] = Field(
            "auto", description="auto is lattice where it finds one, and else quimb"
        )
        bond: int | None = Field(None, ge=1, description="The largest bond to try")
        delta: float = Field(0.05, gt=0, lt=1)
        tolerance: float = Field(
            0.02, gt=0, description="Stop once the bound, or else the estimated error, is this near"
        )
        memory_gb: float = Field(2.0, gt=0)

    def __init__(self, options: Any = None) -> None:
        super().__init__(options)
        if self.options.engine == "quimb" and not _has_quimb():
            raise InputError(f"with engine=quimb, {_NO_QUIMB}")

    @classmethod
    def version(cls) -> str:
        return ", ".join(f"{name} {version(name)}" for name in PACKAGES if _has_quimb())

    @classmethod
    def depends_on(cls, options: Any) -> Iterator[Dependency]:
        return (("package", name) for name in PACKAGES)

    @classmethod
    def entries(cls, problem: Problem) -> list[dict[str, Any]]:
        if (_has_quimb() or may_be_lattice(problem)) and is_flat_and_large(problem):
            # The larger the model, the wider the upper side, and the less the last digits matter.
            return [{"tolerance": float(np.clip(4e-5 * problem.flat.num_variables, 0.02, 0.3))}]
        return [{"engine": "lattice"}] if may_be_lattice(problem) else []

    def obstacle_for_rows(self, problem: Problem) -> str | None:
        return None if may_be_lattice(problem) else "tn samples square lattices only"

    def warm_up(self) -> None:
        square = (Factor((u, (u + 1) % 4), np.eye(2)) for u in range(4))
        TensorNetwork({"tolerance": 1}).run(
            FactorGraph((2,) * 4, tuple(square)), Limits(work=64), 0
        )
