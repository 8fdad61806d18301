"""Answers instance by instance, for models that lie on no axis such as the coupling."""

import re
import textwrap

import numpy as np
import pandas as pd

from wishbench.report.figures import log_z_answers as answers
from wishbench.report.figures.instance_names import readable_names
from wishbench.report.figures.panel import Curve, Panel
from wishbench.report.figures.sheet import Sheet

_PER_PANEL = 8


def instance_panels(sheet: Sheet, rows: pd.DataFrame, title: str) -> list[Panel]:
    """Errors where the exact value is known, and the answers themselves where it is not."""
    panels = []
    for known, group in reversed(list(rows.groupby(np.isfinite(rows["exact"])))):
        instances = list(group["instance"].unique())
        for start in range(0, len(instances), _PER_PANEL):
            chosen = instances[start : start + _PER_PANEL]
            panels.append(_panel(sheet, rows, chosen, title, known))
    return panels


def explain(sheet: Sheet, rows: pd.DataFrame) -> None:
    """Tell the reader how to read the panels of these rows."""
    text = (
        "By instance: a marker is a method's estimate or bound, and a bar joins its lower and "
        "upper bound. A small arrowhead under a marker says upper bound, and one over it lower. "
        "The y axis is logarithmic beyond ±1."
    )
    if not np.isfinite(rows["exact"]).all():
        text += " Without an exact value, answers are drawn from the origin under the name."
    sheet.caption.append(text)


def _panel(
    sheet: Sheet, rows: pd.DataFrame, instances: list[str], title: str, known: bool
) -> Panel:
    shown = rows[rows["instance"].isin(instances)]
    origins = {name: _origin(of_instance) for name, of_instance in shown.groupby("instance")}
    names = readable_names(
        sheet.everything.instances[sheet.everything.instances["instance"].isin(rows["instance"])]
    )
    width = 120 // max(len(instances), 2)
    panel = Panel(
        f"{title}: {'errors' if known else 'answers, with no finite exact value to compare'}",
        "",
        answers.ERROR_AXIS if known else "log Z less the origin (nats)",
        answers.NO_LOWER,
        answers.NO_UPPER,
        rule_at=0.0 if known else None,
        linear_within=1.0,
        categories=[
            f"{_wrap(names[name], width)}\n{'log Z' if known else 'origin'} = {origins[name]:.5g}"
            for name in instances
        ],
    )
    labels = list(shown["label"].unique())
    for place, label in enumerate(labels):
        of_label = shown[shown["label"] == label]
        shift = 0.8 * ((place + 0.5) / len(labels) - 0.5)
        x = of_label["instance"].map(instances.index).to_numpy(float) + shift
        sides = answers.sides_of(rows[rows["label"] == label])
        origin = of_label["instance"].map(origins)
        y = {side: (answers.heights(of_label, side) - origin).to_numpy(float) for side in sides}
        for side in sides:
            ends = (y["lower"], y["upper"]) if {"lower", "upper"} <= set(y) else (y[side], y[side])
            hollow = answers.unconverged(of_label, side).to_numpy()
            panel.curves.append(Curve(sheet.look(of_label), side, x, y[side], *ends, hollow, False))
    return panel


def _wrap(name: str, width: int) -> str:
    """Break a long name, first before the `+` that joins a model and its evidence."""
    name = name.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
    parts = [name] if len(name) <= width else re.split(r"(?=\+)", name)
    return "\n".join(textwrap.fill(part, width) for part in parts)


def _origin(rows: pd.DataFrame) -> float:
    """The exact value, or else a round number amid the answers."""
    if np.isfinite(rows["exact"].iloc[0]):
        return float(rows["exact"].iloc[0])
    values = rows[["estimate", "lower", "upper"]].to_numpy(float)
    finite = values[np.isfinite(values)]
    return float(f"{np.median(finite):.4g}") if len(finite) else 0.0
