"""The files of a leaderboard or a comparison."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from wishbench.core.errors import InputError
from wishbench.core.text import check_writable
from wishbench.experiments.csv_file import write_csv
from wishbench.experiments.files import write_text
from wishbench.report.figures import caption_of
from wishbench.report.ranking.board import Board
from wishbench.report.ranking.comparison import Comparison
from wishbench.report.ranking.outputs import wording
from wishbench.report.ranking.outputs.choice import Choice
from wishbench.report.ranking.outputs.curves import curve_files, draw_curves
from wishbench.report.ranking.outputs.drawing import draw_all, looks_of, remove_earlier
from wishbench.report.ranking.outputs.latex import standings_table
from wishbench.report.ranking.outputs.level_tables import level_latex, tables_by_level
from wishbench.report.ranking.outputs.model_table import model_tables
from wishbench.report.ranking.outputs.page import render_page
from wishbench.report.ranking.outputs.pairwise_tables import pairwise_tables
from wishbench.report.ranking.outputs.pictures import paper_figures, pictures
from wishbench.report.ranking.outputs.standings_figure import draw_standings
from wishbench.report.ranking.scores import score_table

_CASE_COLUMNS = [
    *("experiment", "measure", "instance", "level", "trial", "label", "value", "reference"),
    *("score", "flagged", "failure", "cause", "seconds"),
]


def prepare_folder(folder: Path, archive: Path) -> None:
    """Refuse an output folder now, rather than after the newcomer has run."""
    if folder.resolve().is_relative_to(archive.resolve()):
        raise InputError(f"{folder} is inside the archive {archive}: write elsewhere")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    check_writable(folder / "index.html")


def write_outputs(
    board: Board, choice: Choice, folder: Path, comparison: Comparison | None = None
) -> None:
    """The board's files, and the further ones of the `comparison` that it belongs to."""
    _write_tables(board, comparison, folder)
    write_text(folder / "standings.tex", standings_table(board, choice))
    write_text(folder / "models.tex", model_tables(board, choice))
    looks, notes = looks_of(board), wording.conditions(board)
    curves = {f: folder / "curves" / f"{stem}.png" for f, stem in curve_files(board).items()}
    drawings: dict[Path, Callable[[Path], None]] = {}
    figures, by_level = {}, []
    if comparison and len(comparison.levels):
        by_level = tables_by_level(comparison.levels)
        write_text(folder / "levels.tex", level_latex(comparison))
    if comparison:
        write_text(folder / "comparison.tex", pairwise_tables(comparison))
        drawings |= pictures(comparison, choice, looks, folder / "figures")
        figures = {caption_of(n): folder / f"figures/{n}.png" for n in paper_figures(comparison)}
    drawings[folder / "standings.png"] = partial(draw_standings, board, choice, looks)
    drawings |= {p: partial(draw_curves, board, f, choice, looks, notes) for f, p in curves.items()}
    draw_all(drawings)
    for name in ("curves", "figures") if comparison else ("curves",):
        remove_earlier(folder / name, drawings)
    fresh = comparison.fresh if comparison else None
    page = render_page(board, choice, looks, curves, figures, fresh, by_level)
    write_text(folder / "index.html", page)


def _write_tables(board: Board, comparison: Comparison | None, folder: Path) -> None:
    standings = board.standings
    tables = {"tracks": standings.assign(newcomer=standings["label"].isin(board.newcomers))}
    if len(board.answers) and (is_method := board.answers["source"] == "method").any():
        tables["leaderboard"] = score_table(replace(board, answers=board.answers[is_method]))
    if comparison:
        rankings = comparison.rankings
        cases = [r.contest.all_cases.assign(measure=r.contest.measure) for r in rankings]
        columns = ["experiment", "measure", "rank", "label"]
        tables["comparison"] = _joined([ranking.standings for ranking in rankings], columns)
        tables["cases"] = _joined(cases, _CASE_COLUMNS)[_CASE_COLUMNS]
        tables |= {"levels": comparison.levels} if len(comparison.levels) else {}
    for name, table in tables.items():
        write_csv(table.assign(machine_speed=round(board.speed.ratio, 3)), folder / f"{name}.csv")


def _joined(frames: list[pd.DataFrame], columns_if_none: list[str]) -> pd.DataFrame:
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=columns_if_none)
