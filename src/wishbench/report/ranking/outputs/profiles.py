"""Performance profiles: how often each entrant comes within a margin of the best one.

A margin in nats is a ratio of weights, so this is Dolan and Moré's profile of those ratios.
"""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from wishbench.core.arrays import Floats
from wishbench.report.figures.method_looks import Look
from wishbench.report.figures.panel import line_style, marker_size
from wishbench.report.figures.sheet import theme
from wishbench.report.ranking.outputs.drawing import save_plainly
from wishbench.report.ranking.pairwise.paired_scores import PairedScores

SMALLEST_MARGIN = 0.01
_POINTS, _MARKER_SPACING = 400, 50
_WIDTH, _ROW, _LEGEND_ROW, _CAPTION_LINE = 11.0, 3.0, 0.235, 0.17  # inches
_CAPTION = (
    "The share of cases on which an entrant is within a margin of the best entrant. Higher is "
    "better. A curve that ends below 100% has cases without a valid answer."
)


def profile(scores: Floats, margins: Floats) -> Floats:
    """For each margin and each column, the share of rows on which it is that close to the best."""
    best = scores.min(axis=1, keepdims=True)
    behind = np.sort(scores - np.where(np.isfinite(best), best, 0), axis=0)
    within = [np.searchsorted(column, margins, side="right") for column in behind.T]
    return np.column_stack(within) / len(scores)


def draw_profiles(
    measures: Sequence[PairedScores], looks: Mapping[str, Look], note: str, path: Path
) -> None:
    """One panel for each measure of one experiment. Only the entrants in `looks` have a line.

    The layout is fixed: a comparison has many of these, and solving for one doubles their cost.
    """
    looks, lines_below = _told_apart(looks), textwrap.wrap(f"{_CAPTION} {note}", 165)
    columns = 2 if len(measures) == 4 else min(len(measures), 3)
    rows = math.ceil(len(measures) / columns)
    across = max(1, min(5, 140 // (max(len(look.name) for look in looks.values()) + 6)))
    footer = 0.25 + _CAPTION_LINE * len(lines_below) + _LEGEND_ROW * math.ceil(len(looks) / across)
    height = footer + _ROW * rows + 0.4
    with theme():
        figure = Figure(figsize=(_WIDTH, height))
        margins = {"bottom": (footer + 0.55) / height, "top": 1 - 0.7 / height}
        figure.subplots_adjust(left=0.06, right=0.985, wspace=0.22, hspace=0.4, **margins)
        lines: dict[str, Line2D] = {}
        for place, paired in enumerate(measures, 1):
            lines |= _draw_panel(figure.add_subplot(rows, columns, place), paired, looks)
        legend = figure.legend(
            [lines[label] for label in looks],
            ["name"] * len(looks),  # Set below: matplotlib skips a name with a leading underscore.
            loc="upper center",
            bbox_to_anchor=(0.5, footer / height),
            ncols=across,
            frameon=False,
        )
        for text, look in zip(legend.get_texts(), looks.values(), strict=True):
            text.set_text(look.name)
        title = f"Performance profiles: {measures[0].experiment}"
        figure.text(0.012, 1 - 0.14 / height, title, size=13, va="top")
        figure.text(0.012, 0.12 / height, "\n".join(lines_below), size=8.8)
        save_plainly(figure, path)


def _told_apart(looks: Mapping[str, Look]) -> dict[str, Look]:
    """Newcomers first, under their labels, and with other markers where several share a look."""
    usual: list[Look] = []
    found = {}
    for label, look in sorted(looks.items(), key=lambda entry: not entry[1].bold):
        marker = [look.marker, *"v^P<>"][usual.count(look) % 6]
        usual.append(look)
        found[label] = replace(look, name=label, marker=marker)
    return found


def _draw_panel(axes: Axes, paired: PairedScores, looks: Mapping[str, Look]) -> dict[str, Line2D]:
    scores = paired.scores.to_numpy()
    widest = scores[np.isfinite(scores)].max(initial=1.0)
    margins = np.geomspace(SMALLEST_MARGIN, 1.5 * widest, _POINTS)
    shares, lines = 100 * profile(scores, margins), {}
    for index, label in enumerate(paired.scores):
        if label not in looks:
            continue
        look, first_marker = looks[label], index * _MARKER_SPACING // scores.shape[1]
        [lines[label]] = axes.plot(
            np.log10(margins),
            shares[:, index],
            marker=look.marker,
            markersize=marker_size(look),
            markevery=(first_marker, _MARKER_SPACING),
            **line_style(look, "lower"),
        )
    axes.set(ylim=(-5, 105), xlabel="Margin from the best entrant (nats)")
    axes.set_ylabel(f"Share of {paired.unit} (%)")
    axes.set_title(paired.measure.capitalize(), loc="left", y=1)
    first, last = np.log10(margins[[0, -1]])
    decades = np.arange(first, last, math.ceil((last - first) / 7))
    axes.set_xticks(decades, [f"{10**decade:g}" for decade in decades])
    axes.set_yticks([0, 50, 100])
    return lines
