"""What a worker runs: preparing a solver or method, and then answering with it."""

import math
import time
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from wishbench.core.arrays import Bits, Words
from wishbench.core.calibration import calibration_seconds
from wishbench.core.limits import Clock, Limits
from wishbench.experiments.jobs import interim
from wishbench.experiments.store.npz import load_model
from wishbench.methods.base import METHODS, LogZ
from wishbench.methods.run import run_method
from wishbench.models.bits import encode_in_bits
from wishbench.parity.system import ParitySystem
from wishbench.solvers.base import SOLVERS, TracePoint
from wishbench.solvers.query import run_query

MAX_TRACE_POINTS = 256
_CALIBRATION_LASTS_SECONDS = 30.0

_model = lru_cache(maxsize=1)(load_model)
_prepared: dict[str, Any] = {}


def warm_up_solver(name: str) -> None:
    SOLVERS.load(name).warm_up()


def prepare_solver(name: str, options: Mapping[str, Any], models: Path, key: str) -> None:
    _prepared.clear()
    _prepared["solver"] = SOLVERS.load(name)(encode_in_bits(_model(models, key)).model, options)


def prepare_method(name: str, options: Mapping[str, Any], models: Path, key: str) -> None:
    _prepared.clear()
    _prepared.update(method=METHODS.load(name)(options), model=load_model(models, key))
    _prepared["method"].warm_up()


def calibrate() -> float:
    return _calibration_in(time.monotonic() // _CALIBRATION_LASTS_SECONDS)


@lru_cache(maxsize=1)
def _calibration_in(period: float) -> float:
    """Timed afresh in each period, since a shared machine's speed drifts."""
    return calibration_seconds()


def answer_query(rows: Words, parities: Bits, limits: Limits, seed: int) -> dict[str, Any]:
    solver = _prepared["solver"]
    system = ParitySystem(solver.model.num_variables, rows, parities)
    result = run_query(solver, system, limits, seed)
    bits, warm = result.assignment, _plain(result.details.get("warm_start"))
    return {
        "status": result.status,
        "value": _plain(result.value),
        "bound": _plain(result.bound),
        "assignment": None if bits is None else np.packbits(bits).tobytes().hex(),
        "details": _plain(result.details),
        **({"warm_start": warm} if isinstance(warm, bool) else {}),
        "seconds": result.seconds,
        "cpu_seconds": result.cpu_seconds,
        "trace": [
            [
                round(float(p.seconds), 6),
                int(p.work),
                _plain(float(p.value)),
                _plain(float(p.bound)),
            ]
            for p in thin(result.trace)
        ],
    }


def answer_method(limits: Limits, seed: int) -> dict[str, Any]:
    """Beside the record's fields, `stopped_cpu_seconds` is what compiling took off the budget."""
    method, model, before = _prepared["method"], _prepared["model"], Clock.stopped_cpu_seconds
    with interim.sending(lambda answer: _record(answer, answer.history[-1].seconds)) as send:
        record = _record(*run_method(method, model, limits, seed, warm=True, watch=send))
    return record | {"stopped_cpu_seconds": Clock.stopped_cpu_seconds - before}


def _record(answer: LogZ, seconds: float) -> dict[str, Any]:
    record = {key: _plain(value) for key, value in vars(answer).items()}
    if failure := record["details"].pop("failure", None):
        record |= {"status": "failed", "failure": str(failure), "cause": answer.reason or ""}
    return {"status": "ok", **record, "seconds": seconds}


def thin(trace: Sequence[TracePoint]) -> list[TracePoint]:
    """At most `MAX_TRACE_POINTS` points, both ends included, for a linear or a log time axis."""
    if len(trace) <= MAX_TRACE_POINTS:
        return list(trace)
    half = MAX_TRACE_POINTS // 2
    places = np.concatenate((np.linspace(1, len(trace), half), np.geomspace(1, len(trace), half)))
    return [trace[place - 1] for place in np.unique(np.rint(places).astype(int))]


def _plain(value: Any) -> Any:
    """`value` in strict JSON: infinities become text, as does whatever JSON has no type for."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    for kind in (bool, int, float):
        if isinstance(value, kind) and (kind is not float or math.isfinite(value)):
            return kind(value)
    return None if value is None else str(value)
