"""Budgets in words, computed from rows of the tables."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from wishbench.report.selection import ILP_SOLVERS, MESSAGE_PASSING

_WORK_UNITS = {
    "scip": "nodes",
    "cplex": "nodes",
    "toulbar2": "backtracks",
    "coset": "steps",
} | dict.fromkeys(MESSAGE_PASSING, "iterations")


def span(numbers: Iterable[Any]) -> str:
    """`3`, or `1 to 10`; empty if there is no number."""
    known = pd.Series(list(numbers), dtype="Float64").dropna()
    ends = sorted({known.min(), known.max()}) if len(known) else []
    return " to ".join(f"{end:,.0f}" if end >= 1000 else f"{end:g}" for end in ends)


def formulation(encoding: str) -> str:
    """What SCIP's option `encoding` means to a reader."""
    names = {"paper": "paper's ILP", "xor": "tuned formulation", "cuts": "parity cuts"}
    return names.get(encoding, f"{encoding.title()} encoding")


def draws_of(queries: pd.DataFrame) -> str:
    """`3 to 7 draws`: how many each label has at a level."""
    text = span(queries.groupby(["instance", "label", "level"])["trial"].nunique())
    return f"{text} draw{'s' * (text != '1')}"


def limits_of(rows: pd.DataFrame) -> str:
    """`60 s a query` or `2 s an instance`, for some queries or for one label's estimates."""
    if "source" in rows and (rows["source"] != "sweep").any():
        return f"{_limits(rows, 'budget_seconds')} an instance"
    return f"{_limits(rows, 'time_limit_seconds')} a query"


def levels_run(sweeps: pd.DataFrame, num_bits: Mapping[str, int]) -> str:
    """`every level`, or `4 of 101 or 2 of 226 levels`, for sweeps' rows of `estimates`."""
    every = sweeps["instance"].map(num_bits) + 1
    if not (sweeps["num_levels"] < every).any():
        return "every level"
    parts = sorted(set(zip(every, sweeps["num_levels"], strict=True)))
    if len(parts) > 3:
        parts = [(span(every), span(sweeps["num_levels"]))]
    return f"{' or '.join(f'{some} of {of}' for of, some in parts)} levels"


def query_budget(queries: pd.DataFrame) -> str:
    """The limits and the draws of some rows of `queries`."""
    return f"{limits_of(queries)}, {draws_of(queries)} a level"


def estimate_budget(estimates: pd.DataFrame, num_bits: Mapping[str, int]) -> str:
    """The limits of one label's rows of `estimates`, with WISH's trials and skipped levels."""
    text = limits_of(estimates)
    if (estimates["source"] == "sweep").all():
        levels = levels_run(estimates, num_bits)
        text += f", {levels}" if levels == "every level" else f", strided to {levels}"
    else:
        options = _options(estimates)
        if estimates["method"].iloc[0] == "wish" and "schedule" in options:
            text += f", {options['schedule']} schedule"
            if options["schedule"] == "adaptive" and options.get("staircase"):
                text += " (staircase hashes allowed)"
            text += f", stride {options['stride']}" if (options.get("stride") or 1) > 1 else ""
    return f"{text}, T = {trials}" if (trials := span(estimates["trials"])) else text


def scip_setup(rows: pd.DataFrame) -> str:
    """How SCIP ran in one label's queries or estimates; empty for any other solver."""
    if rows["solver"].iloc[0] not in ILP_SOLVERS:
        return ""
    options = scip_options(rows)
    if options.get("relaxation_only"):
        return f"{formulation(options['encoding'])}, LP only"
    return (
        f"{formulation(options['encoding'])}, {'warm' if options['warm_start'] else 'cold'} start"
    )


def scip_options(rows: pd.DataFrame) -> dict[str, Any]:
    """SCIP's options in the first of these rows, be it a query, a sweep or the method `wish`."""
    options = _options(rows)
    options = {"encoding": "xor", **options.get("solver_options", options)}
    if options.get("warm_start") is None:
        options["warm_start"] = options["encoding"] in ("xor", "cuts")
    return options


def _options(rows: pd.DataFrame) -> dict[str, Any]:
    return json.loads(rows["options"].iloc[0] or "{}")


def _limits(rows: pd.DataFrame, clock: str) -> str:
    units = {_WORK_UNITS.get(solver, "units of work") for solver in rows["solver"].unique()}
    unit = units.pop() if len(units) == 1 else "units of work"
    seconds, work = span(rows[clock].unique()), span(rows["work_limit"].unique())
    limits = [f"{seconds} s"] * bool(seconds) + [f"{work} {unit}"] * bool(work)
    return " or ".join(limits) or "no limit on"
