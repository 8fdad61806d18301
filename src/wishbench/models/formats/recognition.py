"""Which format a file is in: by its content where that tells, and else by its name."""

import re

from wishbench.core.errors import InputError
from wishbench.core.text import FilePath, plain_name
from wishbench.models.formats.spins import VARTYPE

SUFFIXES = {
    ".uai": "uai",
    ".lg": "lg",
    ".cnf": "cnf",
    ".dimacs": "cnf",
    ".fg": "fg",
    ".erg": "ergo",
    ".ergo": "ergo",
    ".bif": "bif",
    ".net": "net",
    ".xmlbif": "xmlbif",
    ".bifxml": "xmlbif",
    ".edges": "edges",
    ".coo": "coo",
}

_COMMENTS = re.compile(r"(?:\s++|(?:#|//)[^\n]*+|/\*.*?\*/)*+", re.DOTALL)
_STARTS = {
    "uai": r"(?:[c#][^\n]*+\s++)*+(?:markov|bayes)\b",
    "cnf": r"(?:[c#][^\n]*+\s++)*+(?:p\s+[a-z]+\s+[0-9]|h\s+-?[0-9])",
    "bif": r"(?:network|variable)\b[^{};]*+\{",
    "net": r"(?:[%#][^\n]*+\s++)*+(?:net|class\s++\w++|(?:discrete\s++)?node\s[^{%\n]++)\s*+[{%]",
    "xmlbif": r"(?=<)(?s:.){0,20000}?<(?:!doctype\s+|\w+:)?bif\b",
}
# Any text may come before a BIF file's first block.
_BIF_VARIABLE = re.compile(
    r"(?:^|\})[^\S\n]*+variable\s[^{};]{1,200}+\{[^{}]*?\btype\s+discrete\b", re.I | re.MULTILINE
)
_NUMBER, _GAP = r"[-+.0-9][^\s,;#%]*+", r"[ \t,;]"
_REMARKS, _END = r"(?:\s++|[c%#][^\n]*+)*+", rf"{_GAP}*+(?:[#%][^\n]*+)?(?:\n|\Z)"
_TRIPLE = rf"{_NUMBER}{_GAP}++{_NUMBER}{_GAP}++[^\s,;]++"
_LISTS = {
    "edges": rf"{_REMARKS}{_NUMBER}{_GAP}++{_NUMBER}{_END}{_REMARKS}(?:{_TRIPLE}|\Z)",
    "coo": rf"{_REMARKS}{_TRIPLE}{_END}",
}
_ERGO = re.compile(r"/\*\s*probabilities\s*\*/", re.IGNORECASE)
# The number of factors and the first one's number of variables each have a line of their own.
_LIBDAI = re.compile(r"[0-9]+[^\S\n]*\n[^\S\n]*\n(?:\s++|#[^\n]*+)*+[0-9]+[^\S\n]*\n")
_READ = "UAI, LG, CNF, FG, Ergo, BIF, NET, XMLBIF, edge lists and COO"
_TO_BIF = "pyAgrum or pgmpy can save it as BIF"
_OTHER_STARTS = {
    r"<(?s:.){0,4000}?<smile\b": f"GeNIe's XDSL; {_TO_BIF}",
    r"<[?!a-z]": "XML, such as XCSP",
    r"belief\s+network\b": f"Microsoft's DSC; {_TO_BIF}",
    r"bnet\s+\w+\s*\{": "Netica's DNE",
    r"\{": "JSON, such as Toulbar2's CFN",
    r"\*\s*#variable=": "the pseudo-Boolean format OPB",
    r"(?:limid|id)\s+[0-9]": "the UAI format for influence diagrams",
    r"sparse\s+[0-9]": "the sparse UAI format",
    r"(?:pr|mar|mpe|map|mmap)\s+[-0-9]": "the UAI format for results",
    r"[a-z_][^\s]*(?:[^\S\n]+[0-9]+){4}[^\S\n]*\n": "Toulbar2's WCSP",
}
_OTHER_SUFFIXES = {
    ".wcsp": "Toulbar2's WCSP",
    ".wcnf": "the weighted MaxSAT format WCNF",
    ".opb": "the pseudo-Boolean format OPB",
    ".qpbo": "Toulbar2's QPBO",
    ".mln": "Alchemy's MLN",
    ".lp": "the integer programming format LP",
    ".mps": "the integer programming format MPS",
    ".evid": "the format for evidence; --evidence takes it",
}


def suffix_of(path: FilePath) -> str:
    """The name's last suffix in lower case, that of its compression aside."""
    _, dot, suffix = plain_name(path).lower().rpartition(".")
    return dot + suffix if dot else ""


def recognise(path: FilePath, text: str) -> str:
    """A format's name. A file that looks like none is left to the UAI reader's messages."""
    start, suffix = _COMMENTS.match(text).end(), suffix_of(path)  # type: ignore[union-attr]

    def starts_with(pattern: str) -> bool:
        return re.compile(pattern, re.IGNORECASE).match(text, start) is not None

    if "{" in text and _BIF_VARIABLE.search(text):
        return "bif"
    for name, pattern in _STARTS.items():
        if starts_with(pattern):
            return "lg" if (name, suffix) == ("uai", ".lg") else name
    if starts_with("[0-9]") and _ERGO.search(text):
        return "ergo"
    if VARTYPE.search(text, 0, start):
        return "coo"
    other = next((name for pattern, name in _OTHER_STARTS.items() if starts_with(pattern)), None)
    if other := other or _OTHER_SUFFIXES.get(suffix):
        name, _, advice = other.partition("; ")
        advice = advice or f"the formats that are read are {_READ}"
        raise InputError(f"{path}: this looks like {name}, which is not read as a model; {advice}")
    if suffix in SUFFIXES:
        return SUFFIXES[suffix]
    if _LIBDAI.match(text, start):
        return "fg"
    return next((name for name, pattern in _LISTS.items() if starts_with(pattern)), "uai")
