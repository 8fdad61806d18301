"""Hugin's NET language, for networks of discrete chance nodes."""

import math
import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from wishbench.core.text import FilePath, error_at, quoted
from wishbench.models.formats.network import NetworkBuilder
from wishbench.models.formats.source import Reading, Source

_STRING = r'"(?:[^"\\]++|\\(?s:.))*+"'
_COMMENT = re.compile(rf"({_STRING})|%.*|#(?<!\S#).*")
_CLASS = re.compile(r"\s*+class\s++\w++\s*+\{", re.IGNORECASE)
_CLASS_ATTRIBUTE = re.compile(rf'\w++\s*+=(?:[^;"{{}}]++|{_STRING})*+;')
_BLOCK = re.compile(rf'([^{{}};"=]++)\{{((?:[^{{}}"]++|{_STRING})*+)\}};?')
# pyAgrum leaves states unquoted, even those with a semicolon such as [0;1[.
_ATTRIBUTE = re.compile(
    rf'\s*+(\w++)\s*+=((?:[^;"]++|{_STRING}|;(?!\s*+(?:\w++\s*+=|\Z)))*+)(?:;|\Z)'
)
_NODE = re.compile(r"(?:discrete\s++)?node\s++(.++)", re.IGNORECASE)
_POTENTIAL = re.compile(r"potential\s*+\(\s*+([^|]+)(?:\|(.*))?\)", re.I | re.DOTALL)
_ITEM = re.compile(rf'{_STRING}|[^\s"]++')
_INNERMOST = re.compile(r"\(([^()]*+)\)")
_WORD = re.compile(r"\S+")
_TO_SPACES = str.maketrans("(),", "   ")


class _Block(NamedTuple):
    head: str
    body: str
    line: int
    body_line: int


class _Value(NamedTuple):
    text: str
    line: int


def read(source: Source) -> Reading:
    network, potentials = NetworkBuilder(source.path), []
    for block in _blocks(source.path, _COMMENT.sub(r"\1", source.text)):
        if node := _NODE.fullmatch(block.head):
            network.declare(" ".join(node[1].split()), _states(source.path, block), block.line)
        elif potential := _POTENTIAL.fullmatch(block.head):
            potentials.append((block, " ".join(potential[1].split()), potential[2] or ""))
        elif block.head.lower() != "net":
            cause = "is not read; only 'net', discrete 'node' and 'potential (CHILD | PARENTS)' are"
            raise error_at(source.path, block.line, f"{quoted(block.head)} {cause}")
    for block, child, parents in potentials:
        fits = partial(_fits, network, block, child)
        scope = [*network.parents(parents, block.line, fits), child]
        data = _data(source.path, block, network.shape(scope, block.line)[-1])
        logs = network.log_weights(data.text.translate(_TO_SPACES), data.line)
        network.add_table(scope, logs, data.line)
    return network.reading()


def _fits(network: NetworkBuilder, block: _Block, child: str, parents: list[str]) -> bool:
    """Whether the potential has as many numbers as these parents need."""
    data = _attributes(network.path, block).get("data")
    count = len(data.text.translate(_TO_SPACES).split()) if data else 0
    needed = math.prod(len(network.states.get(name, ())) for name in (*parents, child))
    return child not in parents and count == needed


def _blocks(path: FilePath, text: str) -> Iterator[_Block]:
    """The blocks of the file, or of the one class that it is."""
    position = 0
    if in_class := _CLASS.match(text):
        text, position = text.rstrip().removesuffix("}"), in_class.end()
    line = 1 + text.count("\n", 0, position)
    while word := _WORD.search(text, position):
        line += text.count("\n", position, word.start())
        if found := _BLOCK.match(text, word.start()):
            yield _Block(found[1].strip(), found[2], line, line + found[1].count("\n"))
        elif not (in_class and (found := _CLASS_ATTRIBUTE.match(text, word.start()))):
            cause = "starts no whole block 'net', 'node' or 'potential'; is the file truncated?"
            raise error_at(path, line, f"{quoted(word[0])} {cause}")
        position, line = found.end(), line + found[0].count("\n")


def _attributes(path: FilePath, block: _Block) -> dict[str, _Value]:
    values: dict[str, _Value] = {}
    position, line = 0, block.body_line
    while word := _WORD.search(block.body, position):
        line += block.body.count("\n", position, word.start())
        if not (found := _ATTRIBUTE.match(block.body, word.start())):
            raise error_at(path, line, f"{quoted(word[0])} starts no attribute 'NAME = VALUE;'")
        if (name := found[1].lower()) in values and name in ("states", "data"):
            raise error_at(path, line, f"{quoted(block.head)} has its {name} twice")
        values[name] = _Value(found[2], line)
        position, line = found.end(), line + found[0].count("\n")
    return values


def _states(path: FilePath, block: _Block) -> list[str]:
    """Hugin leaves the labels of a numeric node empty. They become its values, or its indices."""
    attributes = _attributes(path, block)
    states = _items(attributes.get("states"))
    if not states:
        cause = f"""{quoted(block.head)} needs its states, as in 'states = ("yes" "no");'"""
        raise error_at(path, block.line, cause)
    if any(states):
        return states
    values = _items(attributes.get("state_values"))
    return values if len(values) == len(states) else list(map(str, range(len(states))))


def _items(value: _Value | None) -> list[str]:
    text = value.text.strip() if value else ""
    if not (text.startswith("(") and text.endswith(")")):
        return []
    items = [item for item in _ITEM.findall(text[1:-1]) if item != ","]
    return [re.sub(r'\\(["\\])', r"\1", item[1:-1]) if item[0] == '"' else item for item in items]


def _data(path: FilePath, block: _Block, size: int) -> _Value:
    """The table's text. Its parentheses, which may be left out, must hold whole rows."""
    if not (data := _attributes(path, block).get("data")):
        cause = "has no 'data = (...);'; tables that are left out or are expressions are not read"
        raise error_at(path, block.line, f"{quoted(block.head)} {cause}")
    for row in _INNERMOST.finditer(data.text):
        if (found := len(row[1].replace(",", " ").split())) % size:
            cause = f"a row of {quoted(block.head)} needs {size} values, not {found}"
            raise error_at(path, data.line + data.text.count("\n", 0, row.start()), cause)
    return data
