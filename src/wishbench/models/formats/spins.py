"""Spin models as lines `I J VALUE`: edge lists as in Gset and BiqMac, and dimod's COO."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wishbench.core.arrays import Floats
from wishbench.core.text import error_at, quoted
from wishbench.models.formats import limits
from wishbench.models.formats.source import Reading, Source
from wishbench.models.graph import Factor
from wishbench.models.named import LabelledFactorGraph
from wishbench.models.tokens import LARGEST_LOG, Tokens, uncommented, without_c_lines

VARTYPE = re.compile(r"#[^\n]*?vartype[^\S\n]*+[:=][^\S\n]*+([\w.]*+)", re.IGNORECASE)

_STATES = {"SPIN": (-1, 1), "BINARY": (0, 1)}
_MOST_WARNINGS = 3
_GAP, _NUMBER = r"[^\S\n]", r"[-+]?\.?[0-9][-+.0-9eEdD]*+"
_NO_TRIPLE = re.compile(
    rf"^(?!{_GAP}*+(?:{_NUMBER}{_GAP}++{_NUMBER}{_GAP}++{_NUMBER}{_GAP}*+)?$).+", re.MULTILINE
)
_VARTYPE_FIELD = r"(?:vartype\s*+[:=]\s*+[\w.]++)?[\s,;]*+"
_OFFSET = re.compile(
    rf"\s*+{_VARTYPE_FIELD}offset\s*+[:=]?\s*+([-+]?\.?[0-9][-+.0-9eE]*+)[\s,;]*+{_VARTYPE_FIELD}",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"(?:[#%]++|^[^\S\n]*+[cC](?!\S))(.*)", re.MULTILINE)
_SETTING = re.compile(
    r"(?:offset|constant|beta|temperature|scale|field)\b[\s:=\"']*+[-+]?\.?[0-9]", re.IGNORECASE
)
_FIRST_LINE = re.compile(r"\s*+(.*)")
_SEPARATOR = re.compile(r"\s*+[0-9]++ *+([,;])")


def read_edges(source: Source) -> Reading:
    """A line `SPINS EDGES`, then each edge's spins from 1 and its coupling."""
    text, beta = _bare(source), _beta(source)
    header = _FIRST_LINE.match(text)
    assert header
    if len(header[1].split()) != 2:
        cause = f"an edge list starts with the line 'SPINS EDGES', not {quoted(header[1])}"
        raise error_at(source.path, text.count("\n", 0, header.end()) + 1, cause)
    tokens = _tokens(source, text, header.end())
    size = tokens.count(0, "the number of spins", limits.MAX_VARIABLES)
    announced = tokens.count(1, "the number of edges", limits.MAX_FACTORS)
    if (found := len(tokens) // 3) < announced:
        raise tokens.cut_short(f"after {found} of the {announced} edges in its first line")
    if found > announced:
        cause = f"the first line announces {announced} edges, but {found} follow; correct it"
        raise tokens.error(2 + 3 * announced, cause)
    ends, couplings = _triples(tokens, 2, range(1, size + 1), beta)
    for row in np.flatnonzero(ends[:, 0] == ends[:, 1])[:1]:
        cause = f"spin {ends[row, 0]} is joined to itself; for fields or a QUBO, use dimod's COO"
        raise tokens.error(2 + 3 * row, cause)
    notes = [
        f"note: read as an edge list, with weights exp(beta * sum J s s) at beta = {beta:g}, so a "
        "positive J favours equal spins. For the other sign, as in Max-Cut, negate --beta"
    ]
    if repeated := found - len(np.unique(ends.min(1) * (size + 1) + ends.max(1))):
        notes.append(f"warning: {repeated} edge(s) repeat an earlier one; their couplings add up")
    model = _model(range(1, size + 1), _STATES["SPIN"], ends - 1, couplings)
    return Reading(model, notes=(*notes, *_unused_settings(_comments(source))))


def read_coo(source: Source, vartype: str | None = None) -> Reading:
    """The terms of an energy, of which `I I VALUE` is linear. A label in no term is no variable."""
    tokens, beta = _tokens(source, _bare(source), 0), _beta(source)
    if not len(tokens):
        raise error_at(source.path, 1, "the file has no line 'I J VALUE'; is it truncated?")
    vartype = _vartype(source, vartype)
    if len(tokens) // 3 > limits.MAX_FACTORS:
        cause = f"the terms are past the limit of {limits.MAX_FACTORS:,}"
        raise tokens.error(3 * limits.MAX_FACTORS, cause)
    ends, energies = _triples(tokens, 0, range(int(LARGEST_LOG)), beta)
    labels, variables = np.unique(ends, return_inverse=True)
    if len(labels) > limits.MAX_VARIABLES:
        raise tokens.error(0, f"the variables are past the limit of {limits.MAX_VARIABLES:,}")
    notes = [
        f"note: read as dimod's COO over {vartype} variables: its values are energies, and the "
        f"weights are exp(-beta * E) at beta = {beta:g}"
    ]
    if labels[-1] >= len(labels):
        notes.append(
            f"note: its {len(labels)} variables have labels from {labels[0]} to {labels[-1]}. As "
            "in dimod, a label that is skipped is no variable"
        )
    model = _model(tuple(labels.tolist()), _STATES[vartype], variables.reshape(-1, 2), -energies)
    comments = _comments(source)
    if offset := _offset(source, comments, beta):
        notes.append(f"note: the energy includes the offset of {offset:g} that a comment states")
        model = replace(model, factors=(*model.factors, Factor((), np.array(-beta * offset))))
    others = {line: text for line, text in comments.items() if not _OFFSET.fullmatch(text)}
    return Reading(model, notes=(*notes, *_unused_settings(others)))


def _comments(source: Source) -> dict[int, str]:
    """The text of each line's comment."""
    comments, line, position = {}, 1, 0
    for found in _COMMENT.finditer(source.text):
        line, position = line + source.text.count("\n", position, found.start()), found.start()
        comments[line] = found[1].replace("\u2212", "-")
    return comments


def _offset(source: Source, comments: dict[int, str], beta: float) -> float:
    """The energy's constant, which a comment `offset=VALUE` states."""
    offset = None
    for line, text in comments.items():
        if found := _OFFSET.fullmatch(text):
            tokens = Tokens.parse(source.path, found[1], logarithms=True, first_line=line)
            value = float(tokens.values[0])
            if offset not in (None, value):
                raise tokens.error(0, f"the offset is given as both {offset:g} and {value:g}")
            if abs(beta * value) > LARGEST_LOG:
                cause = f"beta times the offset is past the limit of {LARGEST_LOG:.2g}"
                raise tokens.error(0, cause)
            offset = value
    return offset or 0.0


def _unused_settings(comments: dict[int, str]) -> list[str]:
    """A warning for the comments that seem to give a number which would change the weights."""
    stated = [(line, text) for line, text in comments.items() if _SETTING.search(text)]
    return [
        f"warning: {quoted(text.strip())} on line {line} is a comment, and is not used"
        for line, text in stated[:_MOST_WARNINGS]
    ]


def _beta(source: Source) -> float:
    return 1.0 if source.beta is None else source.beta


def _vartype(source: Source, given: str | None) -> str:
    for found in VARTYPE.finditer(source.text):
        stated = found[1].upper().rpartition(".")[2]
        if stated not in _STATES or given not in (None, stated):
            cause = f"the vartype must be {given or 'SPIN or BINARY'}, not {quoted(found[1])}"
            raise error_at(source.path, source.text.count("\n", 0, found.start()) + 1, cause)
        given = stated
    if given is None:
        cause = (
            "nothing says what the variables are. For dimod's COO, add the line '# vartype=SPIN' "
            "or '# vartype=BINARY', or use --format coo-spin or coo-binary. For an edge list, add "
            "the first line 'SPINS EDGES'"
        )
        raise error_at(source.path, 1, cause)
    return given


def _bare(source: Source) -> str:
    """The text without comments, and with spaces for the separator that its first line uses."""
    text = re.sub(r"%.*", "", without_c_lines(uncommented(source.text)))
    text = re.sub(r"(?m)[,;]++[^\S\n]*+$", "", text) if "," in text or ";" in text else text
    separator = _SEPARATOR.match(text)
    return text.replace(separator[1], " ") if separator else text


def _tokens(source: Source, text: str, triples_start: int) -> Tokens:
    if line := _NO_TRIPLE.search(text, triples_start):
        cause = f"{quoted(line[0].strip())} is not three finite numbers 'I J VALUE'"
        cause += "; use a decimal point" if "," in line[0] or ";" in source.text else ""
        raise error_at(source.path, text.count("\n", 0, line.start()) + 1, cause)
    return Tokens.parse(source.path, text, logarithms=True)


def _triples(
    tokens: Tokens, start: int, labels: range, beta: float
) -> tuple[NDArray[np.int64], Floats]:
    """Each line's two labels, and `beta` times its value."""
    rows = tokens.values[start:].reshape(-1, 3)
    ends = rows[:, :2]
    is_wrong = (ends < labels.start) | (ends >= labels.stop) | (ends % 1 != 0)
    for row, column in np.argwhere(is_wrong)[:1]:
        at = start + 3 * row + column
        cause = f"variables are whole numbers from {labels.start} to {labels.stop - 1:,}"
        raise tokens.error(at, f"{tokens.word(at)} is out of range: {cause}")
    with np.errstate(over="ignore"):
        scaled = beta * rows[:, 2]
    for row in np.flatnonzero(np.abs(scaled) > LARGEST_LOG)[:1]:
        at = start + 3 * row + 2
        raise tokens.error(
            at, f"beta times {tokens.word(at)} is past the limit of {LARGEST_LOG:.2g}"
        )
    return ends.astype(np.int64), scaled


def _model(
    labels: Sequence[int], states: tuple[int, int], ends: NDArray[np.integer], terms: Floats
) -> LabelledFactorGraph:
    """The log weight is the sum of `term * x_i * x_j`, or of `term * x_i` where `i == j`."""
    linear, quadratic = terms[:, None] * states, terms[:, None, None] * np.outer(states, states)
    factors = tuple(
        Factor((i,), linear[k]) if i == j else Factor((i, j), quadratic[k])
        for k, (i, j) in enumerate(zip(*ends.T.tolist(), strict=True))
    )
    return LabelledFactorGraph((2,) * len(labels), factors, labels, (states,) * len(labels))
