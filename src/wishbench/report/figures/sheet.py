"""A whole figure: title, panels, legend and caption."""

import math
import re
import string
import textwrap
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from wishbench.report.budgets import limits_of, scip_setup
from wishbench.report.figures.method_looks import Look, assign_looks
from wishbench.report.figures.panel import DASHES, Panel, Side, line_style, marker_size
from wishbench.report.tables import Tables

MAX_PANELS = 24
_TITLE, _LEGEND_ROW, _CAPTION_LINE = 0.45, 0.235, 0.175  # inches


class Size(NamedTuple):
    """A figure's width and the height of a row of panels, in inches."""

    width: float
    row: float

    def characters(self, points: float) -> int:
        """About how many of that size fit across."""
        return int(130 * self.width / points)


PAGE = Size(8.0, 2.75)
"""Its smallest text is still over 7 points when it is printed 7 inches wide."""
WIDE = Size(11.0, 3.5)
_CAPTION_POINTS, _TITLE_POINTS, _LEGEND_POINTS = 8.8, 10.5, 9.5
_ZOOM_SHARE = 0.36
_STYLE: dict[Any, Any] = {
    **sns.axes_style("whitegrid"),
    "font.family": "DejaVu Sans",
    "font.size": _LEGEND_POINTS,
    "axes.titlesize": _TITLE_POINTS,
    "grid.color": "0.9",
    "lines.solid_capstyle": "butt",
    "pdf.fonttype": 42,
    # Labels and instance names are users' text.
    "text.parse_math": False,
    "text.usetex": False,
}


@contextmanager
def theme() -> Iterator[None]:
    """The figures' style, whatever the user's matplotlibrc says."""
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        yield


def save(figure: Figure, folder: Path, name: str) -> None:
    """Write `NAME.png` and `NAME.pdf`. Neither holds a date, so equal tables give equal files."""
    folder.mkdir(parents=True, exist_ok=True)
    with theme():
        # Laid out once, where each file would otherwise cost an extra drawing.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(folder / f"{name}.png", dpi=1430 / figure.get_figwidth())
        figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})


class Sheet:
    """What a figure's module fills in. `tables` holds its experiments, `everything` the run."""

    def __init__(
        self,
        title: str,
        tables: Tables,
        everything: Tables,
        size: Size = WIDE,
        newcomers: Mapping[str, str] | None = None,
    ) -> None:
        self.title, self.tables, self.everything, self.size = title, tables, everything, size
        self.panels: list[Panel] = []
        self.columns = 2
        self.caption: list[str] = []
        self.sides: dict[Side, str] = {}
        self.hollow = ""
        self._budgets: dict[Look, list[pd.DataFrame]] = defaultdict(list)
        run = everything.of(*(e for e in everything.experiments if not e.startswith("claim_")))
        self._looks = assign_looks([*series_of(run.queries), *series_of(run.estimates)], newcomers)

    def look(self, rows: pd.DataFrame) -> Look:
        """The look of one label's queries or estimates."""
        look = self._looks[series_of(rows[:1])[0]]
        is_wish = "method" in rows and rows["method"].iloc[0] == "wish"
        if is_wish and not look.newcomer and not look.name.startswith("WISH"):
            return replace(look, name=f"WISH: {look.name}")
        return look

    def with_budget(self, look: Look, rows: pd.DataFrame) -> Look:
        """`look`, which the figure will name together with the limits of these rows."""
        self._budgets[look].append(rows)
        return look

    @property
    def budgeted(self) -> pd.DataFrame:
        """All queries that `with_budget` was given."""
        given = [rows for parts in self._budgets.values() for rows in parts]
        return pd.concat(given or [self.tables.queries])

    def instance_title(self, instance: str) -> str:
        """A generated instance by its parameters, and a file by its name."""
        row = self.tables.instances.set_index("instance").loc[[instance]].iloc[0]
        if row["family"] not in ("grid", "complete"):
            return textwrap.fill(instance, 55)
        title = f"{row['kind'].title()} {shape(row)}, w = {row['coupling']:g}, f = {row['field']:g}"
        same_parameters = self.tables.instances.drop_duplicates("instance")
        for key in ("family", "kind", "size", "coupling", "field"):
            same_parameters = same_parameters[same_parameters[key] == row[key]]
        return title if len(same_parameters) == 1 else f"{title}, seed {row['seed']}"

    def state_budgets(self, rows: pd.DataFrame, describe: Callable[[pd.DataFrame], str]) -> None:
        """Add each label's budget to the caption."""
        labels = defaultdict(list)
        for label, of_label in rows.groupby("label", sort=False):
            setup = scip_setup(of_label)
            labels[describe(of_label)].append(f"{label} ({setup})" if setup else label)
        joint = "; " if rows["label"].str.contains(",").any() else ", "
        ours = " ".join(f"{joint.join(names)}: {budget}." for budget, names in labels.items())
        self.caption += [f"Budget. {ours}"] * bool(ours)

    def finish(self) -> Figure:
        """Lay everything out."""
        panels = self.panels[:MAX_PANELS] or [Panel("", "", "")]
        size = WIDE if any(panel.categories for panel in panels) else self.size
        caption = self._caption(size)
        entries = self._legend_entries(panels)
        across = _legend_columns([name for name, _ in entries], size)
        columns = min(self.columns, len(panels))
        rows = _cells(panels, columns)[-1][1] // columns + 1
        legend_top = _CAPTION_LINE * (caption.count("\n") + 1) + 0.2
        caption_top = legend_top - 0.1
        legend_top += _LEGEND_ROW * math.ceil(len(entries) / across)
        row = size.row * (1.25 if any(panel.zoom for panel in panels) else 1)
        height = legend_top + row * rows + _TITLE + (0.7 if rows == 1 else 0)

        figure = Figure(figsize=(size.width, height))
        area = (0.005, legend_top / height, 0.99, 1 - (legend_top + _TITLE) / height)
        figure.set_layout_engine("constrained", rect=area, h_pad=0.05, w_pad=0.08)
        _add_panels(figure, panels, columns, size)
        figure.align_ylabels()
        heading: dict[str, Any] = {"y": 1 - 0.14 / height, "va": "top", "weight": "bold"}
        figure.text(0.012, s=self.title, size=12, **heading)
        if self.tables.partial:
            figure.text(0.988, s="PARTIAL", size=11, color="#B2182B", ha="right", **heading)
        style: dict[str, Any] = {"size": _CAPTION_POINTS, "va": "top", "linespacing": 1.4}
        figure.text(0.012, caption_top / height, caption, **style)
        if entries:
            _add_legend(figure, entries, across, legend_top / height)
        return figure

    def _caption(self, size: Size) -> str:
        """A newcomer's budget stands here, since the legend has its name as typed."""
        budgets = [f"{look.name}: {self._limits(look)}." for look in self._budgets if look.newcomer]
        texts = [*self.caption, *budgets]
        paragraphs = [" ".join(" ".join(texts).split())] if self.size == PAGE else texts
        room = size.characters(_CAPTION_POINTS)
        return "\n".join(_wrapped(text, room) for text in [*paragraphs, *self._warnings()])

    def _limits(self, look: Look) -> str:
        return limits_of(pd.concat(self._budgets[look]))

    def _warnings(self) -> Iterator[str]:
        if len(self.panels) > MAX_PANELS:
            yield f"Only the first {MAX_PANELS} of {len(self.panels)} panels are drawn."
        if self.tables.partial:
            yield (
                f"This figure is partial: it has {self.tables.planned - self.tables.pending:,} of "
                f"{self.tables.planned:,} results, and medians are over those."
            )
        if self.tables.failed:
            yield f"Failed runs: {self.tables.failed:,}. They count as no solution and no bound."

    def _legend_entries(self, panels: list[Panel]) -> list[tuple[str, Line2D]]:
        curves = [curve for panel in panels for curve in panel.curves]
        entries = []
        looks = dict.fromkeys(curve.look for curve in curves)
        for look in sorted(looks, key=lambda k: (not k.newcomer, not k.name.startswith("WISH"))):
            sides = [curve.side for curve in curves if curve.look == look]
            style = line_style(look, "lower" if "lower" in sides else sides[0])
            handle = Line2D([], [], marker=look.marker, markersize=marker_size(look), **style)
            is_budgeted = look in self._budgets and not look.newcomer
            name = f"{look.name}, {self._limits(look)}" if is_budgeted else look.name
            entries.append((name, handle))
        entries += [
            (meaning, Line2D([], [], color="0.35", linestyle=DASHES[side]))
            for side, meaning in self.sides.items()
            if any(curve.side == side and curve.joined for curve in curves)
        ]
        if any(curve.hollow.any() for curve in curves):
            ring = Line2D([], [], color="0.35", linestyle="", marker="o", markerfacecolor="white")
            entries.append((self.hollow, ring))
        return entries


def shape(instance: pd.Series) -> str:
    """A row of `instances` as `10x10`, with a multiplication sign, or as a complete graph."""
    size = instance["size"]
    if instance["family"] == "grid":
        return f"{size}\N{MULTIPLICATION SIGN}{size}"
    return f"complete graph of {size}"


def _wrapped(paragraph: str, characters: int) -> str:
    """Lines of that width, none of which parts a number of seconds from its unit."""
    glued = re.sub(r"(?<=\d) (?=s\b)", "\N{NO-BREAK SPACE}", paragraph)
    lines = textwrap.fill(glued, characters, break_on_hyphens=False)
    return lines.replace("\N{NO-BREAK SPACE}", " ")


def _cells(panels: list[Panel], columns: int) -> list[tuple[int, int]]:
    """Each panel's first and last cell of the grid. One with named instances takes a whole row."""
    cells, free = [], 0
    for panel in panels:
        width = 1 if panel.categories is None else columns
        first = math.ceil(free / width) * width
        free = first + width
        cells.append((first, free - 1))
    return cells


def series_of(rows: pd.DataFrame) -> list[tuple[str, str]]:
    """The labels of queries or estimates, each with its solver or else its method."""
    ran = rows["solver"].where(rows["solver"] != "", rows.get("method", ""))
    return list(dict.fromkeys(zip(rows["label"], ran, strict=True)))


def _add_panels(figure: Figure, panels: list[Panel], columns: int, size: Size) -> None:
    """If any panel has a zoom, each row of panels takes two rows of the grid."""
    cells = _cells(panels, columns)
    rows = cells[-1][1] // columns + 1
    shares = [1, _ZOOM_SHARE] if any(panel.zoom for panel in panels) else [1]
    grid = figure.add_gridspec(rows * len(shares), columns, height_ratios=shares * rows)
    for place, (panel, (first, last)) in enumerate(zip(panels, cells, strict=True)):
        if len(panels) > 1:
            panel.title = f"({string.ascii_lowercase[place]}) {panel.title}"
        room = size.characters(_TITLE_POINTS) * (last + 1 - first) // columns - 7
        panel.title = "\n".join(_wrapped(line, room) for line in panel.title.splitlines())
        peers = [p for p in panels if p is panel or (p.y_group and p.y_group == panel.y_group)]
        extent = [height for peer in peers for height in peer.extent()]
        top, across = first // columns * len(shares), slice(first % columns, last % columns + 1)
        if panel.zoom and panel.curves:
            axes = figure.add_subplot(grid[top, across])
            panel.render(axes, extent)
            strip = figure.add_subplot(grid[top + 1, across], sharex=axes)
            panel.render_zoom(axes, strip, panel.zoom)
        else:
            panel.render(figure.add_subplot(grid[top : top + len(shares), across]), extent)


def _legend_columns(names: list[str], size: Size) -> int:
    """The most that fit across. matplotlib fills one column after another."""

    def characters(columns: int) -> int:
        parts = np.array_split(np.array([len(name) for name in names]), columns)
        return sum(int(part.max()) + 8 for part in parts)

    counts = range(1, min(len(names), 5) + 1)
    return max((n for n in counts if characters(n) <= size.characters(_LEGEND_POINTS)), default=1)


def _add_legend(figure: Figure, entries: list[tuple[str, Line2D]], across: int, top: float) -> None:
    legend = figure.legend(
        [handle for _, handle in entries],
        ["name"] * len(entries),
        loc="upper center",
        bbox_to_anchor=(0.5, top),
        ncols=across,
        frameon=False,
        handlelength=2.8,
        borderaxespad=0.1,
    )
    legend.set_in_layout(False)
    # Set afterwards, since matplotlib skips a name that starts with an underscore.
    for text, (name, _) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(name)
