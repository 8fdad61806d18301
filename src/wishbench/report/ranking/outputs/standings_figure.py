"""standings.pdf: one track's typical gaps, in one column of a paper."""

import textwrap
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wishbench.report.figures.method_looks import Look
from wishbench.report.figures.sheet import save, theme
from wishbench.report.ranking.board import Board
from wishbench.report.ranking.outputs import wording
from wishbench.report.ranking.outputs.choice import Choice
from wishbench.report.ranking.outputs.drawing import set_gap_ticks

COLUMN_INCHES = 3.25
_ROW, _AXIS, _NOTE_LINE = 0.165, 0.42, 0.105  # inches
_POINTS, _NOTE_POINTS = 7.5, 6.0
_NOTE_CHARACTERS, _NAME_CHARACTERS = 70, 22


def draw_standings(board: Board, choice: Choice, looks: Mapping[str, Look], path: Path) -> None:
    save(standings_figure(board, choice, looks), path.parent, path.stem)


def standings_figure(board: Board, choice: Choice, looks: Mapping[str, Look]) -> Figure:
    """A row for each entrant: its typical gap, that gap's interval, and a tick for each family."""
    track = choice.track_on(board)
    rows = choice.shown(board, board.table(track))
    families = board.families(track)
    by_family = [board.table(track, family) for family in families] if len(families) > 1 else []
    key = ["Bars are 95% intervals"] * bool(rows["gap_low"].notna().any())
    key += ["grey ticks are families"] * bool(by_family)
    notes = [
        f"On {wording.extent(board, track)}.",
        *[f"{'; '.join(key).capitalize()}."] * bool(key),
    ]
    notes += wording.budgets(rows) + wording.times_to_sparsify(rows)
    notes += wording.small_print(board, track, rows, [*board.newcomers, *choice.rivals])
    lines = textwrap.wrap(" ".join(notes), _NOTE_CHARACTERS)
    footer = _NOTE_LINE * len(lines) + 0.05
    height = footer + _AXIS + _ROW * (max(1, len(rows)) + 0.4)
    with theme():
        figure = Figure(figsize=(COLUMN_INCHES, height), dpi=440)
        below = (footer + 0.2) / height
        figure.set_layout_engine("constrained", rect=(0, below, 1, 1 - below))
        axes = figure.add_subplot()
        _draw_rows(axes, rows, pd.concat(by_family or [rows[:0]]), looks)
        title = f"Typical {wording.GAPS[track]} in nats (and rank)"
        figure.text(0.5, (footer + 0.08) / height, title, size=_POINTS, ha="center")
        figure.text(0.012, footer / height, "\n".join(lines), size=_NOTE_POINTS, va="top")
    return figure


def _draw_rows(
    axes: Axes, rows: pd.DataFrame, families: pd.DataFrame, looks: Mapping[str, Look]
) -> None:
    names, largest = [], 1.0
    beside = axes.get_yaxis_transform()
    for y, row in enumerate(rows.to_dict("records")):
        look = looks[row["label"]]
        names.append(wording.shortened(row["label"], _NAME_CHARACTERS))
        weight = "bold" if look.bold else "normal"
        text = wording.gap_and_place(row)
        axes.text(
            1.02, y, text, transform=beside, va="center_baseline", size=_POINTS, weight=weight
        )
        if look.bold:
            axes.axhspan(y - 0.5, y + 0.5, color="#E7F0FB", linewidth=0, zorder=0)
        if not wording.gap(row):
            continue
        own = families["gap"][families["label"] == row["label"]].to_numpy(float)
        largest = np.nanmax([largest, row["gap"], row["gap_high"], *own])
        axes.plot(np.log1p(own), np.full(len(own), y), "|", color="0.65", markersize=4, mew=0.6)
        axes.plot(np.log1p([row["gap_low"], row["gap_high"]]), [y, y], color=look.colour, lw=1.2)
        size = 7.5 if look.marker == "*" else 4.5
        face, marker = "white" if row["unranked"] else look.colour, look.marker or "o"
        axes.plot(np.log1p(row["gap"]), y, marker=marker, color=look.colour, mfc=face, ms=size)
    set_gap_ticks(axes.xaxis, largest, most=6)
    axes.set_yticks(range(len(names)), names)
    for name, label in zip(axes.get_yticklabels(), rows["label"], strict=True):
        name.set_fontweight("bold" if looks[label].bold else "normal")
    span = np.log1p(largest)
    axes.set(xlim=(-0.04 * span, 1.04 * span), ylim=(max(1, len(names)) - 0.5, -0.5))
    axes.tick_params(labelsize=_POINTS, length=0, pad=3)
    axes.grid(False, axis="y")
