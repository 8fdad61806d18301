"""comparison.tex: a newcomer against each rival, from comparison.csv. It has no ranks."""

import math

import pandas as pd

from wishbench.core.views import counted
from wishbench.experiments.newcomers.new_results import cpu_models
from wishbench.report import latex
from wishbench.report.ranking.board import Board
from wishbench.report.ranking.comparison import Comparison, Ranking
from wishbench.report.ranking.outputs import wording
from wishbench.report.ranking.pairwise.contests import Contest
from wishbench.report.ranking.standings import CONFIDENCE

_HEADINGS = (
    *("W/T/L", "Entrant", "Difference", "Answered", "Failed"),
    *("Seconds", "Limit"),
)
_KEY = (
    "Values are in nats, and less is better. The rows are in the order of the standings. W/T/L "
    "counts the newcomer's wins, ties and losses against a row, on all cases that the two share; a "
    "failure loses its case. Difference is the newcomer's mean less the row's where both answered, "
    f"with a {CONFIDENCE:.0%} paired bootstrap interval."
)


def pairwise_tables(comparison: Comparison) -> str:
    return latex.document([_table(comparison, ranking) for ranking in comparison.rankings])


def _table(comparison: Comparison, ranking: Ranking) -> str:
    board, rows = comparison.board, _in_order(comparison.board, ranking)
    has_sparsifiers = wording.has_sparsifiers(ranking.standings)
    marked = {row["label"] for row in rows if row["unsound"] or row["flagged"]}
    notes = [wording.verdict(fault) for fault in board.faults if fault.label in marked]
    notes += [_KEY, _machines(comparison, ranking.contest), board.speed.sentence, *board.warnings]
    notes += [*wording.unranked(ranking.standings), *comparison.fresh.notes]
    body = [latex.bold_if(row["newcomer"], _cells(row, has_sparsifiers)) for row in rows]
    headings = [*_HEADINGS, *[wording.TO_SPARSIFY] * has_sparsifiers]
    return latex.table(_title(ranking.contest), headings, body, notes)


def _in_order(board: Board, ranking: Ranking) -> list[wording.Row]:
    """That of the track in the contest's family. Those that it lacks follow, by name."""
    name, track = ranking.contest.experiment, ranking.contest.measure.split()[0]
    families = [f for f in board.families(track) if f == name or f.startswith(f"{name} (as ")]
    order = [label for family in families for label in board.table(track, family)["label"]]

    def place(row: wording.Row) -> tuple[int, str]:
        labels = row["label"], board.newcomers.get(row["label"])
        return next((order.index(k) for k in labels if k in order), len(order)), row["label"]

    return sorted(ranking.standings.to_dict("records"), key=place)


def _title(contest: Contest) -> str:
    extent = counted(contest.cases["instance"].nunique(), "instance")
    if contest.unit == "queries":
        count = len(contest.scores)
        extent = f"{count:,} {'query' if count == 1 else 'queries'} on {extent}"
        extent += " (intervals over queries)" if contest.resampled == "queries" else ""
    return f"{contest.experiment}: {contest.measure}, {extent}."


def _cells(row: wording.Row, has_sparsifiers: bool) -> list[str]:
    marks = ["flagged"] * bool(row["unsound"] or row["flagged"])
    marks += ["probabilistic"] * (row["guarantee"] == "probabilistic" and "gap" in row["measure"])
    marks += [f"{row['late']:,} late"] * bool(row["late"])
    record = difference = ""
    if not row["newcomer"]:
        record = f"{row['wins']}/{row['ties']}/{row['losses']}"
        mean, low, high = (_number(row[f"difference{e}"], "+z.2f") for e in ("", "_low", "_high"))
        difference = mean + f" [{low}, {high}]" * bool(pd.notna(row["difference_low"]))
    numbers = (
        *(difference, f"{row['answered']}/{row['cases']}", str(row["failed"])),
        _number(row["mean_seconds"], ".3f") + "†" * (row["times_from"] == "archive"),
        _number(row["limit_seconds"], "g"),
        *[wording.time_to_sparsify(row)] * has_sparsifiers,
    )
    return [
        record,
        latex.latex_text(row["label"] + f" ({', '.join(marks)})" * bool(marks)),
        *map(latex.latex_numbers, numbers),
    ]


def _number(value: float, form: str = "z.2f") -> str:
    if not math.isfinite(value):
        return "-"
    return format(value, form.replace("f", "e") if abs(value) >= 1e6 else form)


def _machines(comparison: Comparison, contest: Contest) -> str:
    archived = comparison.board.archive.experiments[contest.experiment]
    theirs, ours = cpu_models(archived.manifest.provenance), comparison.fresh.cpu
    if theirs == ours:
        return f"† Archived time, from another run and perhaps another machine (both: {ours})."
    return f"† Archived time, from another machine ({theirs}); the others are from {ours}."
