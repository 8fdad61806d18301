"""The source files that a file imports, directly or through others."""

import ast
import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]

# Parsing only these statements, and not whole files, keeps start-up quick.
_IMPORT = re.compile(rb"^[ \t]*((?:from|import)[ \t](?:\\\r?\n|\((?:#.*|[^)#])*+\)|[^\n#])*)", re.M)


@cache
def digest_with_imports(source: Path, folder: Path) -> bytes:
    """A digest of this file, and of all that it imports from wishbench or from `folder`."""
    reached, waiting = {source}, [source]
    while waiting:
        new = _imported(waiting.pop(), folder) - reached
        reached |= new
        waiting += new
    return hashlib.sha256(b"".join(_read(path)[0] for path in sorted(reached))).digest()


@cache
def _read(source: Path) -> tuple[bytes, list[bytes]]:
    """A file's digest and its import statements. Like a module, it is read once in a process."""
    text = source.read_bytes()
    return hashlib.sha256(text).digest(), _IMPORT.findall(text)


@cache
def _imported(source: Path, folder: Path) -> frozenset[Path]:
    stems = []
    for level, (top, *rest) in _modules(_read(source)[1]):
        if level:
            stems.append(source.parents[level - 1].joinpath(top, *rest))
        elif top == PACKAGE.name:
            stems.append(PACKAGE.joinpath(*rest))
        elif not source.is_relative_to(PACKAGE):
            stems.append(folder.joinpath(top, *rest))
    files = (path for stem in stems for path in (Path(f"{stem}.py"), stem / "__init__.py"))
    return frozenset(filter(Path.is_file, files))


def _modules(statements: list[bytes]) -> Iterator[tuple[int, list[str]]]:
    """The level and the parts of each name that may be a module's. Level 0 is absolute."""
    for statement in statements:
        # A line of a docstring may begin as an import does.
        with suppress(SyntaxError, ValueError):
            for node in ast.parse(statement).body:
                if isinstance(node, ast.Import):
                    yield from ((0, alias.name.split(".")) for alias in node.names)
                elif isinstance(node, ast.ImportFrom):
                    parts = (node.module or "").split(".")
                    yield node.level, parts
                    yield from ((node.level, [*parts, alias.name]) for alias in node.names)
