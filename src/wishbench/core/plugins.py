"""Finding plug-ins of every kind: by entry point, or as `FILE.py:CLASS`."""

import hashlib
import importlib.util
import inspect
import sys
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import EntryPoints, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar, Generic, TypeVar

from wishbench.core import options as settings
from wishbench.core.errors import InputError

Dependency = tuple[str, str] | tuple[str, str, Mapping[str, Any]]
"""A kind and a name, and for a plug-in perhaps its options; see `Plugin.depends_on`."""


class Plugin:
    """What all plug-ins share: one validated options class.

    Raise `revision` when a change alters results, so that the workflow does not reuse old ones.
    `plugin_options` lists the options whose value names another plug-in, so that a `FILE.py`
    in one is also sought beside the config file.
    """

    revision: ClassVar[int] = 1
    plugin_options: ClassVar[tuple[str, ...]] = ()
    Options: ClassVar[type[settings.Options]] = settings.Options
    options: Any

    def __init__(self, options: settings.Options | Mapping[str, Any] | None = None) -> None:
        self.options = self.parse_options(options)

    @classmethod
    def parse_options(cls, options: settings.Options | Mapping[str, Any] | None) -> Any:
        """`options` as an instance of `cls.Options`, defaults filled in."""
        if isinstance(options, cls.Options):
            return options
        return cls.Options.parse(dict(options or {}), f"options of {cls.__name__}")

    @classmethod
    def data_files(cls, options: Any) -> Iterable[str | Path]:
        """The files, other than code, that results depend on. Editing one makes them stale."""
        return ()

    @classmethod
    def depends_on(cls, options: Any) -> Iterable[Dependency]:
        """What else results depend on, in a fixed order. A change in any makes them stale.

        - `(KIND, NAME)` or `(KIND, NAME, OPTIONS)` is a plug-in, with all that it depends on.
          KIND is "method", "solver", "hash", "sparsifier" or "family".
        - `("package", NAME)` is the installed version of a distribution, or its absence.
        - `("variant", TEXT)` acts as a revision that only some options have.
        """
        return ()

    @classmethod
    def version(cls) -> str:
        """The version of the outside engine behind this plug-in, for records; empty if none."""
        return ""


PluginT = TypeVar("PluginT", bound=Plugin)


class Registry(Generic[PluginT]):
    """The plug-ins of one kind. Built-in ones are entry points too, and load on first use."""

    def __init__(self, kind: str, group: str, base: type[PluginT]) -> None:
        self.kind, self.group, self.base = kind, group, base

    def names(self) -> list[str]:
        return sorted(_entry_points(self.group).names)

    def load(self, name: str) -> type[PluginT]:
        """The class that `name` stands for: an entry point's name, or `FILE.py:CLASS`."""
        source = plugin_file(name)
        found = self._from_file(source, name) if source else self._from_entry_point(name)
        if not (isinstance(found, type) and issubclass(found, self.base)):
            raise InputError(f"{name} must be a subclass of wishbench.{self.base.__name__}")
        if inspect.isabstract(found):
            missing = ", ".join(sorted(getattr(found, "__abstractmethods__", ())))
            raise InputError(f"{name} must define {missing}")
        return found

    def _from_file(self, source: Path, name: str) -> object:
        if not source.is_file():
            raise InputError(f"{source}: no such file")
        module, wanted = _import_file(source.resolve()), name.rpartition(":")[2]
        if not hasattr(module, wanted):
            classes = [key for key, value in vars(module).items() if isinstance(value, type)]
            raise InputError(
                f"{source} defines no {wanted!r}: {settings.suggestion(wanted, classes)}"
            )
        return getattr(module, wanted)

    def _from_entry_point(self, name: str) -> object:
        if name.lower().endswith(".py"):
            raise InputError(f"name the {self.kind}'s class too, as in {name}:CLASS")
        if name not in self.names():
            hint = settings.suggestion(name, self.names())
            raise InputError(f"unknown {self.kind} {name!r}: {hint}")
        try:
            return _entry_points(self.group)[name].load()
        except ImportError as error:
            raise InputError(f"the {self.kind} {name!r} cannot be loaded: {error}") from error


def plugin_file(name: str) -> Path | None:
    """The file of a plug-in named `FILE.py:CLASS`, or None for any other name."""
    path = name.rpartition(":")[0]
    return Path(path).expanduser() if path.lower().endswith(".py") else None


@cache
def _entry_points(group: str) -> EntryPoints:
    return entry_points(group=group)


@cache
def _import_file(source: Path) -> ModuleType:
    # Importing numba is slow, and only a plug-in in a file needs it here.
    from wishbench.core.kernel_cache import cache_plugin

    name = "wishbench_plugin_" + hashlib.sha256(bytes(source)).hexdigest()[:12]
    cache_plugin(name, source)
    spec = importlib.util.spec_from_file_location(name, source)
    if spec is None or spec.loader is None:
        raise InputError(f"{source} is not a Python module")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    # Last on the path, so that the file finds its neighbours and they shadow nothing.
    sys.path.append(str(source.parent))
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        del sys.modules[name]
        raise InputError(f"{source} failed to import: {type(error).__name__}: {error}") from error
    return module
