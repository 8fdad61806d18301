"""The run at the paper's time limits, beside the run at a laptop's."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wishbench.experiments.archive.reading import join_frames
from wishbench.methods.wish.bounds import wish_bounds
from wishbench.report.claims import CLAIMS
from wishbench.report.claims.evidence import PAPER
from wishbench.report.claims.scoreboard import ARMS, FIELDS, findings_of
from wishbench.report.claims.verdicts import NOT_RUN
from wishbench.report.replication.markdown import table
from wishbench.report.replication.verdicts import SHORT
from wishbench.report.selection import ILP_SOLVERS
from wishbench.report.tables import Tables

_QUERY = ["experiment", "instance", "label", "level", "trial"]
_CUTS = (8.0, 60.0)
_TIMED_CLAIMS = (2, 3, 4, 6, 7, 8)


def strongest(full: pd.DataFrame, short: pd.DataFrame) -> pd.DataFrame:
    """Each verdict from the scoreboard `full` if that ran it, or else from `short`."""
    best = short.copy()
    for arm in ARMS:
        columns = [arm.prefix + field for field in FIELDS]
        ran = full[arm.prefix + "verdict"] != NOT_RUN
        best.loc[ran, columns] = full.loc[ran, columns]
    return best


def together(short: Tables, full: Tables) -> Tables:
    """Both runs as one, for the figures. They share experiments' names, so one's are changed."""
    renamed = {k: v.assign(experiment=v["experiment"] + "_full") for k, v in vars(full).items()}
    return Tables(**join_frames([vars(short), renamed]))


def stopped_at(tables: Tables, seconds: float) -> Tables:
    """What the traced queries of the ILP, and the curves from them, were after `seconds`."""
    queries = tables.queries.set_index(_QUERY)
    traces = tables.traces.set_index(_QUERY).sort_index()
    early = traces[traces["seconds"] <= seconds].groupby(_QUERY)
    cut = queries.index.isin(traces.index) & queries["solver"].isin(ILP_SOLVERS)
    cut &= queries["seconds"] > seconds
    index = queries.index[cut]
    value = early["value"].max().reindex(index, fill_value=-np.inf)
    queries.loc[cut, "value"] = value
    queries.loc[cut, "bound"] = early["bound"].min().reindex(index, fill_value=np.inf)
    queries.loc[cut, "status"] = np.where(value > -np.inf, "feasible", "unknown")
    queries.loc[cut, ["seconds", "cpu_seconds", "time_limit_seconds"]] = seconds
    queries, estimates = queries.reset_index(), tables.estimates.copy()
    bits, sweeps = tables.bits, queries.groupby(_QUERY[:3])
    for at, row in estimates[estimates["source"] == "sweep"].iterrows():
        sweep, shape = (
            sweeps.get_group(tuple(row[_QUERY[:3]])),
            (bits[row["instance"]] + 1, row["trials"]),
        )
        values, bounds = np.full(shape, -np.inf), np.full(shape, np.inf)
        values[sweep["level"], sweep["trial"]], bounds[sweep["level"], sweep["trial"]] = (
            sweep["value"],
            sweep["bound"],
        )
        curves = wish_bounds(values, bounds, True, row["delta"])
        estimates.loc[at, ["paper_lower", "paper_upper"]] = np.array(
            [curves.paper_lower, curves.paper_upper], float
        )
    return replace(tables, queries=queries, estimates=estimates)


def by_time(full: Tables) -> str:
    """Each statistic of the paper's ILP on the same draws, as their traces stood over time."""
    stages = [*(stopped_at(full, seconds) for seconds in _CUTS), full]
    rows = []
    for number in _TIMED_CLAIMS:
        findings = [findings_of(CLAIMS[number], stage, PAPER) for stage in stages]
        if found := [finding for finding in findings if finding]:
            for checks in zip(*(finding.checks for finding in found), strict=True):
                asked = f"{checks[-1].name}; claim: {checks[-1].side} {checks[-1].threshold:.3g}"
                rows.append([number, asked, *(str(check.interval) for check in checks)])
            rows.append([number, "Verdict", *(SHORT[finding.judge()[0]] for finding in found)])
    times = [*(f"After {seconds:g} s" for seconds in _CUTS), "At the paper's limit"]
    return table(["Claim", "Statistic", *times], rows)
