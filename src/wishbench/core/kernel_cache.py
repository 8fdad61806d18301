"""The keys of numba's cache of compiled kernels.

numba renews a kernel when its own file changes. But a compiled kernel also holds the kernels and
constants that it takes from other files, so here it is keyed on those files too.

numba also finds a cached kernel by its source file, and then imports the module that it was
compiled in. That fails in a process that knows a plug-in's file by another name, so each name gets
its own cache files.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import CacheImpl

from wishbench.core.sources import PACKAGE, digest_with_imports

njit = numba.njit  # noqa: TID251
"""`numba.njit`. A module that imports it from here has its kernels keyed on their sources."""

_plugin_folders: dict[str, Path] = {}
_locators: list[Any] = CacheImpl._locator_classes
_usual_locators = list(_locators)


def cache_plugin(module: str, source: Path) -> None:
    """From now on, key the kernels of this plug-in and of its neighbours on their sources."""
    _plugin_folders[module] = source.parent


class _SourcesLocator:
    """Picks the folder as numba would, and changes the files' names and what makes them stale."""

    @staticmethod
    def from_function(function: Callable[..., Any], source: str) -> Any:
        module, path = function.__module__ or "", Path(source)
        if not (root := _root_of(module, path)) or not path.is_file():
            return None
        found = (kind.from_function(function, source) for kind in _usual_locators)
        if locator := next(filter(None, found), None):
            stamp = locator.get_source_stamp(), digest_with_imports(path, root)
            locator.get_source_stamp = lambda: stamp
            if module in _plugin_folders:
                mark = f"{locator.get_disambiguator()}-{module}"
                locator.get_disambiguator = lambda: mark
        return locator


def _root_of(module: str, path: Path) -> Path | None:
    """The folder from which this module imports its neighbours. None for another library's."""
    if module in _plugin_folders:
        return _plugin_folders[module]
    top = module.partition(".")[0]
    if top == PACKAGE.name:
        return PACKAGE
    for folder in _plugin_folders.values():
        if path == folder / f"{top}.py" or path.is_relative_to(folder / top):
            return folder
    return None


_locators.insert(0, _SourcesLocator)
