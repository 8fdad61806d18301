"""A run's verdicts beside the shipped ones, as lines for a terminal."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from wishbench.report.claims import CLAIMS
from wishbench.report.claims.evidence import COSET, CUTS, PAPER, TUNED, Arm
from wishbench.report.claims.verdicts import NOT_REPRODUCED, NOT_RUN, REPRODUCED
from wishbench.report.replication.verdicts import SHORT, levels_in, limit_in

_ADDITIONS = {CUTS: "on SCIP with cuts", TUNED: "on tuned SCIP", COSET: "on the coset solver"}
_PAIRED_CLAIMS = (3, 4)
_WIDTH = 110
_Row = Mapping[Any, Any]


def recap(this_run: pd.DataFrame, shipped: pd.DataFrame) -> str:
    """Both are scoreboards. Where a run lacks the paper's ILP, our additions get rows too."""
    pairs = list(zip(this_run.to_dict("records"), shipped.to_dict("records"), strict=True))
    rows = [("    Claim", "This run", "Shipped runs")]
    for ours, theirs in pairs:
        name = f"{ours['claim']:>2}  {CLAIMS[ours['claim']].short}"
        rows.append((name, _cell(ours, PAPER), _cell(theirs, PAPER)))
        rows += [
            (f"      {where}", _cell(ours, arm), _cell(theirs, arm))
            for arm, where in _ADDITIONS.items()
            if ours["verdict"] == NOT_RUN and ours[f"{arm.prefix}verdict"] not in ("", NOT_RUN)
        ]
    first, second = (max(len(row[column]) for row in rows) for column in (0, 1))
    table = [f"{name:<{first}}  {ours:<{second}}  {theirs}" for name, ours, theirs in rows]
    notes = [textwrap.fill(note, _WIDTH, subsequent_indent="  ") for note in _notes(pairs)]
    return "\n".join([*table, "", *notes])


def _cell(row: _Row, arm: Arm) -> str:
    verdict, budget = SHORT[row[f"{arm.prefix}verdict"]].strip("*"), row[f"{arm.prefix}budget"]
    return f"{verdict} ({limit_in(budget).removesuffix(' a query')})" if budget else verdict


def _few_levels(row: _Row) -> str:
    return levels_in(row["budget"] or row["tuned_budget"])


def _notes(pairs: list[tuple[_Row, _Row]]) -> Iterator[str]:
    yield (
        "A numbered row judges the paper's own methods. A verdict holds for the budget in its "
        "brackets, which is for one query unless it says otherwise."
    )
    for ours, theirs in pairs:
        number, limits = ours["claim"], (limit_in(ours["budget"]), limit_in(theirs["budget"]))
        contradicts = ours["verdict"] in {REPRODUCED, NOT_REPRODUCED} - {theirs["verdict"]}
        if number in _PAIRED_CLAIMS and contradicts and limits[0] != limits[1]:
            yield (
                f"Claim {number} compares two sweeps at whatever budget they had, so its verdict "
                f"after {limits[0]} can differ from that after {limits[1]}. Within seconds, the "
                "solver has hardly moved from its start. Trust the longer run."
            )
    for name, side in (("this run has", 0), ("the shipped runs have", 1)):
        if few := {pair[side]["claim"]: run for pair in pairs if (run := _few_levels(pair[side]))}:
            claims = " and ".join(f"claim {number}" for number in few)
            yield f"For {claims}, {name} only {next(iter(few.values()))} on the ILP."
    yield (
        '"Not reproduced" means that one part of a claim failed its rule, even by doing better '
        "than claimed. docs/explanations/replication.md has each finding in words."
    )
