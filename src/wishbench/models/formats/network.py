"""What BIF, XMLBIF and NET files share: named variables, and one conditional table for each."""

import math
import re
from collections.abc import Callable, Container, Sequence

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.core.text import FilePath, error_at, quoted
from wishbench.models.formats import limits
from wishbench.models.formats.source import Reading
from wishbench.models.graph import Factor
from wishbench.models.named import NamedFactorGraph
from wishbench.models.probability_bound import NORMALISED_WITHIN
from wishbench.models.tokens import Tokens

_WORD = re.compile(r"[^\s,]++")
_MOST_WORDS = 40


def splits(text: str, choices: Callable[[int], Container[str]]) -> list[list[str]]:
    """Ways to cut `text`, at commas or spaces, into names that may hold those too.

    The name at place `k` must be in `choices(k)`. Of each length, at most two are given.
    """
    words = list(_WORD.finditer(text))
    # The ways to read the words before each one, by how many names they make.
    ways: list[dict[int, list[list[str]]]] = [{0: [[]]}, *({} for _ in words)]
    for first, word in enumerate(words):
        for place, starts in ways[first].items():
            for last in range(first, min(first + _MOST_WORDS, len(words))):
                name = " ".join(text[word.start() : words[last].end()].split())
                if name in choices(place):
                    longer = ways[last + 1].setdefault(place + 1, [])
                    longer += [[*start, name] for start in starts[: 2 - len(longer)]]
    return [way for found in ways[-1].values() for way in found]


class NetworkBuilder:
    """Variables are numbered as they are declared. Every error names the `line` that is given."""

    def __init__(self, path: FilePath) -> None:
        self.path = path
        self.states: dict[str, dict[str, int]] = {}
        self._lines: dict[str, int] = {}
        self._tables: dict[str, tuple[Sequence[str], Floats]] = {}
        self._num_states = self._num_entries = 0

    def declare(self, name: str, states: Sequence[str], line: int) -> None:
        if not name:
            raise error_at(self.path, line, "this variable has no name")
        if name in self.states:
            raise error_at(self.path, line, f"{quoted(name)} is declared twice")
        self.check_domain(len(states), line)
        self._num_states += len(states)
        if self._num_states > limits.MAX_STATES or len(self.states) >= limits.MAX_VARIABLES:
            cause = f"past the limit of {limits.MAX_VARIABLES:,} variables"
            raise error_at(self.path, line, f"{cause}, or of {limits.MAX_STATES:,} states in all")
        self.states[name] = {state: value for value, state in enumerate(states)}
        self._lines[name] = line
        if not 0 < len(states) == len(self.states[name]):
            cause = f"{quoted(name)} must list one or more states, each once"
            advice = "; save the file as UTF-8" * ("\ufffd" in "".join(states))
            raise error_at(self.path, line, cause + advice)

    def check_domain(self, size: int, line: int) -> None:
        if size > limits.MAX_DOMAIN:
            cause = f"{size} states are past the limit of {limits.MAX_DOMAIN:,}"
            raise error_at(self.path, line, cause)

    def parents(self, text: str, line: int, fits: Callable[[list[str]], bool]) -> list[str]:
        """The variables that `text` lists. If they are not all declared, `shape` names one.

        Where names hold spaces, only a list that `fits` the table counts.
        """
        listed = [" ".join(piece.split()) for piece in text.split(",")]
        if len(listed) > 1 and all(name in self.states for name in listed):
            return listed
        found = splits(text, lambda place: self.states if place < limits.MAX_AXES else ())
        found = [names for names in found if len(set(names)) == len(names)]
        if len(found) > 1:
            found = list(filter(fits, found)) or found[:1]
        if len(found) > 1:
            cause = f"ambiguous: the parents read as {found[0]} and as {found[1]}"
            raise error_at(self.path, line, f"{cause}; put commas between them, or rename one")
        return found[0] if found else _WORD.findall(text)

    def shape(self, scope: Sequence[str], line: int) -> list[int]:
        """The shape of a new table, if it may be added. `scope` is the parents, then the child."""
        for name in scope:
            if name not in self.states:
                raise error_at(self.path, line, f"the variable {quoted(name)} is not declared")
        if not 0 < len(scope) == len(set(scope)) <= limits.MAX_AXES:
            cause = f"a table needs 1 to {limits.MAX_AXES} different variables"
            raise error_at(self.path, line, cause)
        if scope[-1] in self._tables:
            raise error_at(self.path, line, f"{quoted(scope[-1])} has two tables")
        shape = [len(self.states[name]) for name in scope]
        if self._num_entries + math.prod(shape) > limits.MAX_ENTRIES:
            cause = f"the table of {quoted(scope[-1])} {limits.TOO_MANY_ENTRIES}"
            raise error_at(self.path, line, cause)
        return shape

    def log_weights(self, text: str, line: int) -> Floats:
        """The logarithms of the numbers in `text`, which starts on `line`."""
        tokens = Tokens.parse(self.path, text, first_line=line)
        if (is_negative := np.isnan(tokens.logs)).any():
            index = int(is_negative.argmax())
            raise tokens.error(index, f"{tokens.word(index)} is negative, and so no probability")
        return tokens.logs

    def add_table(self, scope: Sequence[str], logs: Floats, line: int) -> None:
        """In `logs`, the last variable of `scope` runs fastest."""
        shape = self.shape(scope, line)
        if logs.size != (needed := math.prod(shape)):
            cause = f"the table of {quoted(scope[-1])} needs {needed} values, not {logs.size}"
            raise error_at(self.path, line, cause)
        self._num_entries += needed
        self._tables[scope[-1]] = scope, np.ascontiguousarray(logs).reshape(shape)

    def reading(self, *notes: str) -> Reading:
        if not self.states:
            raise error_at(self.path, 1, "the network has no variable; is the file truncated?")
        number = {name: v for v, name in enumerate(self.states)}
        factors = []
        for name, line in self._lines.items():
            if name not in self._tables:
                cause = f"{quoted(name)} has no table; is the file truncated?"
                raise error_at(self.path, line, cause)
            scope, table = self._tables[name]
            factors.append(Factor(tuple([number[member] for member in scope]), table))
        states = tuple(map(tuple, self.states.values()))
        model = NamedFactorGraph(tuple(map(len, states)), tuple(factors), tuple(number), states)
        return Reading(model, notes=(*notes, *self._encoding_notes(), *self._sum_notes()))

    def _encoding_notes(self) -> list[str]:
        names = (text for name, states in self.states.items() for text in (name, *states))
        if not (damaged := next((text for text in names if "\ufffd" in text), None)):
            return []
        return [f"warning: {quoted(damaged)} has lost a letter; save the file as UTF-8"]

    def _sum_notes(self) -> list[str]:
        """Some programs normalise what they read, and so would give another probability."""
        names = [
            name
            for name, (_, table) in self._tables.items()
            if abs(np.exp(np.minimum(table, 1.0)).sum(-1) - 1).max() > NORMALISED_WITHIN
        ]
        if not names:
            return []
        cause = f"{len(names)} table(s), first that of {quoted(names[0])}, do not sum to 1"
        return [f"warning: {cause} in each row. They are used as written, and not normalised"]
