"""Methods' answers for log Z, as the figures read them."""

import numpy as np
import pandas as pd

from wishbench.report.budgets import estimate_budget, span
from wishbench.report.figures.panel import Side
from wishbench.report.figures.sheet import Sheet
from wishbench.report.selection import true_values

ERROR_AXIS = "Error in log Z (nats)"
NO_LOWER, NO_UPPER = "no lower bound\nor estimate", "no upper\nbound"
NOT_CONVERGED = "Estimate did not converge"


def answers(
    sheet: Sheet, estimates: pd.DataFrame, paper_curves: bool = False, keep: str = "label"
) -> pd.DataFrame:
    """One row for each instance and label but the reference's, with the column `exact` added.

    With `paper_curves`, WISH's `lower` and `upper` are Algorithm 1's sums, and no true bounds.
    Rows that differ in the column `keep`, such as `repeat`, all stay.
    """
    everything = sheet.everything.estimates
    references = everything[everything["method"] == "exact"].drop_duplicates("instance")["label"]
    is_reference = (estimates["method"] == "exact") & estimates["label"].isin(references)
    rows = estimates[~is_reference].drop_duplicates(list({"instance", "label", keep}))
    truth = true_values(sheet.everything.instances, everything)
    rows = rows.assign(exact=rows["instance"].map(truth).astype(float))
    wish = rows["method"] == "wish"
    rows.loc[wish, "estimate"] = np.nan
    if paper_curves:
        rows.loc[wish, ["lower", "upper"]] = rows.loc[wish, ["paper_lower", "paper_upper"]].values
    return rows


def sides_of(rows: pd.DataFrame) -> list[Side]:
    """What one label offers on any instance. An estimate that only repeats a bound is left out."""
    if rows["method"].iloc[0] == "wish":
        return ["lower", "upper"]
    repeats = (rows["estimate"] == rows["lower"]) | (rows["estimate"] == rows["upper"])
    offered: dict[Side, bool] = {
        "lower": rows["lower"].notna().any(),
        "upper": rows["upper"].notna().any(),
        "estimate": (rows["estimate"].notna() & ~repeats).any(),
    }
    return [side for side, present in offered.items() if present] or ["estimate"]


def heights(rows: pd.DataFrame, side: Side) -> pd.Series:
    """One side of the answers, with `inf` for a missing upper bound and otherwise `-inf`."""
    return rows[side].fillna(np.inf if side == "upper" else -np.inf)


def unconverged(rows: pd.DataFrame, side: Side) -> pd.Series:
    """Only an estimate is marked: a bound holds whether or not its iteration converged."""
    return ~rows["converged"].fillna(True).astype(bool) & (side == "estimate")


def confidence(rows: pd.DataFrame) -> str:
    """A sentence on how sure WISH's intervals are, if there are any."""
    levels = span(100 * (1 - rows["delta"][rows["method"] == "wish"]))
    return f"WISH's two bounds hold together with probability {levels}%." * bool(levels)


def state_budgets(sheet: Sheet, rows: pd.DataFrame) -> None:
    """Add the budgets of these rows of `estimates` to the caption."""
    sheet.state_budgets(rows, lambda of_label: estimate_budget(of_label, sheet.tables.bits))
