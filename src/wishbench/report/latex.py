"""Users' text and tables as LaTeX."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

PREAMBLE = "% Needs \\usepackage{booktabs,graphicx}.\n"
_MOST_FLOATS = 12
"""LaTeX fails when too many tables wait for a page."""
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)


def _greek_letter(name: str) -> str:
    case = "SMALL" if name.islower() else "CAPITAL"
    return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")


_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {_greek_letter(name): rf"\ensuremath{{\{name}}}" for name in _GREEK.split()}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "†": r"\ensuremath{^\dagger}",
        # The default font encoding has straight quotes in its typewriter face only.
        '"': r"\texttt{\char34}",
        "`": r"\textasciigrave{}",
        # After a line break, these would be read as its arguments.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
    }
)


def latex_text(text: str) -> str:
    """`text` as LaTeX source that prints it as typed, on one line."""
    return re.sub(r"([-'])(?=\1)", r"\1{}", " ".join(text.split()).translate(_LATEX))


def bold_if(is_bold: bool, cells: Iterable[str]) -> list[str]:
    return [rf"\textbf{{{cell}}}" if is_bold and cell else cell for cell in cells]


def table(
    caption: str, headings: Sequence[str], body: Iterable[Sequence[str]], notes: Sequence[str]
) -> str:
    """`body` is LaTeX already, with names in its second column. All else is text."""
    lines = [
        r"\begin{table}[htbp]",
        rf"\caption{{{latex_text(caption)}}}\smallskip",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{rl{'r' * (len(headings) - 2)}}}",
        r"\toprule",
        " & ".join(map(latex_text, headings)) + r" \\",
        r"\midrule",
        *(" & ".join(cells) + r" \\" for cells in body),
        r"\bottomrule",
        r"\end{tabular}}\par\smallskip",
        rf"\parbox{{\linewidth}}{{\scriptsize {latex_text(' '.join(notes))}}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def document(tables: Sequence[str]) -> str:
    """Any number of tables, as one file to input."""
    starts = range(0, len(tables), _MOST_FLOATS)
    batches = ("\n".join(tables[start : start + _MOST_FLOATS]) for start in starts)
    return "\n".join([PREAMBLE, "\n\\clearpage\n".join(batches)])


def latex_numbers(text: str) -> str:
    """`latex_text`, with minus signs."""
    return re.sub(r"(?<![\de])-(?=\d|inf)", "$-$", latex_text(text))
