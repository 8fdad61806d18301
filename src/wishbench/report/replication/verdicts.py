"""The verdicts, and the evidence behind them, from the table of `score_claims`."""

import re

import pandas as pd

from wishbench.report.claims.verdicts import INCONCLUSIVE, NOT_REPRODUCED, NOT_RUN, REPRODUCED
from wishbench.report.replication.markdown import table

_ARMS = {
    "": "As in the paper",
    "cuts_": "SCIP cuts",
    "coset_": "Coset solver",
    "tuned_": "Tuned SCIP",
}
SHORT = {
    REPRODUCED: "reproduced",
    NOT_REPRODUCED: "**not reproduced**",
    INCONCLUSIVE: "inconclusive",
    NOT_RUN: NOT_RUN,
    "": "",
}


def limit_in(budget: str) -> str:
    """A budget starts with its limit, as in `600 s a query, 3 draws a level`."""
    return budget.partition(", ")[0]


def levels_in(budget: str) -> str:
    """The levels that ran, as in `2 of 226 levels`, if the budget says that some did not."""
    found = re.search(r"strided to (.*? levels)", budget)
    return found[1] if found else ""


def facts(claims: pd.DataFrame) -> dict[str, str]:
    """Each verdict by a name such as `verdict 7`, or `cuts_verdict 7` for one of our additions."""
    return {
        f"{prefix}verdict {row['claim']}": SHORT[row[f"{prefix}verdict"]]
        for row in claims.to_dict("records")
        for prefix in _ARMS
        if row[f"{prefix}verdict"]
    }


def evidence(claims: pd.DataFrame) -> str:
    """A section for each claim, with a row for each solver that it is about."""
    sections = []
    for row in claims.to_dict("records"):
        rows = [
            [
                name,
                row[f"{prefix}statistic"].replace("; ", "<br>"),
                row[f"{prefix}budget"],
                _outcome(row[f"{prefix}verdict"], row[f"{prefix}reason"])
                + _by_size(row[f"{prefix}by_size"]),
            ]
            for prefix, name in _ARMS.items()
            if row[f"{prefix}verdict"]
        ]
        sections += [
            f"### Claim {row['claim']}",
            f"{row['text']}. The paper: {row['paper_budget']}.",
            table(["", "Statistic [95% interval]", "Budget", "Verdict"], rows),
        ]
    return "\n\n".join(sections)


def _by_size(verdicts: str) -> str:
    sizes = verdicts.replace(INCONCLUSIVE, SHORT[INCONCLUSIVE]).split("; ")
    return "".join(f"<br>{size}" for size in sizes if size)


def _outcome(verdict: str, reason: str) -> str:
    return SHORT[verdict] if verdict == REPRODUCED else f"{SHORT[verdict]} ({reason})"
