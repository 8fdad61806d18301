"""The numbers that stand inside the docs' sentences, by name."""

import math

import numpy as np
import pandas as pd
from scipy import special

from wishbench.report.budgets import levels_run, span
from wishbench.report.claims import CLAIMS, accuracy, ilp
from wishbench.report.claims.evidence import COSET, CUTS, PAPER, PAPER_SECONDS, by_draw, paired
from wishbench.report.claims.intervals import TAIL, differences
from wishbench.report.claims.scoreboard import evidence_of, findings_of
from wishbench.report.selection import setting
from wishbench.report.tables import Tables

_QUOTED = {PAPER: (1, 4, 5, 6, 7, 8, 9, 11, 12), CUTS: (7, 8), COSET: (7, 8)}
_LOOKS_AT_CLAIM_4 = 3


def statistics(short: Tables, full: Tables) -> dict[str, str]:
    """Each part of a claim's rule, from `full` if that ran it.

    The second part of claim 6 gives `6.2`, its absolute value; `6.2 %`, for a share; `6.2 range`,
    its interval; and `6.2 n`. Our additions' names start with `cuts_` or `coset_`.
    """
    facts = {}
    for arm, numbers in _QUOTED.items():
        for number in numbers:
            claim = CLAIMS[number]
            finding = findings_of(claim, full, arm) or findings_of(claim, short, arm)
            for part, check in enumerate(finding.checks if finding else (), 1):
                name, found = f"{arm.prefix}{number}.{part}", check.interval
                facts[name] = _rounded(abs(found.value))
                if "share" in check.name or "part" in check.name:
                    facts[f"{name} %"] = f"{100 * found.value:.3g}%"
                facts[f"{name} range"] = f"{_rounded(found.low)} to {_rounded(found.high)}"
                facts[f"{name} n"] = f"{found.count:,}"
    return facts


def elimination(full: Tables) -> dict[str, str]:
    """Claims 2 and 3: the cold starts of the paper's ILP."""
    tables = evidence_of(CLAIMS[3], full)
    cold = [ilp.sweep_of(tables, PAPER, how, warm=False) for how in ("diag", "nopre")]
    diag, nopre, optimum = paired(*cold, by_draw(COSET.queries(tables.queries), "optima"))
    below, lead = optimum["value"] - diag["value"], nopre["bound"] - diag["bound"]
    return {
        "nopre solutions": f"{np.isfinite(cold[1]['value']).sum()} of {len(cold[1])}",
        "diag solutions": f"{np.isfinite(diag['value']).sum()} of {len(diag)}",
        "diag shortfall": f"{below.min():.0f} to {below.max():.0f}",
        "diag lead": f"{lead.min():.0f} to {lead.max():.0f}",
        "nopre nodes": _nodes(cold[1]),
        "nopre paired nodes": _nodes(nopre),
        "diag nodes": _nodes(diag),
    }


def greedy_loss(full: Tables) -> dict[str, str]:
    """Claim 4: DiagGreedy's loss in the lower bound, and the pairs that would settle its size."""
    tables = evidence_of(CLAIMS[4], full)
    greedy, diag = paired(*(ilp.sweep_of(tables, PAPER, s, True) for s in ("diaggreedy", "diag")))
    loss = differences(diag["value"], greedy["value"])
    mean, deviation, n = loss.mean(), loss.std(ddof=1), len(loss)
    radius = special.stdtrit(n - 1, 1 - TAIL / _LOOKS_AT_CLAIM_4) * deviation / math.sqrt(n)
    # The normal interval around this mean leaves the threshold out from so many pairs on.
    pairs = round((special.ndtri(1 - TAIL) * deviation / (ilp.SLIGHT_NATS - mean)) ** 2, -1)
    hours = pairs * (greedy["seconds"].mean() + diag["seconds"].mean()) / 3600
    return {
        "greedy loss range": f"{mean - radius:.1f} to {mean + radius:.1f}",
        "greedy pairs": f"{pairs:.0f}",
        "greedy hours": f"{hours:.0f}",
    }


def levels(full: Tables) -> dict[str, str]:
    """Claims 7 and 8: by size, the levels that ran, and the most that one draw of all takes."""
    facts = {}
    for size, of_size in PAPER.estimates(evidence_of(CLAIMS[7], full).estimates).groupby("size"):
        facts[f"levels {size}"] = levels_run(of_size, full.bits)
        facts[f"sweep hours {size}"] = (
            f"{(of_size['num_bits'] + 1).sum() * PAPER_SECONDS / 3600:.0f}"
        )
    return facts


def deciding_nodes(full: Tables) -> dict[str, str]:
    """Claim 8: SCIP's nodes at the highest level of the largest grids, which decides it."""
    queries = PAPER.queries(evidence_of(CLAIMS[8], full).queries)
    return {"deciding nodes": _nodes(queries[queries["level"] == queries["level"].max()])}


def worst_lower_curves(short: Tables) -> dict[str, str]:
    """Claim 7: the largest error of each addition's lower curve."""
    tables, facts = evidence_of(CLAIMS[7], short), {}
    for arm in (CUTS, COSET):
        rows = accuracy.wish_answers(tables, arm)
        facts[f"{arm.prefix}worst"] = _rounded((rows["paper_lower"] - rows["exact"]).abs().max())
    return facts


def _nodes(queries: pd.DataFrame) -> str:
    return span(setting(queries["details"], "nodes"))


def _rounded(value: float) -> str:
    return f"{value:.{1 if abs(value) >= 3 else 2}f}"
