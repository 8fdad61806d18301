"""Figure 3 and its companion: the best solution that each solver finds under XORs of one length."""

import math

import pandas as pd

from wishbench.report.budgets import draws_of
from wishbench.report.figures import series
from wishbench.report.figures.levels import level_curve, level_panel, shift_apart, spread
from wishbench.report.figures.method_looks import Look
from wishbench.report.figures.sheet import Sheet
from wishbench.report.selection import MESSAGE_PASSING, setting


def draw(sheet: Sheet) -> None:
    """The paper's solvers under the shortest XORs, with a panel for each instance."""
    for name, rows in _by_length(sheet)[:1]:
        chosen = series.without_coset(sheet, series.with_one_ilp(sheet, series.each_once(rows)))
        _add_panels(
            sheet,
            name,
            [(sheet.with_budget(sheet.look(of_label), of_label), of_label) for of_label in chosen],
        )
    _explain(sheet, "The paper gave CPLEX and Toulbar2 60 s a query, and took 50 draws.")


def draw_companion(sheet: Sheet) -> None:
    """Every formulation and budget, and then longer XORs. Figure 3's decoders are not repeated."""
    for place, (name, rows) in enumerate(_by_length(sheet)):
        searches = rows[~rows["solver"].isin(MESSAGE_PASSING)]
        shown = searches if place == 0 and len(searches) else rows
        _add_panels(sheet, name, list(series.every_budget(sheet, shown)))
    _explain(sheet, "The paper reports long XORs in its text only.")


def _by_length(sheet: Sheet) -> list[tuple[str, pd.DataFrame]]:
    """The queries of each kind of XOR under its name, the shortest first."""
    queries = series.by_level(sheet.tables.queries)
    lengths = setting(queries["hash_options"], "length").astype(float).fillna(math.inf)
    return [
        (f"XORs of length {length:g}" if length < math.inf else f"{hash_family} XORs", rows)
        for (length, hash_family), rows in queries.groupby([lengths, "hash"])
    ]


def _add_panels(sheet: Sheet, xors: str, shown: list[tuple[Look, pd.DataFrame]]) -> None:
    for instance in sorted({name for _, of_label in shown for name in of_label["instance"]}):
        panel = level_panel(
            sheet.instance_title(instance), f"Number of {xors}", "Best log weight found (nats)"
        )
        for look, of_label in shown:
            if len(rows := of_label[of_label["instance"] == instance]):
                panel.curves.append(level_curve(look, rows, "lower"))
        shift_apart(panel)
        sheet.panels.append(panel)


def _explain(sheet: Sheet, paper: str) -> None:
    sheet.hollow = "Projected in most draws"
    sheet.caption.append(
        "Higher is better. Where message passing finds no solution of the XORs, its rounded "
        f"beliefs are projected onto them. {spread(draws_of(sheet.budgeted))} {paper}"
    )
