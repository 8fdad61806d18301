"""Figure 1 and its companion: the proven upper bound against run time."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wishbench.core.arrays import Floats
from wishbench.report.budgets import draws_of
from wishbench.report.figures import series
from wishbench.report.figures.method_looks import Look
from wishbench.report.figures.panel import Curve, Panel
from wishbench.report.figures.sheet import Sheet
from wishbench.report.selection import setting

_KEY = ["experiment", "instance", "level", "label", "trial"]
_EARLIEST_SECONDS = 1e-3
_Shown = list[tuple[Look, pd.DataFrame]]


def draw(sheet: Sheet) -> None:
    """The ILP and its LP relaxation in linear time, for each instance and level."""
    for title, rows in _queries(sheet):
        chosen = series.without_coset(sheet, series.with_one_ilp(sheet, series.each_once(rows)))
        shown = [(sheet.with_budget(sheet.look(queries), queries), queries) for queries in chosen]
        panel = _panel(sheet, title, shown, log_x=False)
        panel.curves = [_from_first_bound(curve, panel.ceiling) for curve in panel.curves]
        sheet.panels.append(panel)
    _explain(sheet, "The paper shows one query on CPLEX.")


def draw_companion(sheet: Sheet) -> None:
    """Every solver, formulation and budget, in logarithmic time."""
    for title, rows in _queries(sheet):
        sheet.panels.append(_panel(sheet, title, list(series.every_budget(sheet, rows)), True))
    _explain(sheet, "A line ends when its last draw has stopped.")


def _queries(sheet: Sheet) -> list[tuple[str, pd.DataFrame]]:
    queries = series.by_level(sheet.tables.queries)
    return [
        (f"{sheet.instance_title(instance)}; {level} constraints", rows)
        for (instance, level), rows in queries.groupby(["instance", "level"], sort=False)
    ]


def _explain(sheet: Sheet, more: str) -> None:
    sheet.caption.append(
        "The bound that is proven on the best log weight under random parity constraints: medians "
        f"and quartiles over {draws_of(sheet.budgeted)}. The LP relaxation's value is drawn across "
        f"the panel, whatever time it took. {more}"
    )


def _panel(sheet: Sheet, title: str, shown: _Shown, log_x: bool) -> Panel:
    panel = Panel(
        title, "Run time (s)", "Upper bound on log weight (nats)", "empty\nbucket", log_x=log_x
    )
    traces = dict(list(sheet.tables.traces.groupby(_KEY)))
    searches = [(look, queries) for look, queries in shown if not _is_relaxed(queries)]
    end = max(
        [2 * _EARLIEST_SECONDS, *(queries["seconds"].fillna(0).max() for _, queries in searches)]
    )
    panel.curves += [_bound_curve(look, queries, traces, log_x, end) for look, queries in searches]
    for look, queries in shown:
        if _is_relaxed(queries):
            _add_relaxation(panel, look, queries, end)
    return panel


def _is_relaxed(queries: pd.DataFrame) -> bool:
    return bool(setting(queries["options"], "relaxation_only").eq(True).all())


def _bound_curve(
    look: Look, queries: pd.DataFrame, traces: dict, log_x: bool, edge: float
) -> Curve:
    end = max(queries["seconds"].fillna(0).max(), 2 * _EARLIEST_SECONDS)
    # Even a linear axis needs close points early on, where the bound falls fastest.
    times = np.geomspace(_EARLIEST_SECONDS, end, 241)
    times = times if log_x else np.union1d(times, np.linspace(0, end, 241))
    bounds = np.array(
        [_bound_at(times, query, traces.get(tuple(query[_KEY]))) for _, query in queries.iterrows()]
    )
    groups = ((time, column, False) for time, column in zip(times, bounds.T, strict=True))
    # Markers are spaced by the panel's width, and one stands at the curve's end.
    spacing = np.geomspace(_EARLIEST_SECONDS, edge, 7) if log_x else np.linspace(0, edge, 7)
    marked = np.zeros(len(times), bool)
    marked[np.searchsorted(times, spacing * (1 - 1e-9)).clip(max=len(times) - 1)] = True
    return Curve.of_medians(look, "upper", groups, marked=marked)


def _bound_at(times: Floats, query: pd.Series, trace: pd.DataFrame | None) -> Floats:
    """A bound holds from the moment that it is proven, and the query's last one from its end."""
    bounds = np.full(len(times), np.inf)
    if trace is not None:
        ordered = trace.sort_values("seconds", kind="stable")
        steps = np.minimum.accumulate(np.append(np.inf, ordered["bound"]))
        bounds = steps[np.searchsorted(ordered["seconds"], times, side="right")]
    return np.where(times >= query["seconds"], query["bound"], bounds)


def _from_first_bound(curve: Curve, ceiling: float) -> Curve:
    """The curve from the moment that it comes into view; all of it, if it never does."""
    first = int(np.argmax((curve.y < np.inf) & (curve.y <= ceiling)))
    arrays: dict[str, Any] = {
        k: v[first:] for k, v in vars(curve).items() if isinstance(v, np.ndarray)
    }
    return replace(curve, **arrays)


def _add_relaxation(panel: Panel, look: Look, queries: pd.DataFrame, end: float) -> None:
    """Draw the LP's value, and keep far weaker early bounds from filling the view."""
    solved = queries["bound"].where(setting(queries["details"], "lp_bound").notna(), np.inf)
    times = (_EARLIEST_SECONDS if panel.log_x else 0, end)
    curve = Curve.of_medians(look, "upper", [(t, solved, False) for t in times])
    panel.curves.append(replace(curve, side="estimate"))
    if np.isfinite(curve.y[0]):
        ends = [c.y[-1] for c in panel.curves if c.y[-1] <= curve.y[0] and c.y[-1] > -np.inf]
        panel.ceiling = curve.y[0] + max(1.0, 0.5 * (curve.y[0] - min(ends)))
        panel.above = "weaker, or\nno bound"
