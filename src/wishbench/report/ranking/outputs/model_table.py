"""models.tex: one track's gaps, with a row for each model and a column for each entrant."""

import math
from collections.abc import Mapping, Sequence

from wishbench.report import latex
from wishbench.report.figures.instance_names import readable_names
from wishbench.report.ranking.board import Board, archived_frames
from wishbench.report.ranking.outputs import wording
from wishbench.report.ranking.outputs.choice import Choice
from wishbench.report.ranking.queries import SOLVER_TRACKS
from wishbench.report.ranking.standings import DIGITS

_ROWS_A_PAGE = 36
_NO_ANSWER = "-"
_KEY = (
    "Gaps are in nats, and each model's least is bold. A dash is a run without an answer. An empty "
    "cell has no run that can be read at this time. A gap in brackets had another budget."
    " Repeats and "
    "queries are averaged as in the last row."
)
_UNKNOWN = "A log Z in brackets is unknown, and stands for the reference."


def model_tables(board: Board, choice: Choice) -> str:
    """The columns are in the order of the standings, which the last row repeats."""
    track = choice.track_on(board)
    standings = choice.shown(board, board.table(track))
    if standings.empty:
        return latex.PREAMBLE
    entrants = standings.to_dict("records")
    names = readable_names(archived_frames(board.archive)["instances"])
    log_z = {} if track in SOLVER_TRACKS else _log_z(board)
    gaps, body = board.instance_gaps[board.instance_gaps["track"] == track], []
    for (family, instance), rows in gaps.groupby(["family", "instance"], sort=False):
        found = {row["label"]: row for row in rows.to_dict("records")}
        start = [family, names[instance], *([log_z[instance]] if log_z else [])]
        body.append([*map(latex.latex_text, start[:2]), *start[2:], *_cells(found, entrants)])
    last = [latex.latex_text(wording.gap_and_place(row)) for row in entrants]
    body.append(["", "Typical (rank)", *[""] * bool(log_z), *last])
    headings = ["Family", "Model", *["log Z"] * bool(log_z), *standings["label"]]
    caption = f"The {wording.GAPS[track]} by model, on {wording.extent(board, track)}"
    notes = [_KEY, *[_UNKNOWN] * any("(" in cell for cell in log_z.values()), wording.TYPICAL]
    notes += wording.budgets(standings) + wording.times_to_sparsify(standings)
    notes += wording.small_print(board, track, standings, [*board.newcomers, *choice.rivals])
    length = math.ceil(len(body) / math.ceil(len(body) / _ROWS_A_PAGE))
    pages = [body[start : start + length] for start in range(0, len(body), length)]
    parts = [f" (part {n} of {len(pages)})" * (len(pages) > 1) for n in range(1, len(pages) + 1)]
    return latex.document(
        [
            latex.table(f"{caption}{part}.", headings, page, notes * (page is pages[-1]))
            for part, page in zip(parts, pages, strict=True)
        ]
    )


def _log_z(board: Board) -> dict[str, str]:
    rows = board.final_answers.drop_duplicates("instance")[["instance", "log_z", "reference"]]
    return {
        name: latex.latex_numbers(f"({reference:z.2f})" if math.isnan(log_z) else f"{log_z:z.2f}")
        for name, log_z, reference in rows.itertuples(index=False)
    }


def _cells(found: Mapping[str, wording.Row], entrants: Sequence[wording.Row]) -> list[str]:
    texts, competing = {}, {}
    for entrant in entrants:
        label = entrant["label"]
        gap = found[label]["gap"]
        if entrant["out"] or math.isnan(gap):
            texts[label] = "out" if entrant["out"] else ""
        elif not found[label]["answered"]:
            texts[label] = _NO_ANSWER
        elif found[label]["unranked"]:
            texts[label] = f"({wording.nats(gap)})"
        else:
            texts[label], competing[label] = wording.nats(gap), round(gap, DIGITS)
    least = min(competing.values(), default=math.nan)
    return [latex.bold_if(competing.get(k) == least, [text])[0] for k, text in texts.items()]
