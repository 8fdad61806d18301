"""Evidence in every form: mappings, pandas rows, `NAME=STATE`, and files of names or numbers."""

import itertools
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from weakref import WeakSet

import numpy as np

from wishbench.core.errors import InputError
from wishbench.core.notes import say
from wishbench.core.text import FilePath, error_at, packed_or_not, plain_name, read_text
from wishbench.models.cases import case_of, cases_of
from wishbench.models.formula import FormulaGraph
from wishbench.models.frames import axis_labels, is_frame, is_series
from wishbench.models.graph import FactorGraph
from wishbench.models.labels import whole_number
from wishbench.models.likelihoods import Finding, are_likelihoods
from wishbench.models.named import LabelledFactorGraph, NamedFactorGraph
from wishbench.models.observations import LIKELIHOOD, Observations
from wishbench.models.tokens import Tokens, uncommented, without_c_comments


@dataclass(frozen=True)
class LikelihoodFlag:
    """`NAME=W1,W2,...`, as `--likelihood` takes it."""

    text: str


Evidence = Mapping[Any, Any] | FilePath | Sequence[FilePath | LikelihoodFlag] | None
EvidenceSets = Iterable[Evidence] | FilePath
Findings = dict[int, Finding]

_NEXT_SET = re.compile(r"\s*+[-\u2212]{3,}+\s*+(?:#.*)?")
_ERGO_TITLE = re.compile(r"/\*\s*evidence\s*\*/", re.IGNORECASE)
# A variable may be called c, so a line with an equals sign is never such a comment.
_C_COMMENT = re.compile(r"^c(?:[^\S\n][^=\n]*+)?$", re.MULTILINE)
_FROM_ZERO = "evidence counts from 0, so its variable k is the formula's k + 1"

_formulas_mentioned = WeakSet[FactorGraph]()


class Numbered(Findings):
    """Evidence that has been read, so that its numbers are not taken for names."""


def observed(model: FactorGraph, evidence: Evidence) -> Findings:
    """The value, or the likelihoods, of each observed variable of `model`."""
    return _joined(model, evidence, lambda path: [read_evidence(path, model)])[0]


def observed_sets(model: FactorGraph, evidence: Evidence) -> list[Numbered]:
    """As `observed`, for each set of a file that holds several. The rest is added to each."""
    return list(
        map(Numbered, _joined(model, evidence, lambda path: read_evidence_sets(path, model)))
    )


def each_observed(
    model: FactorGraph, sets: EvidenceSets, shared: Evidence = None
) -> list[Numbered]:
    """The sets of a file, a list or a DataFrame, each with the `shared` evidence."""
    if is_frame(sets):
        return _of_frame(model, sets, observed(model, shared))
    if isinstance(sets, str | os.PathLike):
        sets = [sets]
    if isinstance(sets, Mapping) or not isinstance(sets, Iterable):
        cause = "evidence_sets is a file, a list or a DataFrame, with the evidence of each set"
        raise InputError(f"{cause}, not a {type(sets).__name__}")
    common, found = observed(model, shared), list[Numbered]()
    for evidence in sets:
        try:
            found += [_merged(model, common, each) for each in observed_sets(model, evidence)]
        except InputError as error:
            is_file = isinstance(evidence, str | os.PathLike) and not is_observation(evidence)
            raise error if is_file else InputError(f"set {len(found) + 1}: {error}") from None
    return found


def mention_numbering(model: FactorGraph) -> None:
    """Say once for each formula that it numbers its variables differently."""
    if isinstance(model, FormulaGraph) and model not in _formulas_mentioned:
        _formulas_mentioned.add(model)
        say(
            "note: variables count from 0 here, so variable 0 is the formula's variable 1, and "
            "variable k is the formula's k + 1"
        )


def _of_frame(model: FactorGraph, frame: Any, common: Findings) -> list[Numbered]:
    found = list[Numbered]()
    for label, case in zip(axis_labels(frame), cases_of(frame, model), strict=True):
        try:
            found.append(_merged(model, common, _of_pairs(model, case)))
        except InputError as error:
            raise InputError(f"set {len(found) + 1}, the row {label!r}: {error}") from None
    return found


def _joined(
    model: FactorGraph, evidence: Evidence, read: Callable[[FilePath], list[Findings]]
) -> list[Findings]:
    if isinstance(evidence, Numbered):
        return [dict(evidence)]
    if isinstance(evidence, Mapping):
        return [_of_pairs(model, evidence.items())]
    if is_series(evidence):
        return [_of_pairs(model, case_of(evidence, model))]
    items = evidence if isinstance(evidence, list | tuple) else [evidence]
    found: list[Findings] = [{}]
    for item in () if evidence is None else items:
        if isinstance(item, LikelihoodFlag):
            sets, where = [_of_flag(item.text, model)], f"--likelihood {item.text}:"
        elif not isinstance(item, str | os.PathLike):
            cause = "evidence is a mapping or a file name, or 'NAME=STATE'"
            is_several = isinstance(item, Mapping) or is_frame(item)
            advice = "; for several sets, use for_each_evidence" * is_several
            raise InputError(f"{cause}, not a {type(item).__name__}{advice}")
        elif is_observation(item):
            sets, where = [_of_text(str(item), model)], f"evidence {item}:"
        else:
            sets, where = read(item), f"{item}: with the evidence before it,"
        if len(sets) > 1 < len(found):
            raise InputError(f"{item}: only one evidence file may hold several sets")
        try:
            found = [_merged(model, earlier, later) for earlier in found for later in sets]
        except InputError as error:
            raise InputError(f"{where} {error}") from None
    return found


def _merged(model: FactorGraph, one: Findings, other: Findings) -> Numbered:
    found = Observations(model)
    for variable, finding in (*one.items(), *model.checked(other).items()):
        found.add(variable, finding)
    return Numbered(found.values)


def is_observation(item: FilePath) -> bool:
    """Whether this is `NAME=STATE` or `NAME~W1,W2`. A file of that very name keeps its meaning."""
    is_like_one = isinstance(item, str) and ("=" in item or bool(LIKELIHOOD.fullmatch(item)))
    return is_like_one and not os.path.lexists(item)


def _of_text(text: str, model: FactorGraph) -> Findings:
    found = Observations(model)
    try:
        if not found.take(text):
            raise InputError("this is no observation; write it as NAME=STATE")
    except InputError as error:
        is_like_file = os.sep in text or ".evid" in text
        raise InputError(f"evidence {text}: {'no such file, and ' * is_like_file}{error}") from None
    if isinstance(model, FormulaGraph):
        say(f"note: {text}: {_FROM_ZERO}")
    return found.values


def _of_flag(text: str, model: FactorGraph) -> Findings:
    found = Observations(model)
    try:
        found.take_likelihood(text)
    except InputError as error:
        raise InputError(f"--likelihood {text}: {error}") from None
    mention_numbering(model)
    return found.values


def _of_pairs(model: FactorGraph, pairs: Iterable[tuple[Any, Any]]) -> Findings:
    found = Observations(model)
    for name, given in pairs:
        if isinstance(model, NamedFactorGraph):
            numbered = model.numbered({name: given})
        else:
            numbered = _as_numbers(name, given)
        found.add(*model.checked(numbered).popitem())
    if found.values:
        mention_numbering(model)
    return found.values


def _as_numbers(name: Any, given: Any) -> dict[int, Any]:
    variable = whole_number(name)
    value = given if are_likelihoods(given) else whole_number(given)
    if variable is None or value is None:
        cause = "this model has no names, so variables and values are numbers from 0"
        raise InputError(f"evidence {name!r}: {given!r}: {cause}")
    return {variable: value}


def evidence_beside(model: FilePath) -> Path | None:
    """The file `m.uai.evid`, or else `m.evid`, beside `m.uai`. Either may be compressed."""
    path, name = Path(model), plain_name(model)
    for stem in (path.name, name, Path(name).stem):
        for candidate in packed_or_not(path.parent / f"{stem}.evid"):
            if os.path.isfile(candidate):  # noqa: PTH113 (Path raises if the name is too long)
                return candidate
    return None


def read_evidence(path: FilePath, model: FactorGraph) -> Findings:
    """The observed values that a file gives, by number or as lines `NAME=STATE`."""
    first, *others = read_evidence_sets(path, model)
    if others:
        raise InputError(
            f"{path} holds {1 + len(others)} sets of evidence, where one is needed. Several are "
            "for logz, marginals, probability and sample, and in Python need for_each_evidence"
        )
    return first


def read_evidence_sets(path: FilePath, model: FactorGraph) -> list[Findings]:
    """UAI's samples, or sets of `NAME=STATE` with a line `---` between them."""
    text = read_text(path)
    bare = uncommented(without_c_comments(path, text))
    numbers = _C_COMMENT.sub("", bare)
    is_numeric = re.match(r"\s*+(?!---)[-+.0-9]", numbers) and not re.search("[=~]", numbers)
    if is_numeric or not bare.strip():
        sets = _by_number(Tokens.parse(path, numbers), model, bool(_ERGO_TITLE.search(text)))
    else:
        sets = _by_name(path, text, model)
    if any(sets) and isinstance(model, FormulaGraph):
        say(f"note: {path}: {_FROM_ZERO}")
    return sets


def _by_name(path: FilePath, text: str, model: FactorGraph) -> list[Findings]:
    """As in YAML, a `---` before the first set makes no set. Nor does one after the last."""
    sets = [Observations(model)]
    for number, line in enumerate(text.split("\n"), 1):
        if _NEXT_SET.fullmatch(line):
            sets.append(Observations(model))
            continue
        try:
            sets[-1].take(line)
        except InputError as error:
            raise error_at(path, number, str(error)) from None
    ends = 0, len(sets) - 1
    return [found.values for at, found in enumerate(sets) if found.values or at not in ends] or [{}]


def _by_number(tokens: Tokens, model: FactorGraph, is_ergo: bool) -> list[Findings]:
    if not len(tokens):
        raise error_at(tokens.path, 1, "the file is empty; for no evidence, write 0")
    for index in np.flatnonzero((tokens.values < 0) | (tokens.values % 1 != 0))[:1]:
        cause = f"{tokens.word(index)} is out of range: evidence holds whole numbers, from 0"
        raise tokens.error(index, cause)
    if not is_ergo and (starts := _set_starts(tokens)):
        return [_pairs(tokens, model, at + 1, end) for at, end in itertools.pairwise(starts)]
    return [_pairs(tokens, model, _first_pair(tokens, is_ergo), len(tokens))]


def _pairs(tokens: Tokens, model: FactorGraph, first: int, end: int) -> Findings:
    evidence: Findings = {}
    labels = model.numbers if isinstance(model, LabelledFactorGraph) else None
    count = model.num_own_variables
    for index in range(first, end, 2):
        name, value = int(tokens.values[index]), int(tokens.values[index + 1])
        variable = name if labels is None else labels.get(name, count)
        if variable >= count:
            known = f"{count}, from 0" if labels is None else "no such label"
            cause = f"variable {tokens.word(index)} is out of range: the model has {known}"
            raise tokens.error(index, cause)
        if value >= (size := model.cardinalities[variable]):
            cause = f"the value {tokens.word(index + 1)} of variable {name} is out of range"
            raise tokens.error(index + 1, f"{cause}: it takes 0 to {size - 1}")
        if evidence.setdefault(variable, value) != value:
            cause = f"variable {name} is observed as both {evidence[variable]} and {value}"
            raise tokens.error(index, cause)
    return evidence


def _first_pair(tokens: Tokens, is_ergo: bool) -> int:
    """`k` and k pairs is an odd number of tokens, and `1 k` and k pairs an even one.

    Ergo's files have no sample count.
    """
    first, total = int(tokens.values[0]), len(tokens)
    may_count = first == 1 and total > 1 and not is_ergo
    is_counted = may_count and total == 2 + 2 * int(tokens.values[1])
    if is_counted:
        return 2
    if total == 1 + 2 * first:
        return 1
    first_line = tokens.text.lstrip().partition("\n")[0].split()
    start = 2 if may_count and len(first_line) == 1 else 1
    announced = f"{tokens.word(start - 1)} observation(s) that it announces"
    end = start + 2 * int(tokens.values[start - 1])
    if total < end:
        raise tokens.cut_short(f"after {(total - start) // 2} of the {announced}")
    advice = "delete the surplus to read the file as Merlin does, which stops at the count"
    if (total - start) % 2 == 0:
        pairs = (total - start) // 2
        advice = f"change that count to {pairs} to use every pair, or {advice}"
    raise tokens.error(end, f"{total - end} surplus value(s) after the {announced}; {advice}")


def _set_starts(tokens: Tokens) -> list[int]:
    """Where each of several sets starts, and where the last ends. Nothing if there is one set.

    "2 0 1 3 0" is two observations or two sets. So is "2 0 0", if the file was cut short. Only
    the lines can tell: the count is alone on its own, and each set starts one.
    """
    count, total, starts = int(tokens.values[0]), len(tokens), [1]
    if count < 2:
        return []
    while starts[-1] < total:
        starts.append(starts[-1] + 1 + 2 * int(tokens.values[starts[-1]]))
    lengths = [len(words) for line in tokens.text.split("\n") if (words := line.split())]
    breaks, is_plain = list(itertools.accumulate(lengths)), total == 1 + 2 * count
    if starts[-1] == total and len(starts) - 1 == count:
        if breaks == starts or (not is_plain and set(starts) <= set(breaks)):
            return starts
        if not is_plain:
            cause = f"this is too short or too long for {count} observations; if it is {count} sets"
            raise tokens.error(0, f"{cause}, start each on a line of its own")
        if set(starts) <= set(breaks) and 2 in lengths:
            cause = f"ambiguous: this reads as {count} sets and as {count} observations"
            raise tokens.error(0, f"{cause}; write each set on one line")
    elif breaks[:2] == starts[:2] and len(lengths) > 1 and lengths[1] > 2:
        if breaks == starts:
            cause = f"the first line announces {count} sets, but {len(starts) - 1} follow"
            raise tokens.error(0, cause)
        for start, end, line_end in zip(starts, starts[1:], breaks[1:], strict=False):
            if end != line_end and not is_plain:
                cause = f"this set announces {tokens.word(start)} observation(s), which take"
                raise tokens.error(
                    start, f"{cause} {end - start - 1} numbers, but has {line_end - start - 1}"
                )
    return []
