"""What the public functions accept, checked and turned into what the packages take."""

import math
import os
from collections.abc import Callable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

from wishbench.core.errors import InputError
from wishbench.core.limits import Limits
from wishbench.core.randomness import derive_seed
from wishbench.core.text import FilePath
from wishbench.models.formats.model_file import Loaded, ModelFile
from wishbench.models.graph import FactorGraph
from wishbench.models.likelihoods import Finding

if TYPE_CHECKING:
    from wishbench.core.plugins import PluginT, Registry

DEFAULT_SECONDS = 60.0

Answer = TypeVar("Answer")
Seed: TypeAlias = "int | np.random.Generator | None"


def limits_or_default(seconds: Any, work: Any, cores: Any = 1) -> Limits:
    """The limits that were asked for, or the default time limit if there is none of either kind."""
    if seconds is None and work is None:
        seconds = DEFAULT_SECONDS
    if seconds is not None:
        seconds = float(_number(seconds, "a time limit in seconds"))
    if work is not None:
        work = None if _number(work, "work_limit") == math.inf else _count(work, "work_limit")
    return Limits(seconds, work, _count(cores, "cores"))


def _number(value: Any, what: str) -> Any:
    if not isinstance(value, Real):
        raise InputError(f"{what} must be a number, not the {type(value).__name__} {value!r:.40}")
    return value


def _count(value: Any, what: str) -> int:
    if not math.isfinite(_number(value, what)):
        raise InputError(f"{what} must be finite, not {value}")
    return math.floor(value)


def seed_of(seed: Seed) -> tuple[int, dict[str, int]]:
    """The seed as a whole number, and the entry of `details` that records it if it was drawn."""
    if isinstance(seed, Real) and seed % 1 == 0:
        return math.floor(seed), {}
    if isinstance(seed, Real | str):
        return derive_seed(str(seed)), {}
    try:
        drawn = int(np.random.default_rng(seed).integers(2**53))
    except (TypeError, ValueError):
        cause = "seed must be a whole number, a NumPy Generator or None"
        raise InputError(f"{cause}, not a {type(seed).__name__}") from None
    return drawn, {"seed": drawn}


def options_of(options: Any) -> Any:
    """A mapping, a list of pairs or a plug-in's `Options`: whatever makes a dict."""
    try:
        dict(options or {})
    except (TypeError, ValueError):
        raise InputError(f"options is a mapping {{name: value}}, not {options!r:.40}") from None
    return options


def checked_callback(callback: Callable[[Answer], object] | None) -> Callable[[Answer], None]:
    if not (callback is None or callable(callback)):
        raise InputError(f"a callback is a function of one answer, not a {type(callback).__name__}")

    def notify(answer: Answer) -> None:
        if callback:
            callback(answer)

    return notify


def plugin_of(registry: "Registry[PluginT]", wanted: "str | type[PluginT]") -> "type[PluginT]":
    if isinstance(wanted, str):
        return registry.load(wanted)
    if not (isinstance(wanted, type) and issubclass(wanted, registry.base)):
        base = f"wishbench.{registry.base.__name__}"
        raise InputError(f"a {registry.kind} is a name or a subclass of {base}, not {wanted!r}")
    return wanted


def model_of(
    model: FactorGraph | FilePath | ModelFile | Loaded,
) -> tuple[FactorGraph, dict[str, str]]:
    """The model, and what an answer's details should say of how its file was read."""
    if isinstance(model, FactorGraph):
        return model, {}
    if isinstance(model, str | os.PathLike):
        model = ModelFile(model)
    if isinstance(model, ModelFile):
        model = model.read()
    if isinstance(model, Loaded):
        return model.model, model.record()
    raise InputError(
        f"a model is a wishbench.FactorGraph or a file name, not a {type(model).__name__}; "
        "from_ising and from_rbm convert matrices, and from_pgmpy converts pgmpy's models"
    )


def conditioned(model: FactorGraph, findings: Mapping[int, Finding]) -> FactorGraph:
    """With no evidence, the model is not copied."""
    return model.condition(findings) if findings else model
