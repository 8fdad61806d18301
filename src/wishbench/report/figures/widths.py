"""The width of certified intervals against the size of fully connected spin glasses."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wishbench.report.figures import by_instance
from wishbench.report.figures import log_z_answers as answers
from wishbench.report.figures.method_looks import Look
from wishbench.report.figures.panel import Curve, Panel
from wishbench.report.figures.sheet import Sheet
from wishbench.solvers.query import tolerance

# A method that bounds Z from above only, and the one that gives its interval the lower end.
_PARTNERS = {"wmb": "mf", "logdet": "ais"}


def draw(sheet: Sheet) -> None:
    """A panel for each kind, coupling and field."""
    rows = answers.answers(sheet, sheet.tables.estimates)
    instances = sheet.tables.instances.drop_duplicates("instance").set_index("instance")
    generated = instances[instances["family"].isin(["grid", "complete"])]
    intervals = _intervals(sheet, rows[rows["instance"].isin(generated.index)])
    for (family, kind, w, f), group in generated.groupby(["family", "kind", "coupling", "field"]):
        panel = Panel(
            f"{kind.title()} {'grid' if family == 'grid' else 'complete graph'}, "
            f"w = {w:g}, f = {f:g}",
            "Number of spins n",
            "Width of the interval (nats)",
            above="no interval",
            rule_at=0.0,
            whole_x=True,
            y_group="width",
        )
        for look, bounds in intervals:
            in_panel = bounds[bounds.index.isin(group.index)]
            widths = (in_panel["upper"] - in_panel["lower"]).fillna(np.inf)
            points = [(n, at, False) for n, at in widths.groupby(group["num_variables"])]
            if points:
                panel.curves.append(replace(Curve.of_medians(look, "upper", points), side="lower"))
        sheet.panels.append(panel)
    sheet.caption.append(
        "An addition to the paper: the upper less the lower bound on log Z, so lower is better. "
        f"{_rivals(rows)}{answers.confidence(rows)} {_coverage(intervals, rows)}"
    )
    if len(files := rows[~rows["instance"].isin(generated.index)]):
        sheet.panels += by_instance.instance_panels(sheet, files, "By instance")
        by_instance.explain(sheet, files)
    sheet.hollow = answers.NOT_CONVERGED


def _intervals(sheet: Sheet, rows: pd.DataFrame) -> list[tuple[Look, pd.DataFrame]]:
    """Each series' bounds by instance. Partners make one series together."""
    series = [
        (sheet.look(of_label), of_label["method"].iloc[0], of_label.set_index("instance"))
        for _, of_label in rows.groupby("label", sort=False)
    ]
    known = {
        method: (look, of_label) for look, method, of_label in reversed(series) if not look.newcomer
    }
    pairs = {top: known[low] for top, low in _PARTNERS.items() if {top, low} <= known.keys()}
    intervals = []
    for look, method, of_label in series:
        if method in pairs and not look.newcomer:
            partner, lower = pairs[method]
            both = of_label[["upper"]].join(lower[["lower"]], how="inner")
            look = look.renamed(f"{partner.name} to {look.name}")
            intervals.append((sheet.with_budget(look, of_label.reset_index()), both))
        elif not any(of_label is lower for _, lower in pairs.values()):
            intervals.append(
                (sheet.with_budget(look, of_label.reset_index()), of_label[["lower", "upper"]])
            )
    return intervals


def _rivals(rows: pd.DataFrame) -> str:
    sentence = "Of a pair of methods, the first bounds from below and the second from above. "
    return sentence * any({*pair} <= set(rows["method"]) for pair in _PARTNERS.items())


def _coverage(intervals: list[tuple[Look, pd.DataFrame]], rows: pd.DataFrame) -> str:
    exact = rows.groupby("instance")["exact"].first().dropna()
    held = [
        lower - tolerance(exact[name]) <= exact[name] <= upper + tolerance(exact[name])
        for _, bounds in intervals
        for name, lower, upper in bounds[["lower", "upper"]].dropna().itertuples()
        if name in exact
    ]
    return f"Where log Z is known, {sum(held)} of {len(held)} intervals hold it." * bool(held)
