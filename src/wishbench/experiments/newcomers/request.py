"""What a user asks to have compared."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from wishbench.core.errors import InputError
from wishbench.core.plugins import Registry
from wishbench.experiments.plan.identity import resolve
from wishbench.experiments.plan.series import PluginSpec
from wishbench.methods.base import METHODS
from wishbench.methods.external.command_line import find_program
from wishbench.parity.hashes import HASH_FAMILIES
from wishbench.parity.sparsify import SPARSIFIERS
from wishbench.solvers.base import SOLVERS

Kind = Literal["method", "solver", "hash", "sparsifier"]
QUERY_KINDS: tuple[Kind, ...] = ("solver", "sparsifier")
"""The kinds that meet the archived queries themselves."""
_REGISTRIES: dict[Kind, Registry[Any]] = {
    "method": METHODS,
    "solver": SOLVERS,
    "hash": HASH_FAMILIES,
    "sparsifier": SPARSIFIERS,
}


@dataclass(frozen=True)
class Newcomer:
    """A plug-in that loads, with valid options. An outside program is the method `command`."""

    kind: Kind
    plugin: PluginSpec

    @classmethod
    def load(cls, kind: Kind, name: str, options: Mapping[str, Any]) -> "Newcomer":
        plugin = resolve(_REGISTRIES[kind], name, options)
        if (kind, name) == ("method", "command"):
            find_program(plugin.options["command"], plugin.options.get("environment"))
        return cls(kind, plugin)


@dataclass(frozen=True)
class Request:
    """`experiments` and `instances` (globs) narrow the comparison; empty is no restriction.

    `rerun` lists archived labels to run again, and `plugins` is the folder of any plug-in files
    that the archive names. `first_only` keeps one instance of each experiment.

    `levels` and `trials` replace those of the sweeps. A hash family or a sparsifier runs in each
    of the archived sweeps that `rivals` names.
    """

    name: str
    experiments: Sequence[str] = field(default_factory=tuple)
    instances: Sequence[str] = field(default_factory=tuple)
    budget_seconds: float | None = None
    rerun: Sequence[str] = field(default_factory=tuple)
    plugins: Path | None = None
    repeats: int | None = None
    first_only: bool = False
    levels: Sequence[int] = field(default_factory=tuple)
    trials: int | None = None
    rivals: Sequence[str] = field(default_factory=tuple)

    def __post_init__(self) -> None:
        if not self.name.strip() or any(c < " " or "\x7f" <= c < "\xa0" for c in self.name):
            raise InputError(f"--name must be one line of text, not {self.name!r}")
        if self.name != self.name.encode(errors="replace").decode():
            raise InputError(f"--name {self.name!a} is not valid Unicode")
