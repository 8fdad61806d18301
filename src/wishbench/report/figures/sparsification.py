"""Figure 2 and its companion: both bounds against the number of constraints, by sparsification."""

from collections import defaultdict

import pandas as pd

from wishbench.report.budgets import draws_of, formulation, limits_of, scip_options
from wishbench.report.figures import series
from wishbench.report.figures.levels import level_curve, level_panel, shift_apart, spread
from wishbench.report.figures.method_looks import SPARSIFICATIONS, Look
from wishbench.report.figures.panel import Panel, Side
from wishbench.report.figures.sheet import Sheet

_SIDES: dict[Side, str] = {"upper": "Proven upper bound", "lower": "Best solution found"}


def draw(sheet: Sheet) -> None:
    """A panel for each instance, in which each sparsification starts as in the paper's code."""
    for instance, rows in series.by_level(sheet.tables.queries).groupby("instance", sort=False):
        labels = series.without_coset(sheet, series.each_once(rows))
        shown, setups = [], []
        for look in SPARSIFICATIONS.values():
            if forms := [queries for queries in labels if sheet.look(queries) == look]:
                queries = series.nearest_to_paper(forms, _unlike_paper)
                shown.append((look.renamed(f"{look.name}, {_start(queries)}"), queries))
                setups.append(_engine(queries))
        shown += [
            (sheet.look(queries), queries)
            for queries in labels
            if not _is_sparsification(sheet, queries)
        ]
        title = "; ".join([sheet.instance_title(instance), *dict.fromkeys(setups)])
        sheet.panels.append(_panel(title, [(sheet.with_budget(*s), s[1]) for s in shown]))
    sheet.sides = _SIDES
    sheet.caption.append(
        "NoPre takes the XORs as drawn, Diag after Gauss-Jordan elimination, DiagGreedy after sums "
        "of up to 4 rows too. A warm start is one solution of the XORs. The paper's code gives one "
        "only after elimination, and CPLEX had 600 s a query. "
        f"{spread(draws_of(sheet.budgeted))}"
    )


def draw_companion(sheet: Sheet) -> None:
    """A panel for each formulation, budget and start; any other label stands in every panel."""
    queries = series.by_level(sheet.tables.queries)
    for instance, rows in queries.groupby("instance", sort=False):
        cells, beside = defaultdict(list), []
        for _, of_label in rows.groupby("label", sort=False):
            if _is_sparsification(sheet, of_label):
                for part in series.by_budget(of_label):
                    seconds = part["time_limit_seconds"].fillna(0).iloc[0]
                    key = _engine(part), seconds, limits_of(part), _start(part)
                    cells[key].append((sheet.look(part), part))
            else:
                part = series.at_largest_budget(of_label)
                beside.append((sheet.with_budget(sheet.look(part), part), part))
        for (engine, _, limits, start), shown in sorted(cells.items(), key=lambda cell: cell[0]):
            shown.sort(key=lambda pair: list(SPARSIFICATIONS.values()).index(pair[0]))
            title = f"{engine}\n{start.capitalize()}, {limits}"
            if queries["instance"].nunique() > 1:
                title = f"{sheet.instance_title(instance)}\n{title}"
            sheet.panels.append(_panel(title, shown + beside, f"{instance} {engine}"))
        if not cells:
            sheet.panels.append(_panel(sheet.instance_title(instance), beside))
    sheet.sides = _SIDES
    sheet.caption.append(
        "Figure 2's series, with one start for all in a panel. A warm start is one solution of the "
        f"XORs. {spread(draws_of(queries))} Of two middle values a line takes the weaker, so the "
        "two lines of solved queries may part."
    )


def _panel(title: str, shown: list[tuple[Look, pd.DataFrame]], y_group: str | None = None) -> Panel:
    panel = level_panel(title, "Number of parity constraints", "Log weight (nats)", y_group)
    for look, queries in shown:
        panel.curves += [level_curve(look, queries, "lower"), level_curve(look, queries, "upper")]
    shift_apart(panel)
    return panel


def _is_sparsification(sheet: Sheet, queries: pd.DataFrame) -> bool:
    return sheet.look(queries) in SPARSIFICATIONS.values()


def _unlike_paper(queries: pd.DataFrame) -> tuple[int, bool]:
    is_eliminated = queries["sparsify"].iloc[0] != "nopre"
    return series.unlike_paper(queries), scip_options(queries)["warm_start"] != is_eliminated


def _engine(queries: pd.DataFrame) -> str:
    return f"{queries['solver'].iloc[0].upper()}, {formulation(scip_options(queries)['encoding'])}"


def _start(queries: pd.DataFrame) -> str:
    """From the options, since a failed query has no record of its start."""
    return "warm start" if scip_options(queries)["warm_start"] else "cold start"
