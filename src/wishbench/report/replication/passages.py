"""Every computed passage and fact, by the name that a page calls it."""

from collections.abc import Mapping

from wishbench.experiments.schema import TABLES
from wishbench.report.ranking.board import Board
from wishbench.report.replication import (
    accuracy,
    costs,
    facts,
    finding,
    full_time,
    soundness,
    suites,
    verdicts,
)
from wishbench.report.replication.evidence import Evidence
from wishbench.report.replication.markdown import table


def facts_of(evidence: Evidence) -> dict[str, str]:
    full = evidence.full
    return (
        facts.statistics(evidence.short, full)
        | verdicts.facts(evidence.claims)
        | facts.elimination(full)
        | facts.greedy_loss(full)
        | facts.levels(full)
        | facts.deciding_nodes(full)
        | facts.worst_lower_curves(evidence.short)
    )


def passages_of(evidence: Evidence, boards: Mapping[str, Board]) -> dict[str, str]:
    short, full, claims = evidence.short, evidence.full, evidence.claims
    return {
        "evidence": verdicts.evidence(claims),
        "by time": full_time.by_time(full),
        "headline errors": finding.as_table(short, full),
        "headline widths": accuracy.headline_widths(short),
        "grid errors": accuracy.grid_errors(short),
        "complete widths": accuracy.complete_widths(short),
        "soundness": soundness.audit({"laptop": short, "decisive": full}),
        "budgets": costs.budgets(short),
        "cost": costs.cost(short),
        "decisive cost": costs.cost(full),
        "columns": _columns(),
        "setup": costs.setup(evidence.archives),
        **suites.passages(boards),
    }


def _columns() -> str:
    return "\n\n".join(
        f"### {name}.csv\n\n"
        + table(["Column", "Meaning"], ([f"`{k}`", c.meaning] for k, c in columns.items()))
        for name, columns in TABLES.items()
    )
