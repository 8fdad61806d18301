"""standings.tex: one track's standings."""

from wishbench.report.latex import PREAMBLE, bold_if, latex_text, table
from wishbench.report.ranking.board import Board
from wishbench.report.ranking.outputs import wording
from wishbench.report.ranking.outputs.choice import Choice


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
