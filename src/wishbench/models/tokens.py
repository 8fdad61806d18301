"""The numbers of a model or evidence file, converted in bulk. Lines are found only for errors."""

import itertools
import math
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.core.errors import InputError
from wishbench.core.text import FilePath, error_at, quoted

MAX_EXPONENT = 10**9
LN10 = math.log(10)
LARGEST_LOG = MAX_EXPONENT * LN10

_PIECE_CHARACTERS = 2**18
_SMALLEST, _LARGEST = sys.float_info.min, sys.float_info.max
_SPACE, _WORD = re.compile(r"\s"), re.compile(r"\S+")
# Fortran writes 1.0D-3, and drops the letter from an exponent of three digits: 1.0-100.
_NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?=\.?[0-9])(?P<whole>[0-9]*)"
    r"(?:\.(?P<fraction>[0-9]*)(?P<bare>[-+][0-9]{3}\Z)?)?"
    r"(?:[eEdDqQ](?P<exponent>[-+]?[0-9]+))?"
)


def uncommented(text: str) -> str:
    """A file's text without its `#` comments. Every line keeps its number."""
    # Old Windows programs print infinity as 1.#INF, which must not be read as 1.
    text = re.sub(r"#(?<![0-9]\.#)[^\n]*", "", text)
    return text if text.isascii() else text.replace("\u2212", "-").replace("\u200b", "")


def without_c_lines(text: str) -> str:
    """The text without the lines that start with `c`, which are comments as in DIMACS."""
    return re.sub(r"(?m)^[^\S\n]*+[cC].*", "", text) if "c" in text or "C" in text else text


def without_c_comments(path: FilePath, text: str, to_line_end: bool = False) -> str:
    """The text without `/* comments */`, and if `to_line_end` without `//` ones outside quotes."""

    def blank(found: re.Match[str]) -> str:
        if found[0].startswith("/*") and not found["end"]:
            line = text.count("\n", 0, found.start()) + 1
            raise error_at(path, line, "this comment is never closed; is the file truncated?")
        return " " + "\n" * found[0].count("\n") if found[0].startswith("/") else found[0]

    others = r'//[^\n]*|"[^"\n]*"' if to_line_end else r"#[^\n]*"
    return re.sub(rf"/\*.*?(?:(?P<end>\*/)|\Z)|{others}", blank, text, flags=re.DOTALL)


def log_of_word(word: str) -> float:
    """The natural logarithm of one number as it is written, and NaN for a negative one."""
    try:
        return _value_and_log(word)[1]
    except _NotANumberError as error:
        raise InputError(f"{quoted(word)} {error.args[1]}") from None


@dataclass(frozen=True, eq=False)
class Tokens:
    """The words of `text[start:]`, all of them numbers.

    `values` clips a number beyond a double's range to that range, and keeps its sign. `logs` holds
    the natural logarithm of the number as it is written, and NaN for a negative one. In a file of
    logarithms, it holds the numbers themselves. `text` starts on `first_line` of its file.
    """

    path: FilePath
    text: str
    start: int
    values: Floats
    logs: Floats
    first_line: int = 1

    @classmethod
    def parse(
        cls,
        path: FilePath,
        text: str,
        start: int = 0,
        logarithms: bool = False,
        first_line: int = 1,
    ) -> "Tokens":
        values, logs = [np.empty(0)], [np.empty(0)]
        for offset, piece in _pieces(text, start):
            try:
                piece_values, piece_logs = (_convert_logs if logarithms else _convert)(piece)
            except _NotANumberError as error:
                word, cause = error.args
                found = next(m for m in _WORD.finditer(text, offset) if m[0] == word)
                line = text.count("\n", 0, found.start()) + first_line
                raise error_at(path, line, f"{quoted(word)} {cause}") from None
            values.append(piece_values)
            logs.append(piece_logs)
        return cls(path, text, start, np.concatenate(values), np.concatenate(logs), first_line)

    def __len__(self) -> int:
        return len(self.values)

    def count(self, index: int, what: str, limit: int | None = None) -> int:
        """Token `index`, which must be a whole number from 0 to `limit`."""
        if index >= len(self):
            raise self.cut_short(f"before {what}")
        value = self.values[index]
        if value < 0 or not value.is_integer():
            raise self.error(index, f"{what} must be a whole number, not {self.word(index)}")
        if limit is not None and value > limit:
            raise self.error(index, f"{what} is {self.word(index)}, past the limit of {limit:,}")
        return int(value)

    def word(self, index: int) -> str:
        """Token `index` as it is written, shortened if it is long."""
        return quoted(self._find(index)[1])[1:-1]

    def error(self, index: int, cause: str) -> InputError:
        """An error on the line of token `index`."""
        line = self.text.count("\n", 0, self._find(index)[0]) + self.first_line
        return error_at(self.path, line, cause)

    def cut_short(self, where: str) -> InputError:
        """An error on the last line that holds anything."""
        line = self.text.rstrip().count("\n") + self.first_line
        return error_at(self.path, line, f"the file ends {where}; is it truncated?")

    def _find(self, index: int) -> tuple[int, str]:
        for offset, piece in _pieces(self.text, self.start):
            count = len(piece.split())
            if index < count:
                found = next(itertools.islice(_WORD.finditer(piece), index, None))
                return offset + found.start(), found[0]
            index -= count
        raise IndexError(index)


class _NotANumberError(Exception):
    """Its arguments are the word and the cause."""


def _pieces(text: str, start: int) -> Iterator[tuple[int, str]]:
    """Cut between words, so that only one piece's words are Python objects at a time."""
    while start < len(text):
        space = _SPACE.search(text, start + _PIECE_CHARACTERS)
        end = space.end() if space else len(text)
        yield start, text[start:end]
        start = end


def _convert(piece: str) -> tuple[Floats, Floats]:
    words = piece.split()
    values = _ordinary_values(piece, words)
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(values)
    # A zero may be an underflow, and a subnormal has lost digits: only the word itself can tell.
    out_of_range = np.flatnonzero(~((values >= _SMALLEST) & (values <= _LARGEST)))
    if len(out_of_range):
        spellings = [words[index] for index in out_of_range.tolist()]
        exact = {word: _value_and_log(word) for word in dict.fromkeys(spellings)}
        values[out_of_range], logs[out_of_range] = zip(
            *map(exact.__getitem__, spellings), strict=True
        )
    return values, logs


def _convert_logs(piece: str) -> tuple[Floats, Floats]:
    words = piece.split()
    values = _ordinary_values(piece, words)
    for index in np.flatnonzero(~(np.abs(values) <= LARGEST_LOG)).tolist():
        values[index] = _logarithm(words[index])
    return values.clip(min=-_LARGEST), values


def _logarithm(word: str) -> float:
    if word.lower() in ("-inf", "-infinity", "-1.#inf"):
        return -math.inf
    if word.lower().lstrip("+") in ("inf", "infinity"):
        raise _NotANumberError(word, "is not finite; a weight of zero is written -inf")
    value = _value_and_log(word)[0]
    if abs(value) > LARGEST_LOG:
        cause = f"is past the limit of {LARGEST_LOG:.2g} for a logarithm; zero is written -inf"
        raise _NotANumberError(word, cause)
    return value


def _ordinary_values(piece: str, words: list[str]) -> Floats:
    """The words as doubles, or all NaN if one of them needs a closer look."""
    if piece.isascii() and "_" not in piece:
        for spelling in (words, None):
            try:
                return np.array(spelling or piece.lower().replace("d", "e").split(), np.float64)
            except ValueError:
                continue
    return np.full(len(words), np.nan)


def _value_and_log(word: str) -> tuple[float, float]:
    parts = _NUMBER.fullmatch(word)
    if not parts:
        raise _NotANumberError(word, _why_not(word))
    whole, fraction = parts["whole"], parts["fraction"] or ""
    digits = (whole + fraction).lstrip("0")
    if not digits:
        return 0.0, -math.inf
    exponent = float(parts["exponent"] or parts["bare"] or 0)
    if abs(exponent) > MAX_EXPONENT:
        raise _NotANumberError(word, f"has an exponent past the limit of {MAX_EXPONENT:,}")
    size = float(f"{whole}.{fraction}e{exponent:.0f}")
    if _SMALLEST <= size <= _LARGEST:
        log = math.log(size)
    else:
        size = min(max(size, _SMALLEST), _LARGEST)
        log = math.log(float("." + digits)) + (exponent + len(digits) - len(fraction)) * LN10
    return (-size, math.nan) if parts["sign"] == "-" else (size, log)


def _why_not(word: str) -> str:
    bare = word.lower().lstrip("+-")
    if bare.startswith(("nan", "1.#qnan", "1.#ind")):
        return "is NaN, which is no weight"
    if bare in ("inf", "infinity") or bare.startswith("1.#inf"):
        return "is not finite; write a large weight with its exponent, as in 1e400"
    if "," in word or ";" in word:
        return "is not a number; use a decimal point, and spaces between numbers"
    return "is not a number; a comment starts with #"
