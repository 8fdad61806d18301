"""What the public functions accept, checked and turned into what the packages take."""

import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, TypeVar

from wishbench.core.errors import InputError
from wishbench.core.limits import Limits
from wishbench.core.text import FilePath
from wishbench.models.formats.model_file import Loaded, ModelFile
from wishbench.models.graph import FactorGraph

if TYPE_CHECKING:
    from wishbench.core.plugins import PluginT, Registry

DEFAULT_SECONDS = 60.0

Answer = TypeVar("Answer")


def limits_or_default(seconds: float | None, work: int | None, cores: int = 1) -> Limits:
    """The limits that were asked for, or the default time limit if there is none of either kind."""
    return Limits(DEFAULT_SECONDS if seconds is None and work is None else seconds, work, cores)


def teller(callback: Callable[[Answer], object] | None) -> Callable[[Answer], None]:
    if not (callback is None or callable(callback)):
        raise InputError(f"a callback is a function of one answer, not a {type(callback).__name__}")

    def tell(answer: Answer) -> None:
        if callback:
            callback(answer)

    return tell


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


def conditioned(model: FactorGraph, fixed: Mapping[int, int]) -> FactorGraph:
    """With no evidence, the model is not copied."""
    return model.condition(fixed) if fixed else model
