"""Errors on Figure 4's grids, and interval widths on fully connected models."""

import numpy as np
import pandas as pd

from wishbench.report.replication.markdown import table
from wishbench.report.selection import exact_values, named
from wishbench.report.tables import Tables

_VALUES = {
    "wish": ("paper_lower", "paper_upper", "lower", "upper"),
    "mf": ("lower",),
    "trw": ("upper",),
    "wmb": ("upper",),
    "bp": ("estimate",),
    "ais": ("estimate",),
}


def grid_errors(tables: Tables) -> str:
    """The mean and the range of every answer's error, by grid size, at its shortest budget."""
    errors = errors_of(tables)
    shortest = errors.groupby("label")["limit_seconds"].transform("min")
    errors = errors[~(errors["limit_seconds"] > shortest)]
    sizes = sorted(errors["size"].unique())
    return table(
        ["Method", "Value", *(f"{size}x{size}" for size in sizes)],
        (
            [f"WISH: {label}" if method == "wish" else label, f"`{value}`"]
            + [_spread(rows["error"][rows["size"] == size]) for size in sizes]
            for (label, method, value), rows in errors.groupby(
                ["label", "method", "value"], sort=False
            )
        ),
    )


def complete_widths(tables: Tables) -> str:
    """WISH's certified interval against its rivals'."""
    rows = [
        [
            *(f"{row[fact]:g}" for fact in ("size", "coupling", "field")),
            "out of reach" if np.isnan(row["exact"]) else f"{row['exact']:.1f}",
            f"{row['lower']:.1f} to {row['upper']:.1f}",
            *(f"{row[width]:.1f}" for width in ("wish", "ais_logdet", "mf_wmb")),
        ]
        for _, row in _widths(tables).iterrows()
    ]
    header = ["n", "w", "f", "Exact log Z", "WISH's interval", "Its width"]
    return table([*header, "AIS to log-determinant", "Mean field to WMB"], rows)


def headline_widths(tables: Tables) -> str:
    """The same for the largest models, as a sentence."""
    rows = _widths(tables).query("size == size.max()")
    ours, strong, weak = (
        f"{rows[width].min():.0f} to {rows[width].max():.0f}"
        for width in ("wish", "ais_logdet", "mf_wmb")
    )
    return (
        f"On fully connected models of {rows['size'].max()} spins, WISH's certified "
        f"{1 - rows['delta'].max():.0%} interval is {ours} nats wide\n"
        f"after {rows['budget_seconds'].max():g} s on one core. With that time each, AIS and the "
        f"log-determinant bound span {strong},\nand mean field and mini-buckets {weak}."
    )


def _widths(tables: Tables) -> pd.DataFrame:
    """WISH's answer on each complete graph, with its width and those of two pairs of rivals."""
    rows = _answers(tables, "complete").set_index("instance")
    wish, ais, logdet, mf, wmb = (
        rows[rows["method"] == method] for method in ("wish", "ais", "logdet", "mf", "wmb")
    )
    return wish.assign(
        wish=wish["upper"] - wish["lower"],
        ais_logdet=logdet["upper"] - ais["lower"],
        mf_wmb=wmb["upper"] - mf["lower"],
    ).sort_values(["size", "coupling", "field"])


def _answers(tables: Tables, stem: str) -> pd.DataFrame:
    selected = tables.of(*named(stem, tables.experiments))
    facts = selected.instances.drop_duplicates("instance")[
        ["instance", "size", "coupling", "field"]
    ]
    rows = selected.estimates.merge(facts, on="instance")
    return rows.assign(exact=rows["instance"].map(exact_values(tables.estimates)).astype(float))


def errors_of(tables: Tables) -> pd.DataFrame:
    """A row for each instance, label and value. A missing value is infinitely far off."""
    rows = _answers(tables, "fig4")
    is_sweep = rows["source"] == "sweep"
    rows["limit_seconds"] = rows["time_limit_seconds"].where(is_sweep, rows["budget_seconds"])
    parts = []
    for method, values in _VALUES.items():
        for _, of_label in rows[rows["method"] == method].groupby("label"):
            for value in values:
                answer = of_label[value].fillna(np.inf if value.endswith("upper") else -np.inf)
                parts.append(of_label.assign(value=value, error=answer - of_label["exact"]))
    return pd.concat(parts or [rows.assign(value="", error=np.nan)[:0]], ignore_index=True)


def _spread(errors: pd.Series) -> str:
    if errors.empty:
        return "not run"
    known = errors[np.isfinite(errors)]
    if known.empty:
        return "none"
    text = f"{signed(known.mean())} ({signed(known.min())} to {signed(known.max())})"
    missing = len(errors) - len(known)
    return f"{text}; none on {missing} of {len(errors)}" if missing else text


def signed(error: float) -> str:
    return f"{error:+z.1f}" if np.isfinite(error) else "none"
