"""curves/: the typical gaps of the four tracks against time."""

import textwrap
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.optimize import isotonic_regression

from wishbench.core.arrays import Floats
from wishbench.core.text import plain_name
from wishbench.report.figures.method_looks import Look
from wishbench.report.figures.panel import line_style, marker_size
from wishbench.report.figures.sheet import theme
from wishbench.report.ranking.board import Board
from wishbench.report.ranking.gaps import TRACKS
from wishbench.report.ranking.outputs import wording
from wishbench.report.ranking.outputs.choice import Choice
from wishbench.report.ranking.outputs.drawing import save_plainly, set_gap_ticks
from wishbench.report.ranking.standings import OVERALL

_WIDTH, _PANELS, _NOTE_LINE = 11.8, 6.2, 0.17  # inches
_NAMED_RIVALS, _NAME_CHARACTERS, _NOTE_CHARACTERS = 5, 20, 175
_NAME_HEIGHT = 0.068
"""As a share of a panel's."""


def curve_files(board: Board) -> dict[str, str]:
    """The file's stem for each family that has curves. A single family is the overall one too."""
    families = next(filter(None, map(board.families, TRACKS)), [])
    listed = [OVERALL, *families] if len(families) > 1 else families
    return {
        family: f"{number}_{plain_name(family).replace('.', '_')[:60]}" if family else "overall"
        for number, family in enumerate(listed)
    }


def draw_curves(
    board: Board,
    family: str,
    choice: Choice,
    looks: Mapping[str, Look],
    notes: Sequence[str],
    path: Path,
) -> None:
    """The newcomers and the chosen rivals, or else the leaders, are named. The rest are grey."""
    rows = board.standings[(board.standings["family"] == family) & (board.standings["out"] == "")]
    rows = rows[rows["unranked"] == ""]
    key = "Less is better. Grey lines are the other entrants; those that are out have none."
    lines = textwrap.wrap(" ".join([key, *notes]), _NOTE_CHARACTERS)
    footer = _NOTE_LINE * len(lines) + 0.1
    height = _PANELS + footer
    with theme():
        figure = Figure(figsize=(_WIDTH, height))
        # The layout is fixed: there are many of these, and solving for one doubles their cost.
        margins = {"bottom": (footer + 0.5) / height, "top": 1 - 0.65 / height}
        figure.subplots_adjust(left=0.06, right=0.855, wspace=0.6, hspace=0.27, **margins)
        for place, track in enumerate(TRACKS):
            axes, in_track = figure.add_subplot(2, 2, place + 1), rows[rows["track"] == track]
            last = in_track[in_track["seconds"] == in_track["seconds"].max()]["label"]
            rivals = choice.rivals or list(last[~last.isin(board.newcomers)][:_NAMED_RIVALS])
            named = [label for label in last if label in (*board.newcomers, *rivals)]
            _draw_panel(axes, in_track, named, looks)
            axes.set_title(wording.TITLES[track], loc="left", y=1)
            axes.set_xlabel("Seconds into the run" * (place >= 2))
            axes.set_ylabel("Typical gap (nats)" * (place % 2 == 0))
            axes.xaxis.set_label_coords(0.5, -0.13)
            axes.yaxis.set_label_coords(-0.115, 0.5)
        title = wording.shortened(family, 100) or "All families"
        figure.text(0.012, 1 - 0.12 / height, title, size=12, va="top")
        figure.text(0.012, footer / height - 0.005, "\n".join(lines), size=8.8, va="top")
    save_plainly(figure, path)


def _draw_panel(
    axes: Axes, rows: pd.DataFrame, named: Collection[str], looks: Mapping[str, Look]
) -> None:
    if rows.empty:
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, "nobody is ranked", ha="center", transform=axes.transAxes)
        return
    gaps = rows.pivot(index="seconds", columns="label", values="gap")
    times, heights = np.log10(gaps.index.to_numpy(float)), np.log1p(gaps)
    x = np.repeat(times, 2)[1:]
    steps = {label: np.repeat(heights[label].to_numpy(), 2)[:-1] for label in heights}
    others = [np.column_stack([x, y]) for label, y in steps.items() if label not in named]
    axes.add_collection(LineCollection(others, colors="0.8", linewidths=0.8), autolim=False)
    largest = max(1.0, np.nanmax(gaps.to_numpy()))
    top = np.log1p(largest)
    ends = _apart(np.array([steps[label][-1] for label in named]), _NAME_HEIGHT * top)
    for label, end in zip(named, ends, strict=True):
        look = looks[label]
        [line] = axes.plot(x, steps[label], clip_on=False, **line_style(look, "lower"))
        line.set(marker=look.marker, markersize=marker_size(look), markevery=[-1])
        name = wording.shortened(label, _NAME_CHARACTERS)
        axes.text(
            1.035, end, name, color=look.colour, va="center", transform=axes.get_yaxis_transform()
        )
    decades = np.arange(np.ceil(times[0]), np.floor(times[-1] - 0.2) + 1)
    axes.set_xticks([*decades, times[-1]], [f"{10**tick:g}" for tick in (*decades, times[-1])])
    set_gap_ticks(axes.yaxis, largest, most=6)
    first = times[0] if len(times) > 1 else times[0] - 1
    axes.set(xlim=(first, times[-1]), ylim=(-0.04 * top, 1.04 * top))


def _apart(ascending: Floats, distance: float) -> Floats:
    """The nearest heights from 0 up that keep their order and lie `distance` apart."""
    stack = np.arange(len(ascending), dtype=float) * distance
    return stack + isotonic_regression(ascending - stack).x.clip(0) if len(stack) else stack
