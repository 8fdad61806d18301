"""Which rows make a curve, where a label ran at several budgets or the ILP in several forms.

The rows need two added columns: `panel`, and `x` for the place in it.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, cycle
from typing import Any

import numpy as np
import pandas as pd

from wishbench.report.budgets import scip_options
from wishbench.report.figures.method_looks import Look
from wishbench.report.figures.sheet import Sheet
from wishbench.report.selection import ILP_SOLVERS

_DRAW = ["instance", "label", "level", "trial", "hash", "hash_options", "hash_seed"]
_LONGER_MARKERS = ("*", "x", "+")


def by_level(queries: pd.DataFrame) -> pd.DataFrame:
    """Queries for a figure with a panel for each instance, and the level along x."""
    return queries.assign(panel=queries["instance"], x=queries["level"])


def by_budget(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """One label's rows at each budget, smallest first. A draw in two experiments counts once."""
    seconds, key = rows["time_limit_seconds"], _DRAW
    if "method" in rows:
        seconds = seconds.where(rows["source"] == "sweep", rows["budget_seconds"])
        key = ["instance", "label"]
    limits = [limit.astype(float).fillna(np.inf) for limit in (seconds, rows["work_limit"])]
    return [at_budget.drop_duplicates(key) for _, at_budget in rows.groupby(limits)]


def covers(part: pd.DataFrame, whole: pd.DataFrame) -> bool:
    """Whether `part` is in every panel of `whole`, and spans over half of its curve there."""
    spans = [rows.groupby("panel")["x"].agg(np.ptp).astype(float) for rows in (part, whole)]
    covered, full = spans[0].reindex(spans[1].index), spans[1]
    return bool(((covered > full / 2) | (covered == full)).all())


def at_largest_budget(rows: pd.DataFrame) -> pd.DataFrame:
    """One label's rows at the largest budget that `covers` its curve.

    If no budget does, each point takes the largest budget that it has.
    """
    budgets = by_budget(rows)
    for at_budget in reversed(budgets):
        if len(budgets) == 1 or covers(at_budget, rows):
            return at_budget
    ranked = pd.concat([at_budget.assign(rank=rank) for rank, at_budget in enumerate(budgets)])
    return ranked[ranked["rank"] == ranked.groupby(["panel", "x"])["rank"].transform("max")]


def each_once(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Each label's rows, at its largest budget."""
    return [at_largest_budget(of_label) for _, of_label in rows.groupby("label", sort=False)]


def is_ilp(sheet: Sheet, rows: pd.DataFrame) -> bool:
    """Whether a label is one of the presets' forms of the ILP, and not its LP relaxation."""
    return (
        rows["solver"].iloc[0] in ILP_SOLVERS
        and not sheet.look(rows).newcomer
        and not scip_options(rows).get("relaxation_only")
    )


def unlike_paper(rows: pd.DataFrame) -> int:
    """The paper's ILP comes first, then the parity cuts, and then any other form."""
    return {"paper": 0, "cuts": 1}.get(scip_options(rows)["encoding"], 2)


def nearest_to_paper(
    forms: list[pd.DataFrame], distance: Callable[[pd.DataFrame], Any] = unlike_paper
) -> pd.DataFrame:
    """Of several forms of one series, the nearest to the paper's that `covers` the curve.

    If none does, the one with the most points.
    """
    whole = pd.concat(forms)
    covering = [form for form in forms if covers(form, whole)]
    if covering:
        return min(covering, key=distance)
    return max(forms, key=lambda form: len(form[["panel", "x"]].drop_duplicates()))


def with_one_ilp(sheet: Sheet, series: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """The series, less all forms of the ILP but one."""
    forms = [rows for rows in series if is_ilp(sheet, rows)]
    kept = nearest_to_paper(forms) if forms else None
    return [rows for rows in series if rows is kept or not is_ilp(sheet, rows)]


def without_coset(sheet: Sheet, series: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """The series, less the presets' coset solver, unless a newcomer or nothing else is there."""
    if any(sheet.look(rows).newcomer for rows in series):
        return series
    return [rows for rows in series if rows["solver"].iloc[0] != "coset"] or series


def every_budget(sheet: Sheet, rows: pd.DataFrame) -> Iterator[tuple[Look, pd.DataFrame]]:
    """The ILP and Toulbar2 at each of their budgets, told apart by marker; other labels once."""
    for _, of_label in rows.groupby("label", sort=False):
        look = sheet.look(of_label)
        is_timed = is_ilp(sheet, of_label) or of_label["solver"].iloc[0] == "toulbar2"
        budgets = (
            by_budget(of_label) if is_timed and not look.newcomer else [at_largest_budget(of_label)]
        )
        markers = chain([look.marker], cycle(_LONGER_MARKERS))
        for marker, part in zip(markers, budgets, strict=False):
            yield sheet.with_budget(replace(look, marker=marker), part), part
