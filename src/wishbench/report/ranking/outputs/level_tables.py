"""A hash family's medians by level, in the cells that the terminal, the page and LaTeX share."""

from typing import NamedTuple

import pandas as pd

from wishbench.report import latex
from wishbench.report.ranking.comparison import Comparison
from wishbench.report.ranking.outputs import wording

HEADINGS = (
    "Level",
    "Entrant",
    "Median value",
    "Median bound",
    "Solved",
    "Failed or late",
    "Budget",
)
KEY = (
    "Medians are log weights in nats, over the same levels and trials with the same solver. Each "
    "hash family draws its own queries, so a higher value is no better, and there is no rank."
)


class LevelTable(NamedTuple):
    """`rows` has, for each row, whether it is a newcomer's, and its cells."""

    title: str
    rows: list[tuple[bool, list[str]]]


def tables_by_level(levels: pd.DataFrame) -> list[LevelTable]:
    """One for each experiment and instance."""
    return [
        LevelTable(
            f"{experiment}: {instance}, by level",
            [(row["newcomer"], _cells(row)) for row in rows.to_dict("records")],
        )
        for (experiment, instance), rows in levels.groupby(["experiment", "instance"], sort=False)
    ]


def level_latex(comparison: Comparison) -> str:
    notes = [KEY, *wording.conditions(comparison.board), *comparison.fresh.notes]
    tables = []
    for title, rows in tables_by_level(comparison.levels):
        body = [
            latex.bold_if(is_new, [level, latex.latex_text(label), *map(latex.latex_numbers, rest)])
            for is_new, (level, label, *rest) in rows
        ]
        tables.append(latex.table(f"{title}.", HEADINGS, body, notes))
    return latex.document(tables)


def _cells(row: wording.Row) -> list[str]:
    return [
        str(row["level"]),
        row["label"],
        *(f"{row[median]:z.2f}" for median in ("median_value", "median_bound")),
        f"{row['solved']} of {row['trials']}",
        str(row["failed"] + row["late"]),
        f"{row['limit_seconds']:g} s" if pd.notna(row["limit_seconds"]) else "untimed",
    ]
