"""Figure 4 and its companions: the error in log Z against the coupling strength."""

import numpy as np
import pandas as pd

from wishbench.report.budgets import levels_run, span
from wishbench.report.figures import by_instance, series
from wishbench.report.figures import log_z_answers as answers
from wishbench.report.figures.method_looks import Look
from wishbench.report.figures.panel import Curve, Panel
from wishbench.report.figures.sheet import Sheet, shape
from wishbench.report.selection import setting, with_staircase

_LINEAR_NATS = 200.0
_NEAR_ZERO_NATS = 3.0
_Shown = list[tuple[Look, pd.DataFrame]]


def draw(sheet: Sheet) -> None:
    """The paper's curves of WISH against the paper's baselines."""
    rows = _answers(sheet, paper_curves=True, without=("wmb", "ais"))
    shown = _each_once(sheet, rows, staircase=False)
    sheet.sides = {"upper": "Upper curve or bound", "lower": "Lower curve or bound"}
    if any(look.newcomer for look, _ in shown):
        sheet.sides["estimate"] = "Estimate"
    panels = _draw(sheet, shown, linear_within=None)
    if any(abs(height) > 3 * _NEAR_ZERO_NATS for panel in panels for height in panel.extent()):
        for panel in panels:
            panel.zoom = _NEAR_ZERO_NATS
        sheet.caption.append(f"The strips magnify ±{_NEAR_ZERO_NATS:g} nats.")
    sheet.caption.append(
        "WISH's curves bound Z only up to a constant factor, so they may cross zero. The paper "
        f"gave CPLEX 600 s a query at every level. {_shortcuts(sheet, shown)}"
    )


def draw_formulations(sheet: Sheet) -> None:
    """WISH on every form of the ILP and at every budget, against the paper's two bounds."""
    rows = _answers(sheet, paper_curves=True, without=("wmb", "ais", "bp"))
    is_coset = rows["solver"] == "coset"
    shown = list(series.every_budget(sheet, rows if is_coset.all() else rows[~is_coset]))
    sheet.sides = {"upper": "Upper curve or bound", "lower": "Lower curve or bound"}
    _draw(sheet, shown, linear_within=None)
    sheet.caption.insert(
        0,
        "Figure 4's grids, with WISH on each formulation of the ILP and at each time limit. A "
        "sweep that skips levels has a lower curve that is too low, and an upper curve that is too "
        f"high. {_shortcuts(sheet, shown)}",
    )


def draw_companion(sheet: Sheet) -> None:
    """WISH's certified bounds against today's baselines."""
    rows = _answers(sheet, paper_curves=False, without=("bp",))
    sheet.sides = {"upper": "Upper bound", "lower": "Lower bound", "estimate": "Estimate"}
    shown = _each_once(sheet, rows, staircase=True)
    _draw(sheet, shown, linear_within=1.0)
    sheet.caption.insert(
        0,
        "An addition to the paper: weighted mini-buckets (WMB), and annealed importance sampling "
        "(AIS) with its probabilistic lower bound. Unlike in Figure 4, WISH's lines are bounds on "
        f"log Z. {answers.confidence(rows)} {_shortcuts(sheet, shown)}",
    )


def _answers(sheet: Sheet, paper_curves: bool, without: tuple[str, ...]) -> pd.DataFrame:
    """The answers, less the presets' rows of the methods `without`; a newcomer always stays."""
    grids = _grids(sheet)
    rows = answers.answers(sheet, sheet.tables.estimates, paper_curves, keep="experiment")
    hidden = [
        label
        for label, of_label in rows[rows["method"].isin(without)].groupby("label")
        if not sheet.look(of_label).newcomer
    ]
    rows = rows[~rows["label"].isin(hidden)]
    panels = grids.groupby(["kind", "size", "field"]).ngroup()
    return rows.assign(
        panel=[str(panels.get(name, name)) for name in rows["instance"]],
        x=rows["instance"].map(grids["coupling"]).fillna(0),
    )


def _grids(sheet: Sheet) -> pd.DataFrame:
    instances = sheet.tables.instances.drop_duplicates("instance").set_index("instance")
    return instances[instances["family"] == "grid"]


def _each_once(sheet: Sheet, rows: pd.DataFrame, staircase: bool) -> _Shown:
    """Where the presets' coset solver ran with and without staircase hashes, only one is shown."""
    chosen = series.with_one_ilp(sheet, _like_the_newcomers(sheet, series.each_once(rows)))
    cosets = [of_label for of_label in chosen if _is_preset_coset(sheet, of_label)]
    if wanted := [of_label for of_label in cosets if with_staircase(of_label).any() == staircase]:
        hidden = {id(of_label) for of_label in cosets} - {id(of_label) for of_label in wanted}
        chosen = [of_label for of_label in chosen if id(of_label) not in hidden]
    return [(sheet.with_budget(sheet.look(of_label), of_label), of_label) for of_label in chosen]


def _like_the_newcomers(sheet: Sheet, labels: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """A newcomer with a budget is ranked against no sweep, so the ILP that had one is drawn."""
    budgeted = [rows for rows in labels if rows["source"].iloc[0] == "method"]
    newcomers = [rows["source"].iloc[0] for rows in labels if sheet.look(rows).newcomer]
    has_rival = any(series.is_ilp(sheet, rows) for rows in budgeted)
    return budgeted if has_rival and set(newcomers) == {"method"} else labels


def _is_preset_coset(sheet: Sheet, rows: pd.DataFrame) -> bool:
    return rows["solver"].iloc[0] == "coset" and not sheet.look(rows).newcomer


def _shortcuts(sheet: Sheet, shown: _Shown) -> str:
    """Where the presets' runs of WISH depart from Algorithm 1."""
    sentences = []
    if sweeps := [
        of_label
        for _, of_label in shown
        if series.is_ilp(sheet, of_label) and of_label["source"].iloc[0] == "sweep"
    ]:
        rows, bits = pd.concat(sweeps), sheet.tables.bits
        engine = rows["solver"].iloc[0].upper()
        sentences.append(
            f"{engine}'s sweeps ran {levels_run(rows, bits)}, T = {span(rows['trials'])}."
        )
    if adaptive := [
        of_label
        for look, of_label in shown
        if setting(of_label["options"], "schedule").eq("adaptive").all() and not look.newcomer
    ]:
        trials = span(pd.concat(adaptive)["trials"])
        sentences.append(f"Under a budget for an instance, WISH picks its levels (T = {trials}).")
    if any(
        _is_preset_coset(sheet, of_label) and with_staircase(of_label).any()
        for _, of_label in shown
    ):
        sentences.append("The coset solver adds staircase hashes.")
    return " ".join(sentences)


def _draw(sheet: Sheet, shown: _Shown, linear_within: float | None) -> list[Panel]:
    """Add all panels, and return those that have the coupling along x."""
    grids = _grids(sheet)
    rows = pd.concat([of_label for _, of_label in shown]) if shown else sheet.tables.estimates[:0]
    known = set(rows["instance"][np.isfinite(rows["exact"])]) if shown else set()
    panels = [
        _panel(shown, group[group.index.isin(known)], group.iloc[0])
        for _, group in grids.groupby(["kind", "size", "field"])
        if known & set(group.index) or sheet.tables.partial
    ]
    # A few errors of hundreds of nats would flatten all the others.
    tall = {p.y_group for p in panels if any(abs(h) > 2 * _LINEAR_NATS for h in p.extent())}
    for panel in panels:
        panel.linear_within = linear_within or (_LINEAR_NATS if panel.y_group in tall else None)
    if panels:
        repeats = grids.groupby(["kind", "size", "field", "coupling"]).size().max()
        sheet.caption.append(
            "Each point is one grid." if repeats == 1 else "Medians and quartiles over the grids."
        )
        if linear_within:
            sheet.caption.append(f"The y axis is logarithmic beyond ±{linear_within:g}.")
        elif tall:
            sizes = " and ".join(sorted(map(str, tall)))
            sheet.caption.append(f"For {sizes}, y is logarithmic beyond ±{_LINEAR_NATS:g}.")
    sheet.panels += panels
    others = rows[~rows["instance"].isin(known & set(grids.index))]
    if len(others := others.drop_duplicates(["instance", "label"])):
        sheet.panels += by_instance.instance_panels(sheet, others, "By instance")
        by_instance.explain(sheet, others)
    sheet.hollow = answers.NOT_CONVERGED
    return panels


def _panel(shown: _Shown, grids: pd.DataFrame, first: pd.Series) -> Panel:
    panel = Panel(
        f"{first['kind'].title()} {shape(first)}, field f = {first['field']:g}",
        "Coupling strength w",
        answers.ERROR_AXIS,
        answers.NO_LOWER,
        answers.NO_UPPER,
        rule_at=0.0,
        y_group=shape(first),
    )
    for look, of_label in shown:
        points = list(of_label[of_label["instance"].isin(grids.index)].groupby("x"))
        for side in answers.sides_of(of_label) if points else ():
            groups = (
                (w, answers.heights(at, side) - at["exact"], answers.unconverged(at, side).any())
                for w, at in points
            )
            panel.curves.append(Curve.of_medians(look, side, groups))
    return panel
