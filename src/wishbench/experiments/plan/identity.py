"""Validating a plug-in's options, and telling its code from every other version of it."""

import ast
import sys
from collections.abc import Mapping, Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from wishbench.core.errors import InputError
from wishbench.core.plugins import Dependency, Plugin, Registry, plugin_file
from wishbench.experiments.files import file_digest
from wishbench.experiments.instances import locate_plugin
from wishbench.experiments.plan.series import PluginSpec, digest
from wishbench.methods.base import METHODS
from wishbench.models.families.family import FAMILIES
from wishbench.parity.hashes import HASH_FAMILIES
from wishbench.parity.sparsify import SPARSIFIERS
from wishbench.solvers.base import SOLVERS

_REGISTRIES: dict[str, Registry[Any]] = {
    "method": METHODS,
    "solver": SOLVERS,
    "hash": HASH_FAMILIES,
    "sparsifier": SPARSIFIERS,
    "family": FAMILIES,
}


def resolve(
    registry: Registry[Any],
    name: str,
    options: Mapping[str, Any],
    folders: Sequence[Path] = (),
    dependents: Sequence[tuple[type, Any]] = (),
) -> PluginSpec:
    """Load the plug-in and validate `options`. A `FILE.py` is sought here, then in `folders`.

    `dependents` are the classes, with their options, whose dependencies led to this one.
    """
    name, given = locate_plugin(name, folders), dict(options)
    cls = registry.load(name)
    for key in cls.plugin_options:
        if isinstance(given.get(key), str):
            given[key] = locate_plugin(given[key], folders)
    parsed = cls.parse_options(given)
    filled = parsed.model_dump(mode="json", by_alias=True)
    built_in = cls.__module__.startswith("wishbench.")
    sources = {} if built_in else _sources(plugin_file(name) or _module_file(cls))
    code = [cls.revision, cls.version(), sorted(sources.values())]
    # Plug-ins may depend on each other, and then the first visit covers what the second would.
    for dependency in () if (cls, filled) in dependents else cls.depends_on(parsed):
        identity, files = _identify(dependency, [*dependents, (cls, filled)])
        code.append(identity)
        sources |= files
    data = _data_files(cls, parsed)
    if data or name == "command":
        code.append([digest for _, digest in data])
    sources |= dict(data) if name != "command" else {}
    return PluginSpec(
        name=name,
        given=given,
        options=filled,
        version=str(cls.version() or (f"wishbench {version('wishbench')}" if built_in else "")),
        identity=digest(registry.kind, name.rpartition(":")[2], filled, code),
        sources=sources,
        built_in=built_in and not sources and name != "command",
        independence=getattr(cls, "independence", ""),
        is_random=getattr(cls, "is_random", True),
        stops_by_itself=getattr(cls, "stops_by_itself", False),
        revision=cls.revision if type(cls.revision) is int else None,
    )


def _identify(
    dependency: Dependency, dependents: Sequence[tuple[type, Any]]
) -> tuple[str, dict[str, str]]:
    """What tells a dependency from its other versions, and the digests of a user's files in it."""
    owner = dependents[-1][0].__name__
    match dependency:
        case ("variant", str(text)):
            return text, {}
        case ("package", str(name)):
            try:
                return f"{name} {version(name)}", {}
            except PackageNotFoundError:
                return f"no {name}", {}
        case (str(kind), str(name), *rest) if kind in _REGISTRIES and len(rest) <= 1:
            try:
                part = resolve(_REGISTRIES[kind], name, dict(*rest), dependents=dependents)
            except InputError as error:
                raise InputError(f"{owner} depends on the {kind} {name}: {error}") from None
            return part.identity, part.sources
    raise InputError(
        f"{owner}.depends_on gave {dependency!r}: each item must be (KIND, NAME), where KIND is "
        f"package, variant, {', '.join(_REGISTRIES)}; a plug-in's options may follow"
    )


def _data_files(cls: type[Plugin], options: Any) -> list[tuple[str, str]]:
    try:
        return [(str(file), file_digest(Path(file))) for file in cls.data_files(options)]
    except OSError as error:
        cause = f"{cls.__name__} depends on {error.filename}: {error.strerror}"
        raise InputError(cause) from None


def _module_file(cls: type) -> Path | None:
    file = getattr(sys.modules.get(cls.__module__), "__file__", None)
    return Path(file) if file else None


def _sources(file: Path | None) -> dict[str, str]:
    """The digests of `file`, and of the modules beside it that it imports, at any remove."""
    found: dict[str, str] = {}
    waiting = [file] if file else []
    while waiting:
        current = waiting.pop()
        if str(current) not in found:
            found[str(current)] = file_digest(current)
            waiting += _neighbours(current)
    return found


def _neighbours(file: Path) -> list[Path]:
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
    except (SyntaxError, ValueError):
        return []
    names = [alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names]
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            names += [node.module] if node.module else [alias.name for alias in node.names]
    neighbours: list[Path] = []
    for top in {name.partition(".")[0] for name in names} - {"wishbench"}:
        if (file.parent / top / "__init__.py").is_file():
            neighbours += (file.parent / top).rglob("*.py")
        elif (file.parent / f"{top}.py").is_file():
            neighbours.append(file.parent / f"{top}.py")
    return neighbours
