"""The paper's main result in a few rows: WISH's errors at strong coupling, beside TRW's."""

import numpy as np
import pandas as pd

from wishbench.report.budgets import formulation, levels_run, limits_of, scip_options
from wishbench.report.claims.accuracy import STRONG_COUPLING
from wishbench.report.replication.accuracy import errors_of, signed
from wishbench.report.replication.markdown import table
from wishbench.report.selection import ILP_SOLVERS, with_staircase
from wishbench.report.tables import Tables

_CURVES, _BOUNDS = ("paper_lower", "paper_upper"), ("lower", "upper")


def as_table(short: Tables, full: Tables) -> str:
    """For the README: each solver at its shortest budget, and today's tightest plain bound.

    The paper's ILP comes from `full`, since no run has it at every level.
    """
    errors = _at_strong_coupling(short)
    header, *rows = _rows(errors, short)
    shortest: dict[str, list[str]] = {}
    for row in rows:
        shortest.setdefault(row[0], row)
    wmb = _row("Weighted mini-buckets, i = 8", errors[errors["label"] == "WMB i=8"], errors)
    return table(header, [_paper_ilp_row(full, errors), *shortest.values(), wmb])


def _paper_ilp_row(full: Tables, every: pd.DataFrame) -> list[str]:
    errors = _at_strong_coupling(full)
    curve = errors[errors["label"] == "SCIP paper ILP"]
    *cells, limit = _row(_name(curve), curve, every)
    return [*cells, f"{limit}, {levels_run(curve, full.bits)}"]


def as_text(tables: Tables) -> str:
    """For a terminal."""
    errors = _at_strong_coupling(tables)
    if errors.empty or not (curves := _paper_curves(errors, tables)):
        return (
            f"This run has no curve of WISH on the paper's hashes at w >= {STRONG_COUPLING}, "
            "with all its levels and an exact value. The experiment fig4 makes one."
        )
    rows = _rows(errors, tables)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    trw = errors[errors["method"] == "trw"].groupby("instance")["error"].min()
    upper = curves[0][(curves[0]["value"] == "paper_upper") & curves[0]["instance"].isin(trw.index)]
    below = (upper["error"] < upper["instance"].map(trw)).sum()
    count = f"{_name(curves[0])}: the upper curve is below TRW on {below} of {len(upper)} grids."
    return "\n".join(
        [
            "The paper finds that WISH's lower curve is nearly exact, and that its upper curve",
            f"beats TRW at strong coupling. These are this run's means for w >= {STRONG_COUPLING}:",
            "",
            *lines,
            *(["", count] if len(upper) else []),
        ]
    )


def _at_strong_coupling(tables: Tables) -> pd.DataFrame:
    errors = errors_of(tables)
    return errors[(errors["coupling"] >= STRONG_COUPLING) & errors["exact"].notna()]


def _paper_curves(errors: pd.DataFrame, tables: Tables) -> list[pd.DataFrame]:
    """Each solver and budget on the paper's hashes alone, less the sweeps that skip levels."""
    rows = errors[(errors["method"] == "wish") & errors["hash"].isin(("toeplitz", "dense"))]
    rows = rows[~with_staircase(rows)]
    curves = [
        curve
        for _, curve in rows.groupby(["label", "limit_seconds"], dropna=False)
        if curve["source"].iloc[0] != "sweep" or levels_run(curve, tables.bits) == "every level"
    ]
    return sorted(curves, key=lambda curve: curve["solver"].iloc[0] not in ILP_SOLVERS)


def _rows(errors: pd.DataFrame, tables: Tables) -> list[list[str]]:
    sizes = (f"{size}x{size}" for size in sorted(errors["size"].unique()))
    return [
        ["Error in log Z (nats), lower / upper", *sizes, "Budget"],
        *(_row(_name(curve), curve, errors) for curve in _paper_curves(errors, tables)),
        _row("Mean field / TRW", errors[errors["method"].isin(("mf", "trw"))], errors),
    ]


def _row(name: str, answers: pd.DataFrame, every: pd.DataFrame) -> list[str]:
    values = _CURVES if (answers["method"] == "wish").any() else _BOUNDS
    means = answers.groupby(["size", "value"])["error"].mean()
    cells = [
        " / ".join(signed(means.get((size, value), np.nan)) for value in values)
        for size in sorted(every["size"].unique())
    ]
    return [name, *cells, limits_of(answers) if len(answers) else "not run"]


def _name(curve: pd.DataFrame) -> str:
    solver = curve["solver"].iloc[0]
    if solver in ILP_SOLVERS:
        return f"WISH on {solver.upper()}, {formulation(scip_options(curve)['encoding'])}"
    return "WISH on the coset solver" if solver == "coset" else curve["label"].iloc[0]
