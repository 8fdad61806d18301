"""BIF, the Bayesian interchange format.

pgmpy's reader takes a missing row for zeros, rounds small weights to zero, knows no line numbers,
and needs seconds for a large network. So it is not used.
"""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.core.errors import InputError
from wishbench.core.text import FilePath, error_at, quoted
from wishbench.models.formats.network import NetworkBuilder, splits
from wishbench.models.formats.source import Reading, Source
from wishbench.models.tokens import without_c_comments

_PROPERTY = re.compile(r'([{;]\s*+)((?:property\b(?:"[^"\n]*+"|[^;{}])*+;\s*+)++)')
_HASH_COMMENT = re.compile(r"^[^\S\n]*+#.*|(?<=[;{}])[^\S\n]++#(?:[^\S\n].*)?$", re.MULTILINE)
# Prose may use the keywords too, so a head is either in its strict form or on one line.
_HEAD = re.compile(
    r"\b(?:probability\s*+\((?:(?!probability\s*+\()[^{};])*\)"
    r'|(?:variable|network)\s++(?:"[^"\n]*+"|[^\s{};]++)'
    r"|(?:network|variable|probability)\b(?:(?!\s(?:variable\s+\w|probability\s*\())[^{};\n])*+"
    r")\s*+\{",
    re.IGNORECASE,
)
_KEYWORD = re.compile(r"network|variable|probability", re.IGNORECASE)
_BODY = re.compile(r"((?:[^{}]++|\{[^{}]*+\})*+)\}(?:\s*+;)?")
_CUT_HEAD = re.compile(r"variable\s*+\S*+", re.IGNORECASE)
_TYPE = re.compile(r"\s*type\s+discrete\s*\[\s*([0-9]{1,18})\s*\]\s*\{([^}]*)\}\s*;\s*", re.I)
_ROW = re.compile(r"(\s*+(?:(table|default)\b|\((.*)\)))([^()]*+)", re.DOTALL | re.IGNORECASE)
# Bare names that hold commas: R's (0,40] and pandas' (0, 40], between commas or spaces.
_STATE_PATTERNS = (
    re.compile(r"(?:[(\[][^()\[\]]*+[)\]]|[^,])++"),
    re.compile(r"(?:,(?!\s)|[^,])++"),
    re.compile(r"(?:[(\[][^()\[\]]*+[)\]]|[^\s,])++"),
)
# A state such as [0;1[ holds a semicolon, which then ends no row.
_ROW_END = re.compile(r";(?=\s*+(?:\(|table\b|default\b|\Z))", re.IGNORECASE)

# A row's place is its index among the parents' states, or else one of these.
_TABLE, _DEFAULT = -1, -2


class _Block(NamedTuple):
    """Text between blocks is a block too, without a keyword."""

    keyword: str
    head: str
    body: str
    line: int
    body_line: int


def read(source: Source) -> Reading:
    blocks, network = list(_blocks(source.path, _bare(source))), NetworkBuilder(source.path)
    for block in blocks:
        if block.keyword == "variable":
            _declare(block, network)
    for block in blocks:
        if block.keyword == "probability":
            scope = _scope(block.head, network)
            network.add_table(scope, _table(block, scope, network), block.line)
    for block in blocks:
        if not block.keyword:
            passed = f"text between blocks is passed over, first {quoted(block.body)}"
            return network.reading(f"note: {passed} on line {block.line}")
    return network.reading()


def _bare(source: Source) -> str:
    """The text without comments and properties. Every line keeps its number."""
    text = without_c_comments(source.path, source.text, to_line_end=True)
    text = _HASH_COMMENT.sub("", text) if "#" in text else text
    return _PROPERTY.sub(lambda found: found[1] + "\n" * found[2].count("\n"), text)


def _blocks(path: FilePath, text: str) -> Iterator[_Block]:
    position, line = 0, 1
    while True:
        head = _HEAD.search(text, position)
        gap = text[position : head.start() if head else len(text)]
        if prose := gap.strip():
            first = line + gap.count("\n", 0, gap.index(prose[0]))
            if not head and _CUT_HEAD.fullmatch(prose):
                raise error_at(path, first, f"{quoted(prose)} has no block; is the file truncated?")
            yield _Block("", "", prose, first, first)
        if not head:
            return
        line += gap.count("\n")
        if not (body := _BODY.match(text, head.end())):
            cause = f"the block {quoted(head[0])} is never closed; is the file truncated?"
            raise error_at(path, line, cause)
        keyword, body_line = _KEYWORD.findall(head[0])[0], line + head[0].count("\n")
        yield _Block(keyword.lower(), head[0][len(keyword) : -1], body[1], line, body_line)
        position, line = body.end(), body_line + body[0].count("\n")


def _names(text: str, count: int | None = None) -> list[str]:
    """Names are separated by commas, or else by quotes or spaces; one name may hold spaces."""
    if '"' in text:
        return [a or b for a, b in re.findall(r'"([^"]*)"|([^\s,"]+)', text)]
    pieces = text.split(",") if "," in text or count == 1 else text.split()
    return [" ".join(piece.split()) for piece in pieces if piece.strip()]


def _states(text: str, count: int) -> list[str]:
    """The first reading that gives `count` states. Commas within brackets separate nothing."""
    plain = _names(text, count)
    if '"' in text or "," not in text:
        return plain
    readings = [
        [" ".join(name.split()) for name in pattern.findall(text) if name.strip()]
        for pattern in _STATE_PATTERNS
    ]
    fitting = (names for names in (readings[0], plain, *readings[1:]) if len(names) == count)
    return next(fitting, plain)


def _declare(block: _Block, network: NetworkBuilder) -> None:
    name, declared = " ".join(_names(block.head, 1)), _TYPE.fullmatch(block.body)
    if not declared:
        cause = f"{quoted(name)} needs 'type discrete [ 2 ] {{ yes, no }};', and no more"
        if usual := _TYPE.search(block.body):
            cause += f", but also has {quoted(block.body.replace(usual[0], ' ', 1).strip())}"
        raise error_at(network.path, block.line, cause)
    size = int(declared[1])
    network.check_domain(size, block.line)
    if len(states := _states(declared[2], size)) != size:
        cause = f"{quoted(name)} announces {size} states, but lists {len(states)}"
        cause += "; put a state that holds a comma in double quotes" * (len(states) > size)
        raise error_at(network.path, block.line, cause)
    network.declare(name, states, block.line)


def _scope(head: str, network: NetworkBuilder) -> list[str]:
    """The parents, then the child."""
    members = []
    for part in head.strip().removeprefix("(").removesuffix(")").split("|", 1):
        members += [part.strip()] if part.strip() in network.states else _names(part)
    return members[1:] + members[:1]


def _table(block: _Block, scope: Sequence[str], network: NetworkBuilder) -> Floats:
    """The log table, with a row for each state of the parents."""
    *parent_sizes, size = network.shape(scope, block.line)
    count = math.prod(parent_sizes)
    places, numbers = _rows(block, scope, network, size, count)
    logs = network.log_weights(numbers, block.body_line)
    if places == [_TABLE]:
        # Only here does the child run slowest.
        return logs.reshape(size, count).T
    if len(places) < count and _DEFAULT not in places:
        cause = f"{quoted(scope[-1])} has {len(places)} of its {count} rows, and no default row"
        raise error_at(network.path, block.line, cause)
    rows, table = logs.reshape(-1, size), np.empty((count, size))
    if _DEFAULT in places:
        table[:] = rows[at := places.index(_DEFAULT)]
        rows = np.delete(rows, at, axis=0)
        del places[at]
    table[places] = rows
    return table


def _rows(
    block: _Block, scope: Sequence[str], network: NetworkBuilder, size: int, count: int
) -> tuple[list[int], str]:
    """Each row's place, and all their numbers as one text with the line ends of the block."""
    parents, child = {name: network.states[name] for name in scope[:-1]}, quoted(scope[-1])
    rows: dict[int, str] = {}
    has_semicolons = any(";" in state for states in parents.values() for state in states)
    *statements, rest = _ROW_END.split(block.body) if has_semicolons else block.body.split(";")
    for index, statement in enumerate(statements):
        try:
            if not (row := _ROW.fullmatch(statement)):
                cause = "is no row; a row starts with 'table', 'default' or the parents' states"
                raise InputError(f"{quoted(statement.strip())} {cause}")
            start, keyword, label, numbers = row.groups()
            if keyword:
                place = _TABLE if keyword.lower() == "table" else _DEFAULT
            else:
                place = _place(label, parents)
            numbers = numbers.replace(",", " ")
            needed = size * count if place == _TABLE else size
            if (found := len(numbers.split())) != needed:
                raise InputError(f"{child} needs {needed} values here, not {found}")
            if rows and (place in rows or place == _TABLE or _TABLE in rows):
                raise InputError(f"a row of {child} is given twice")
        except InputError as error:
            before = ";".join(statements[: index + 1]).removesuffix(statement.lstrip())
            raise error_at(network.path, block.body_line + before.count("\n"), str(error)) from None
        rows[place] = "\n" * start.count("\n") + numbers
    if rest.strip():
        cause = f"the last row of {child} does not end with a semicolon"
        raise error_at(network.path, block.body_line + block.body.rstrip().count("\n"), cause)
    return list(rows), " ".join(rows.values())


def _place(label: str, parents: dict[str, dict[str, int]]) -> int:
    """The index of the parents' states, of which the last runs fastest."""
    try:
        # Nearly every label is in this form, which is much the quickest to take apart.
        return _index(label.split(", "), parents)
    except (KeyError, ValueError):
        pass
    try:
        return _index(_names(label, len(parents)), parents)
    except (KeyError, ValueError):
        pass
    choices = [*parents.values(), {}]
    found = [names for names in splits(label, choices.__getitem__) if len(names) == len(parents)]
    if len(found) == 1:
        return _index(found[0], parents)
    cause = "reads in several ways as" if found else "is not"
    raise InputError(
        f"{quoted(label)} {cause} one state for each of the parents ({', '.join(parents)})"
    )


def _index(given: list[str], parents: dict[str, dict[str, int]]) -> int:
    index = 0
    for state, states in zip(given, parents.values(), strict=True):
        index = index * len(states) + states[state]
    return index
