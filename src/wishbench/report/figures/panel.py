"""One set of axes, on which a missing value is drawn in a strip of its own."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, Literal

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from wishbench.core.arrays import Floats
from wishbench.report.figures.method_looks import Look

Side = Literal["lower", "upper", "estimate"]
DASHES: dict[Side, Any] = {"lower": "-", "upper": (0, (4, 1.6)), "estimate": (0, (1, 1.4))}
_STRIP_NAME = 0.07  # The share of the y axis that a strip's name keeps free on each side.
_LANE = 0.035
_MOST_BARS = 25


@dataclass(frozen=True, eq=False)
class Curve:
    """Points in the order of `x`. A `y` of `-inf` or `inf` goes into the strip on that side."""

    look: Look
    side: Side
    x: Floats
    y: Floats
    low: Floats
    high: Floats
    hollow: np.ndarray
    joined: bool = True
    marked: np.ndarray | None = None

    @classmethod
    def of_medians(
        cls, look: Look, side: Side, groups: Iterable[tuple[Any, ArrayLike, bool]], **style: Any
    ) -> "Curve":
        """From `(x, samples, hollow)`. Infinite samples count; a tie goes to the weaker bound."""
        rows = []
        for x, samples, hollow in groups:
            ordered = np.sort(np.asarray(samples, float))
            last = len(ordered) - 1
            middle = (last + (side == "upper")) // 2
            rows.append((x, ordered[middle], ordered[last // 4], ordered[last - last // 4], hollow))
        x, y, low, high, marks = np.array(rows, float).reshape(-1, 5).T
        return cls(look, side, x, y, low, high, marks > 0, **style)


@dataclass(eq=False)
class Panel:
    """Curves, and what to call the strips `below` and `above` them.

    `linear_within` makes the y axis logarithmic beyond that size. A `y` over `ceiling` counts as
    missing. `categories` names the x positions 0, 1, ... Panels of one `y_group` share a range.
    With `zoom`, a strip under the panel magnifies the heights within that distance of 0.
    """

    title: str
    x_label: str
    y_label: str
    below: str = "no solution\nfound"
    above: str = "no bound"
    curves: list[Curve] = field(default_factory=list)
    rule_at: float | None = None
    linear_within: float | None = None
    ceiling: float = np.inf
    log_x: bool = False
    whole_x: bool = False
    categories: list[str] | None = None
    y_group: str | None = None
    zoom: float | None = None

    def extent(self) -> list[float]:
        """Every finite height that must be in view."""
        heights = [h for c in self.curves for part in (c.y, c.low, c.high) for h in part]
        heights += [] if self.rule_at is None else [self.rule_at]
        return [h for h in heights if np.isfinite(h) and h <= self.ceiling]

    def render(self, axes: Axes, extent: list[float]) -> None:
        """Draw, with a y axis that shows all of `extent`."""
        if not self.curves:
            axes.text(0.5, 0.5, "no results yet", ha="center", transform=axes.transAxes)
            axes.set(xticks=[], yticks=[])
        else:
            lanes = {
                -1: list(dict.fromkeys(c.look for c in self.curves if (c.y == -np.inf).any())),
                1: list(dict.fromkeys(c.look for c in self.curves if self._over(c.y).any())),
            }
            floor, top = self._scale_y(axes, extent, lanes)
            if self.rule_at is not None:
                axes.axhline(self.rule_at, color="0.25", linewidth=0.8, zorder=1)
            for curve in self.curves:
                self._draw_curve(axes, curve, floor, top)
                self._draw_missing(axes, curve, lanes)
            self._scale_x(axes)
        axes.set_title(self.title, loc="left")
        axes.set(xlabel=self.x_label, ylabel=self.y_label)

    def render_zoom(self, whole: Axes, axes: Axes, reach: float) -> None:
        """Draw the heights from `-reach` to `reach` on `axes`, which take `whole`'s x labels."""
        whole.set_xlabel("")
        whole.tick_params(labelbottom=False)
        axes.axhline(0, color="0.25", linewidth=0.8, zorder=1)
        for curve in self.curves:
            self._draw_curve(axes, curve, -reach, reach)
        ticks = [-2 * reach / 3, 0, 2 * reach / 3]
        axes.set_yticks(ticks, map(_number, ticks))
        axes.set(ylim=(-reach, reach), xlabel=self.x_label, ylabel="Near 0")

    def _over(self, heights: Floats) -> np.ndarray:
        return (heights == np.inf) | (heights > self.ceiling)

    def _scale_y(
        self, axes: Axes, extent: list[float], lanes: dict[int, list[Look]]
    ) -> tuple[float, float]:
        """Lay out the strips and the ticks; return the heights at which the strips begin."""
        if self.linear_within is not None:
            decades = 0.7 if self.linear_within <= 1 else 2.0
            axes.set_yscale("symlog", linthresh=self.linear_within, linscale=decades)
        scale = axes.yaxis.get_transform()
        low, high = scale.transform(np.array([min(extent, default=0), max(extent, default=0)]))
        margin = 0.06 * (high - low) if high - low > 1e-6 else 0.5
        low, high = low - margin, high + margin
        under, over = (_strip_height(lanes[side]) for side in (-1, 1))
        whole = (high - low) / (1 - under - over)
        edges = [low - under * whole, low, high, high + over * whole]
        middles = [low - under * whole / 2, high + over * whole / 2]
        bottom, floor, top, axis_top, *named = scale.inverted().transform(np.array(edges + middles))
        ticks = {t: _number(t) for t in self._ticks(floor, top) if floor <= t <= top and extent}
        for looks, strip, middle, name in (
            (lanes[-1], (bottom, floor), named[0], self.below),
            (lanes[1], (top, axis_top), named[1], self.above),
        ):
            if looks:
                axes.axhspan(*strip, color="0.92", linewidth=0, zorder=0.9)
                heights = scale.transform(np.array([middle, *ticks]))
                is_clear = abs(heights[1:] - heights[0]) > _STRIP_NAME * whole
                ticks = dict(compress(ticks.items(), is_clear)) | {middle: name}
        axes.set_yticks(list(ticks), list(ticks.values()))
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_ylim(bottom, axis_top)
        return floor, top

    def _ticks(self, floor: float, top: float) -> list[float]:
        unit = self.linear_within
        if unit is None or max(-floor, top) < 1.5 * unit:
            return list(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(floor, top))
        steps = (1, 3) if max(-floor, top) < 2000 * unit else (1,)
        sizes = [step * unit * 10.0**power for power in range(12) for step in steps]
        sizes += [unit / 2] if unit > 1 else []
        return [0, *sizes, *(-size for size in sizes)]

    def _scale_x(self, axes: Axes) -> None:
        if self.categories is not None:
            axes.set_xticks(range(len(self.categories)), self.categories, fontsize=8)
            axes.set_xlim(-0.5, len(self.categories) - 0.5)
            axes.grid(False, axis="x")
            for boundary in range(1, len(self.categories)):
                axes.axvline(boundary - 0.5, color="0.8", linewidth=0.8)
        elif self.log_x:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: _number(x)))
            axes.xaxis.set_minor_locator(NullLocator())
        elif self.whole_x:
            axes.xaxis.set_major_locator(
                MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
            )

    def _draw_curve(self, axes: Axes, curve: Curve, floor: float, top: float) -> None:
        shown = np.isfinite(curve.y) & ~self._over(curve.y)
        if not shown.any():
            return
        look, x, y = curve.look, curve.x, curve.y
        low, high = np.clip(curve.low, floor, top), np.clip(curve.high, floor, top)
        if curve.joined:
            sns.lineplot(
                x=x[shown],
                y=y[shown],
                units=np.cumsum(~shown)[shown],
                estimator=None,
                sort=False,
                legend=False,
                ax=axes,
                **line_style(look, curve.side),
            )
        if curve.joined and len(x) > _MOST_BARS:
            band: dict[str, Any] = {"color": look.colour, "alpha": 0.13, "linewidth": 0}
            axes.fill_between(x, low, high, where=shown.tolist(), **band)
        elif (barred := shown & (low < high)).any():
            axes.vlines(x[barred], low[barred], high[barred], look.colour, linewidth=1, alpha=0.7)
        _draw_markers(axes, curve, shown, y, axes.transData)
        if (not curve.joined or len(x) == 1) and curve.side != "estimate":
            _draw_arrowheads(axes, curve, shown)

    def _draw_missing(self, axes: Axes, curve: Curve, lanes: dict[int, list[Look]]) -> None:
        for side, missing in ((-1, curve.y == -np.inf), (1, self._over(curve.y))):
            if missing.any():
                looks = lanes[side]
                depth = _strip_height(looks) * (looks.index(curve.look) + 1) / (len(looks) + 1)
                y = np.full(len(curve.x), depth if side < 0 else 1 - depth)
                place = axes.get_xaxis_transform()
                if curve.joined:
                    lane = np.where(missing, y, np.nan)
                    axes.plot(curve.x, lane, transform=place, **line_style(curve.look, curve.side))
                _draw_markers(axes, curve, missing, y, place)


def line_style(look: Look, side: Side) -> dict[str, Any]:
    """Keywords for a line of matplotlib."""
    width, order = (2.6, 5) if look.bold else (1.5, 3)
    return {"color": look.colour, "linestyle": DASHES[side], "linewidth": width, "zorder": order}


def marker_size(look: Look) -> float:
    """In points."""
    return (7.5 if look.bold else 5.0) * (1.6 if look.marker == "*" else 1)


def _draw_markers(axes: Axes, curve: Curve, chosen: np.ndarray, y: Floats, place: Any) -> None:
    look = curve.look
    marked = chosen if curve.marked is None else chosen & curve.marked
    for points, face in ((marked & ~curve.hollow, look.colour), (marked & curve.hollow, "white")):
        if points.any():
            axes.plot(
                curve.x[points],
                y[points],
                linestyle="",
                marker=look.marker,
                markersize=marker_size(look) * (0.65 if marked.sum() > 40 else 1),
                markerfacecolor=face,
                markeredgecolor=look.colour,
                markeredgewidth=1.1,
                transform=place,
                zorder=6 if look.bold else 4,
            )


def _draw_arrowheads(axes: Axes, curve: Curve, chosen: np.ndarray) -> None:
    """Point from each bound to the side on which it puts the true value."""
    gap = marker_size(curve.look) / 2 + 4
    marker, points = ("v", -gap) if curve.side == "upper" else ("^", gap)
    place = axes.transData + ScaledTranslation(0, points / 72, axes.figure.dpi_scale_trans)
    x, y = curve.x[chosen], curve.y[chosen]
    style: dict[str, Any] = {"linestyle": "", "markersize": 4, "color": curve.look.colour}
    axes.plot(x, y, marker=marker, transform=place, scaley=False, **style)


def _strip_height(looks: list[Look]) -> float:
    return min(0.25, max(0.1, _LANE * (len(looks) + 1))) if looks else 0.0


def _number(value: float) -> str:
    return f"{round(value, 9) + 0:.8g}".replace("-", "\N{MINUS SIGN}")
