"""XMLBIF 0.3, as Weka, JavaBayes, pgmpy and pyAgrum write it. Expat knows the line numbers."""

from collections import defaultdict
from typing import NamedTuple
from xml.parsers import expat

from wishbench.core.text import FilePath, error_at, quoted
from wishbench.models.formats.network import NetworkBuilder
from wishbench.models.formats.source import Reading, Source

_PARTS = {
    "VARIABLE": ("NAME", "OUTCOME", "PROPERTY"),
    "DEFINITION": ("FOR", "GIVEN", "TABLE", "PROPERTY"),
}
_OLDER = ("PROBABILITY", "VALUE", "VALUES")


class _Text(NamedTuple):
    text: str
    line: int


class _Element(NamedTuple):
    """A VARIABLE or a DEFINITION, with the text of its parts by their tags."""

    tag: str
    line: int
    parts: dict[str, list[_Text]]


def read(source: Source) -> Reading:
    network, definitions = NetworkBuilder(source.path), []
    for element in _Parser(source.path).elements(source.text):
        if element.tag == "VARIABLE":
            name = _only(source.path, element, "NAME").text.strip()
            network.declare(name, _names(element, "OUTCOME"), element.line)
        else:
            definitions.append(element)
    for element in definitions:
        scope = [*_names(element, "GIVEN"), _only(source.path, element, "FOR").text.strip()]
        network.shape(scope, element.line)
        text, line = _only(source.path, element, "TABLE")
        network.add_table(scope, network.log_weights(text.replace(",", " "), line), line)
    return network.reading()


def _names(element: _Element, tag: str) -> list[str]:
    return [part.text.strip() for part in element.parts[tag]]


def _only(path: FilePath, element: _Element, tag: str) -> _Text:
    if len(found := element.parts[tag]) != 1:
        raise error_at(path, element.line, f"a <{element.tag}> needs one <{tag}>, not {len(found)}")
    return found[0]


class _Parser:
    def __init__(self, path: FilePath) -> None:
        self._path, self._blank_lines, self._networks = path, 0, 0
        self._elements: list[_Element] = []
        self._open: list[tuple[str, int]] = []
        self._pieces: list[str] = []
        self._expat = expat.ParserCreate()
        self._expat.buffer_text = True
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.CharacterDataHandler = self._pieces.append
        self._expat.EntityDeclHandler = self._expat.SkippedEntityHandler = self._refuse_entity

    def elements(self, text: str) -> list[_Element]:
        # XML allows nothing before its declaration, but files have blank lines there.
        stripped = text.lstrip()
        self._blank_lines = text.count("\n", 0, len(text) - len(stripped))
        try:
            self._expat.Parse(stripped, True)
        except expat.ExpatError as error:
            cause = f"the XML is not well formed: {expat.ErrorString(error.code)}"
            if self._open and self._expat.ErrorByteIndex + 80 > len(stripped):
                cause += "; is the file truncated?"
            raise error_at(self._path, error.lineno + self._blank_lines, cause) from None
        return self._elements

    @property
    def _line(self) -> int:
        return self._expat.CurrentLineNumber + self._blank_lines

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag, parent = name.rpartition(":")[2].upper(), self._open[-1][0] if self._open else ""
        self._networks += tag == "NETWORK"
        if cause := self._fault(tag, parent, attributes):
            raise error_at(self._path, self._line, cause)
        if tag in _PARTS:
            self._elements.append(_Element(tag, self._line, defaultdict(list)))
        self._open.append((tag, self._line))
        self._pieces.clear()

    def _fault(self, tag: str, parent: str, attributes: dict[str, str]) -> str | None:
        if not parent and tag != "BIF":
            return f"XMLBIF starts with <BIF>, not {quoted(tag)}"
        if self._networks > 1:
            return "a second <NETWORK> starts here; give each a file of its own"
        if tag in _OLDER:
            return f"<{tag}> is not of XMLBIF 0.3; other versions order their tables differently"
        if parent in _PARTS and tag not in _PARTS[parent]:
            return f"a <{parent}> holds only {', '.join(_PARTS[parent])}, not {quoted(tag)}"
        if parent in ("NAME", "OUTCOME", "FOR", "GIVEN", "TABLE"):
            return f"a <{parent}> holds only text, not the element {quoted(tag)}"
        kind = next((value for key, value in attributes.items() if key.upper() == "TYPE"), "nature")
        if tag == "VARIABLE" and kind.lower() not in ("nature", "chance", "discrete"):
            return f"a variable of the type {quoted(kind)} is not read; only 'nature' is"
        return None

    def _end(self, name: str) -> None:
        tag, line = self._open.pop()
        if self._open and self._open[-1][0] in _PARTS and tag != "PROPERTY":
            self._elements[-1].parts[tag].append(_Text("".join(self._pieces), line))

    def _refuse_entity(self, name: str, *_: object) -> None:
        """An entity can name another file, or unfold past every limit."""
        cause = f"the entity {quoted(name)} is not read; write its text in its place"
        raise error_at(self._path, self._line, cause)
