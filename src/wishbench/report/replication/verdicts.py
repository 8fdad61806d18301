"""The scoreboard, and the evidence behind it, from the table of `score_claims`."""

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


def scoreboard(claims: pd.DataFrame) -> str:
    return table(
        ["", "Claim", *_ARMS.values()],
        (
            [f"[{row['claim']}](#claim-{row['claim']})", f"{row['text']} ({row['where']})"]
            + [_with_budget(row[f"{prefix}verdict"], row[f"{prefix}budget"]) for prefix in _ARMS]
            for row in claims.to_dict("records")
        ),
    )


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
                + "".join(f"<br>{size}" for size in row[f"{prefix}by_size"].split("; ") if size),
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


def _with_budget(verdict: str, budget: str) -> str:
    return "<br>".join(filter(None, [SHORT[verdict], limit_in(budget), levels_in(budget)]))


def _outcome(verdict: str, reason: str) -> str:
    return SHORT[verdict] if verdict == REPRODUCED else f"{SHORT[verdict]} ({reason})"
