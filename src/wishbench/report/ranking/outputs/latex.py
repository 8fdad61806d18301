"""Users' text and tables as LaTeX, and standings.tex."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from wishbench.report.ranking.board import Board
from wishbench.report.ranking.outputs import wording
from wishbench.report.ranking.outputs.choice import Choice

PREAMBLE = "% Needs \\usepackage{booktabs,graphicx}.\n"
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


def standings_table(board: Board, choice: Choice) -> str:
    """The chosen track's overall standings. It fits one column of a paper."""
    track = choice.track_on(board)
    rows = choice.shown(board, board.table(track))
    columns = wording.columns_of(track, rows)
    body = [
        bold_if(
            row["label"] in board.newcomers, (latex_text(wording.cells(row)[c]) for c in columns)
        )
        for row in rows.to_dict("records")
    ]
    caption = f"Typical {wording.GAPS[track]} on {wording.extent(board, track)}."
    notes = [wording.TYPICAL]
    if track != "estimate":
        notes.append("Refuted counts the runs with a bound that is contradicted.")
    notes += wording.small_print(board, track, rows, [*board.newcomers, *choice.rivals])
    return PREAMBLE + table(caption, [wording.HEADINGS[c] for c in columns], body, notes)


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
