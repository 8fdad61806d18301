"""The weights of a formula's literals, in the notations that model counters read.

| Notation              | Line                          | A literal that is left out weighs |
|-----------------------|-------------------------------|-----------------------------------|
| Competition from 2021 | `c p weight LITERAL WEIGHT 0` | 1 - the other's weight, or else 1 |
| Competition of 2020   | `w LITERAL WEIGHT 0`          | 1                                 |
| Cachet                | `w VARIABLE WEIGHT`           | 1 - the other's weight, or 1/2    |
| miniC2D               | `c weights TRUE FALSE ...`    | None is left out                  |
"""

import math
import re
from collections.abc import Iterator
from decimal import MAX_EMAX, MIN_EMIN, Context
from typing import NamedTuple

from wishbench.core.errors import InputError
from wishbench.core.text import FilePath, error_at, quoted
from wishbench.models.formats.dimacs import LITERAL, WEIGHT, WEIGHT_LIST
from wishbench.models.tokens import log_of_word

_DECIMALS = Context(prec=40, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])
_HALF = math.log(0.5)
_MINUS_ONE = re.compile(r"-1(?:\.0*+)?(?:[eE][-+]?0++)?")


class _Weight(NamedTuple):
    """`log` is None for Cachet's -1, which weighs both literals by 1."""

    log: float | None
    word: str
    line: int


class Weighting(NamedTuple):
    """The log weights of false and of true, for each variable that has any but 1 and 1."""

    logs: dict[int, tuple[float, float]]
    notes: list[str]


def is_weight(statement: str) -> bool:
    is_w = statement[:1] in "wW" and statement[1:2].isspace()
    return is_w or bool(WEIGHT.match(statement) or WEIGHT_LIST.match(statement))


class LiteralWeights:
    """`start` is how the lines start: `c p weight`, `w`, `c weights`, or empty without any."""

    def __init__(self, path: FilePath) -> None:
        self.start = ""
        self._path, self._first_line, self._ends_with_zero = path, 0, False
        self._line_without_zero = 0
        self._given: dict[int, _Weight] = {}

    def take(self, statement: str, line: int) -> None:
        start = "w" if statement[0] in "wW" else "c weights"
        start = "c p weight" if WEIGHT.match(statement) else start
        if self.start not in ("", start):
            cause = f"the weights on line {self._first_line} start with '{self.start}'"
            raise InputError(f"{cause}, and these with '{start}'; keep one notation")
        self.start, self._first_line = start, self._first_line or line
        words = statement.split()[start.count(" ") + 1 :]
        if start == "c weights":
            for index, word in enumerate(words):
                self._give((index // 2 + 1) * (-1) ** index, word, line)
            return
        if len(words) < 2 or words[2:] not in (["0"], []) or not LITERAL.fullmatch(words[0]):
            cause = f"a weight reads '{start} LITERAL WEIGHT 0', with one real weight"
            raise InputError(f"{cause}; found {quoted(statement)}")
        self._ends_with_zero |= len(words) == 3
        if len(words) == 2:
            self._line_without_zero = line
        self._give(int(words[0]), words[1], line)

    def weighting(self, size: int, is_wcnf: bool, names_a_support: bool) -> Weighting:
        """The weights of the variables 1 to `size`. `is_wcnf` says that the header is `p wcnf`."""
        if self.start == "c weights" and len(self._given) != 2 * size:
            cause = f"'c weights' lists {len(self._given)} weights, but {size} variables need"
            raise error_at(self._path, self._first_line, f"{cause} {2 * size}")
        for literal, weight in self._given.items():
            if abs(literal) > size:
                cause = f"variable {abs(literal)} is out of range: the header declares {size}"
                raise error_at(self._path, weight.line, cause)
        if self.start == "w" and not is_wcnf and min(self._given) > 0:
            return self._as_cachet(size, names_a_support)
        for weight in self._given.values():
            if weight.log is None:
                cause = "the weight -1 is negative; it stands for no weight only in Cachet's files"
                raise error_at(self._path, weight.line, cause)
        logs = dict(self._logs(complements=self.start != "w"))
        lone = sum(-literal not in self._given for literal in self._given)
        rest = "1, as in the competition of 2020" if self.start == "w" else "1 - w"
        note = f"note: {lone} variable(s) have a weight w for one literal; the other weighs {rest}"
        notes = [note] if lone else []
        if self._ends_with_zero and self._line_without_zero:
            cause = f"the weight on line {self._line_without_zero} lacks the 0 that ends the others"
            notes.append(f"warning: {cause}; is it cut short?")
        return Weighting(logs, notes)

    def _as_cachet(self, size: int, names_a_support: bool) -> Weighting:
        if self._ends_with_zero:
            cause = (
                "ambiguous: a negation weighs 1 - w in Cachet's files, and 1 in the competition of "
                "2020. For Cachet, delete the 0 after each weight; else write the header 'p wcnf'"
            )
            raise error_at(self._path, self._first_line, cause)
        logs, notes = dict(self._logs(complements=True)), []
        if missing := size - len(self._given):
            fix = "'w VARIABLE -1' weighs both literals by 1, and 'w VARIABLE 0.5' by 1/2"
            if names_a_support:
                cause = f"ambiguous: {missing} variable(s) have no weight, on which Cachet and the"
                cause += f" counters that read 'c ind' differ. Give each a line: {fix}"
                raise error_at(self._path, self._first_line, cause)
            logs |= {v: (_HALF, _HALF) for v in range(1, size + 1) if v not in self._given}
            cause = f"{missing} variable(s) have no weight, and get Cachet's default of 1/2"
            notes.append(f"warning: {cause}; {fix}")
        return Weighting(logs, notes)

    def _give(self, literal: int, word: str, line: int) -> None:
        if not literal:
            raise InputError("0 is not a literal; variables count from 1")
        is_minus_one = self.start == "w" and _MINUS_ONE.fullmatch(word)
        weight = _Weight(None if is_minus_one else _log_weight(word), word, line)
        if self._given.setdefault(literal, weight).log != weight.log:
            raise InputError(f"literal {literal} is given two weights")

    def _logs(self, complements: bool) -> Iterator[tuple[int, tuple[float, float]]]:
        for variable in dict.fromkeys(map(abs, self._given)):
            logs = self._log_of(-variable, complements), self._log_of(variable, complements)
            if any(logs):
                yield variable, logs

    def _log_of(self, literal: int, complements: bool) -> float:
        if literal in self._given:
            return self._given[literal].log or 0.0
        log, word, line = self._given[-literal]
        if log is None or not complements:
            return 0.0
        rest = _log_of_rest(word) if abs(log) < 1e-3 else math.log1p(-math.exp(min(log, -1e-3)))
        if log > 0 or math.isnan(rest):
            cause = f"literal {-literal} weighs more than 1, and {literal} has no weight"
            raise error_at(self._path, line, f"{cause}; give it one")
        return rest


def _log_weight(word: str) -> float:
    """A weight is a decimal number, or a fraction such as 3/10."""
    above, slash, below = word.partition("/")
    log = log_of_word(above) - (log_of_word(below) if slash else 0.0)
    if not log < math.inf:
        raise InputError(f"the weight {quoted(word)} is negative, or divides by 0")
    return log


def _log_of_rest(word: str) -> float:
    """`log(1 - w)` from the digits of a `w` near 1, which a double would round away."""
    parts = word.lower().replace("d", "e").partition("/")
    exact = Context(prec=len(word), Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])
    above, below = exact.create_decimal(parts[0]), exact.create_decimal(parts[2] or 1)
    return float(_DECIMALS.ln(_DECIMALS.divide(_DECIMALS.subtract(below, above), below)))
