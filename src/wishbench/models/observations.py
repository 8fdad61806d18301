"""Evidence written as text, such as `HRBP=HIGH` and `Ill ~ 0.8, 0.2`."""

import itertools
import re
from collections.abc import Hashable, Iterator, Sequence

from wishbench.core.errors import InputError
from wishbench.core.text import quoted
from wishbench.models.graph import FactorGraph
from wishbench.models.labels import Labels, nearest
from wishbench.models.likelihoods import Finding, checked_likelihoods, parse_weights, product
from wishbench.models.named import NamedFactorGraph

LIKELIHOOD = re.compile(r"(.*[^/\\])~(\s*+\[?[-+\u2212]?\.?[0-9][^=~/\\]*+)")

_BETWEEN_COMMAS = re.compile(r'(?:"[^"]*+"|[^,;])++')
_BETWEEN_SPACES = re.compile(r'(?:"[^"]*+"|\s*+=\s*+|\S)++')
_SPACED_COMMENT = re.compile(r"(?<!\S)#")
_LIKE_WEIGHTS = re.compile(r"\[?[0-9.]++(?:[,\s]++[0-9.]++)++\]?")
_MOST_SIGNS_IN_A_NAME = _MOST_COMMAS_IN_A_NAME = 8


class Observations:
    """Collects `values`: the value, or the likelihoods, of each observed variable of one model."""

    def __init__(self, model: FactorGraph) -> None:
        self.values: dict[int, Finding] = {}
        self._model = model
        self._named = model if isinstance(model, NamedFactorGraph) else None
        self._names = self._named.labels if self._named else Labels(range(model.num_own_variables))

    def add(self, variable: int, finding: Finding) -> None:
        """Likelihoods multiply with whatever else is known of the variable."""
        if (earlier := self.values.get(variable)) is not None:
            name, states = self._names.labels[variable], self._states(variable)
            if isinstance(earlier, tuple) or isinstance(finding, tuple):
                finding = product(earlier, finding, name, len(states))
            elif earlier != finding:
                both = f"{states[earlier]!r} and {states[finding]!r}"
                raise InputError(f"variable {name!r} is observed as both {both}")
        self.values[variable] = finding

    def take(self, text: str) -> bool:
        """Whether `text` held any `NAME=STATE`. Commas or spaces part them, and `#` ends them.

        `NAME ~ W1, W2` is a likelihood, and takes the whole text.
        """
        pairs = list(self._pairs(text.strip()))
        for variable, finding in pairs:
            self.add(variable, finding)
        return bool(pairs)

    def take_likelihood(self, text: str) -> None:
        """`text` is `NAME=W1,W2,...`."""
        name, sign, weights = text.rpartition("=")
        if not (name.strip() and sign):
            raise InputError("write it as NAME=W1,W2,..., with a weight for each state")
        self.add(*self._likelihood(name, weights))

    def _pairs(self, text: str) -> Iterator[tuple[int, Finding]]:
        """Names may hold any separator, so the text is cut only if it is no observation whole."""
        if pair := self._pair(text):
            yield pair
            return
        if comment := _SPACED_COMMENT.search(text) or re.search("#", text):
            pieces = [text[: comment.start()]]
        elif "=" not in text and (likelihood := LIKELIHOOD.fullmatch(text)):
            yield self._likelihood(*likelihood.groups())
            return
        else:
            pieces = self._between_commas(text)
        if pieces == [text] and text.count("=") > 1:
            pieces = _BETWEEN_SPACES.findall(text)
        if pieces == [text] or (len(pieces) > 1 and "=" not in text):
            raise self._fault(text)
        for piece in filter(None, map(str.strip, pieces)):
            yield from self._pairs(piece)

    def _between_commas(self, text: str) -> list[str]:
        """A part with no `=` stays with a neighbour, as the end of a state or start of a name."""
        parts = [part for part in _BETWEEN_COMMAS.finditer(text) if part[0].strip()]
        signed = [at for at, part in enumerate(parts) if "=" in part[0]]
        if not signed:
            return [part[0] for part in parts]
        pieces, first = [], 0
        for at, following in itertools.pairwise([*signed, len(parts)]):
            ends = parts[at : min(following, at + 1 + _MOST_COMMAS_IN_A_NAME)]
            options = [text[parts[first].start() : end.end()] for end in ends]
            fitting = [k for k, option in enumerate(options) if k and self._pair(option)]
            fitting = fitting or [0 if self._pair(options[0]) else len(options) - 1]
            pieces.append(options[fitting[-1]])
            first = at + fitting[-1] + 1
        return [*pieces, *(part[0] for part in parts[first:])]

    def _pair(self, text: str) -> tuple[int, int] | None:
        for sign in itertools.islice(re.finditer("=", text), _MOST_SIGNS_IN_A_NAME + 1):
            if (variable := _find(self._names, text[: sign.start()])) is not None:
                value = _find(Labels(self._states(variable)), text[sign.end() :])
                if value is not None:
                    return variable, value
        return None

    def _likelihood(self, name: str, weights: str) -> tuple[int, Finding]:
        if (variable := _find(self._names, name)) is None:
            raise self._no_variable(name.strip())
        states, name = self._states(variable), name.strip()
        # YAML reads the state [0,40] as a list, which would pass for two weights.
        if weights.strip().startswith("[") and _find(Labels(states), weights) is not None:
            cause = f"ambiguous: {quoted(weights.strip())} is also a state of {quoted(name)}"
            raise InputError(f"{cause}; write NAME=STATE, or the weights with decimal points")
        label = self._names.labels[variable]
        return variable, checked_likelihoods(parse_weights(weights), label, states)

    def _states(self, variable: int) -> Sequence[Hashable]:
        if self._named:
            return self._named.states[variable]
        return range(self._model.cardinalities[variable])

    def _fault(self, text: str) -> InputError:
        name, sign, state = map(str.strip, text.partition("="))
        if not (name and sign and state):
            return InputError(f"{quoted(text)} is no observation; write each as NAME=STATE")
        if (variable := _find(self._names, name)) is None:
            return self._no_variable(name)
        advice = nearest(state, self._states(variable))
        if _LIKE_WEIGHTS.fullmatch(state):
            advice += ". For likelihoods, write NAME ~ W1, W2, or use --likelihood"
        return InputError(f"{quoted(name)} has no state {quoted(state)}; {advice}")

    def _no_variable(self, name: str) -> InputError:
        if self._named:
            choices = nearest(name, self._named.names)
        else:
            choices = f"it has no names, and {self._model.num_own_variables} variables from 0"
        return InputError(f"the model has no variable {quoted(name)}; {choices}")


def _find(labels: Labels, word: str) -> int | None:
    """A word stands for itself, or else for what it quotes."""
    word = word.strip()
    is_quoted = word[:1] + word[-1:] in ('""', "''", "\u201c\u201d", "\u2018\u2019")
    position = labels.find(word)
    return labels.find(word[1:-1]) if position is None and is_quoted else position
