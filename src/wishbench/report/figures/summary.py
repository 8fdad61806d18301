"""The experiments of a user's own config, which no other figure reads."""

import textwrap

from wishbench.report.budgets import query_budget
from wishbench.report.figures import by_instance, levels
from wishbench.report.figures import log_z_answers as answers
from wishbench.report.figures.sheet import Sheet


def draw(sheet: Sheet) -> None:
    """Answers for log Z by instance; then, for sweeps that give none, both bounds by level."""
    estimates, queries = sheet.tables.estimates, sheet.tables.queries
    for experiment, group in estimates.groupby("experiment", sort=False):
        rows = answers.answers(sheet, group)
        if rows.empty:
            rows = group.assign(exact=float("nan"))
        sheet.panels += by_instance.instance_panels(sheet, rows, textwrap.fill(experiment, 80))
    if sheet.panels:
        rows = answers.answers(sheet, estimates)
        by_instance.explain(sheet, rows)
        sheet.caption[-1] += f" {answers.confidence(rows)}"
        answers.state_budgets(sheet, estimates)
    key = ["experiment", "label"]
    queries = queries[~queries.set_index(key).index.isin(estimates.set_index(key).index)]
    for (experiment, instance), rows in queries.groupby(["experiment", "instance"], sort=False):
        panel = levels.level_panel(
            f"{textwrap.fill(experiment, 55)}\n{sheet.instance_title(instance)}",
            "Number of parity constraints",
            "Log weight (nats)",
        )
        for _, group in rows.groupby("label", sort=False):
            look = sheet.look(group)
            panel.curves += [levels.level_curve(look, group, side) for side in ("lower", "upper")]
        levels.shift_apart(panel)
        sheet.panels.append(panel)
    if len(queries):
        sheet.sides = {"upper": "Proven upper bound", "lower": "Best solution found"}
        sheet.caption.append(f"By number of constraints: {levels.spread('the draws')}")
        sheet.state_budgets(queries, query_budget)
    sheet.hollow = "Projected, or not converged"
