"""figures/: the paper's figures with the newcomer drawn in, and performance profiles."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from wishbench.experiments.newcomers.new_results import Fresh
from wishbench.experiments.newcomers.scope import CLAIM_PREFIX
from wishbench.experiments.schema import TABLES
from wishbench.report.figures import experiments_of, figure_names, make_figure
from wishbench.report.figures.method_looks import Look
from wishbench.report.figures.sheet import save
from wishbench.report.ranking.board import Board
from wishbench.report.ranking.comparison import Comparison
from wishbench.report.ranking.outputs import wording
from wishbench.report.ranking.outputs.choice import Choice
from wishbench.report.ranking.outputs.drawing import Drawings
from wishbench.report.ranking.outputs.profiles import draw_profiles
from wishbench.report.ranking.pairwise.contests import NO_VALUE
from wishbench.report.ranking.shared_work import NOT_ASKED
from wishbench.report.tables import Tables

_VALUES = ["estimate", "lower", "upper", "paper_lower", "paper_upper", "value", "bound"]


def paper_figures(comparison: Comparison) -> list[str]:
    """The names of those that show a chosen experiment."""
    # `fig4_formulations` only sets the archive's own sweeps against each other.
    names = figure_names(comparison.fresh.newcomers)
    return [name for name in names if name not in ("fig4_formulations", "summary")]


def pictures(
    comparison: Comparison, choice: Choice, looks: Mapping[str, Look], folder: Path
) -> Drawings:
    """The slowest come first."""
    board, chosen = comparison.board, comparison.fresh.newcomers
    tables = Tables(**{name: _drawable(getattr(comparison.tables, name)) for name in TABLES})
    drawn = [e for e in tables.experiments if e in chosen or not e.startswith(CLAIM_PREFIX)]
    tables = replace(tables, queries=tables.queries[tables.queries["experiment"].isin(drawn)])
    tables = replace(tables, queries=_beside_twins(tables.queries, comparison.fresh))
    drawings: dict[Path, Callable[[Path], None]] = {}
    if "summary" in figure_names(chosen):
        drawings[folder / "summary.png"] = partial(
            _draw, _legible(tables.of(*chosen), board, choice), board, ""
        )
    for name in paper_figures(comparison):
        rows = _once_each(tables, experiments_of(name, chosen))
        drawings[folder / f"{name}.png"] = partial(
            _draw, rows, board, _twins_note(comparison.fresh, name)
        )
    for experiment in chosen:
        if contests := [
            r.contest.like_for_like()
            for r in comparison.rankings
            if r.contest.experiment == experiment
        ]:
            labels = dict.fromkeys(label for contest in contests for label in contest.scores)
            own = {label: looks[label] for label in choice.drawn(board, labels, experiment)}
            name = f"profile_{board.archive.experiments[experiment].folder.resolve().name}.png"
            drawings[folder / name] = partial(draw_profiles, contests, own, _note(board))
    return drawings


def _beside_twins(queries: pd.DataFrame, fresh: Fresh) -> pd.DataFrame:
    """Figure 3 has panels by hash family, so a new family's sweep takes its twin's place there."""
    queries, family = queries.copy(), ["hash", "hash_options"]
    for experiment, twins in fresh.twins.items():
        labels = queries["label"].where(queries["experiment"] == experiment)
        for label, twin in twins.items():
            queries.loc[labels == label, family] = (
                queries.loc[labels == twin, family].iloc[0].to_numpy()
            )
    return queries


def _twins_note(fresh: Fresh, figure: str) -> str:
    pairs = (pair for e in experiments_of(figure, fresh.twins) for pair in fresh.twins[e].items())
    return "".join(
        f"{label} has XORs of its own hash family, and the solver and limits of {twin}. "
        for label, twin in dict.fromkeys(pairs)
    )


def _draw(tables: Tables, board: Board, note: str, path: Path) -> None:
    figure = make_figure(path.stem, tables, newcomers=board.newcomers, note=note + _note(board))
    save(figure, path.parent, path.stem)


def _note(board: Board) -> str:
    rows = pd.concat([board.table(track) for track in board.tracks] or [board.standings])
    unlike = wording.unranked(rows[rows["unranked"] != NOT_ASKED].drop_duplicates("label"))
    times = wording.times_to_sparsify(rows)
    return " ".join([board.speed.sentence, *board.warnings, *unlike, *times, *board.notes])


def _legible(tables: Tables, board: Board, choice: Choice) -> Tables:
    """With only as many of each experiment's methods as a panel has room for."""
    parts = [
        rows[rows["label"].isin(choice.drawn(board, list(rows["label"].unique()), experiment))]
        for experiment, rows in tables.estimates.groupby("experiment", sort=False)
    ]
    return replace(tables, estimates=pd.concat(parts or [tables.estimates]))


def _once_each(tables: Tables, experiments: list[str]) -> Tables:
    """Where a figure's experiments share an instance, it shows a label's first estimate there."""
    rows = tables.estimates
    repeated = rows[rows["experiment"].isin(experiments)].duplicated(["instance", "label"])
    return replace(tables, estimates=rows.drop(repeated.index[repeated]))


def _drawable(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.copy()
    for column in rows.columns.intersection(_VALUES):
        huge = rows[column].abs().between(NO_VALUE, np.inf, inclusive="left")
        none = {"value": -np.inf, "bound": np.inf}.get(column, np.nan)
        rows[column] = rows[column].mask(huge, none)
    return rows
