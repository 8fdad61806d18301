"""A figure that a config describes: one experiment's results against one of its parameters."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wishbench.core.errors import InputError
from wishbench.core.options import suggestion
from wishbench.experiments.archived_series import archived_rows
from wishbench.experiments.config import USUAL_PARAMETERS, OwnFigure
from wishbench.report.budgets import query_budget, scip_setup
from wishbench.report.figures import log_z_answers as answers
from wishbench.report.figures.entry_settings import columns_named, line_names, settings_of, spread
from wishbench.report.figures.method_looks import Look, assign_looks
from wishbench.report.figures.panel import Curve, Panel, Side
from wishbench.report.figures.sheet import Sheet
from wishbench.report.tables import Tables

_SIZES = ("num_variables", "num_bits")
_AXES = {
    "error": answers.ERROR_AXIS,
    "log_z": "log Z (nats)",
    "width": "Width of the certified interval (nats)",
    "seconds": "Time (s)",
}


def draw(sheet: Sheet, wanted: OwnFigure) -> None:
    """A panel for each level and each value of the instances' other parameters."""
    x, by_query = wanted.x, wanted.x == "level" or sheet.tables.estimates.empty
    tables, asked = _with_archived(sheet.tables, wanted)
    rows = tables.queries if by_query else answers.answers(sheet, tables.estimates, keep="repeat")
    if rows.empty and not by_query:
        by_query = not tables.queries.empty
        rows = tables.queries if by_query else tables.estimates.assign(exact=np.nan)
    rows = rows.assign(is_archived=rows["label"].isin(asked))
    if by_query and x != "level":
        rows = rows[rows["level"].isin(sheet.tables.queries["level"])]
    facts = _parameters(tables.instances)
    rows = _placed(rows, x, facts, settings_of(rows, tables.queries))
    y = wanted.y or ("error" if not by_query and rows["exact"].notna().all() else "log_z")
    is_drawn = rows["x"].notna() | rows["is_flat"]
    if y == "error" and not by_query:
        is_drawn &= rows["exact"].notna()
    sheet.caption += [wanted.caption] * bool(wanted.caption)
    sheet.caption.append(
        "Points are medians over seeds, draws and repeats; bars span the quartiles."
    )
    sheet.caption += _omissions(rows, is_drawn, tables, asked, x)
    rows = rows[is_drawn]
    varied = [key for key in facts if facts[key].nunique() > 1 and key not in _SIZES]
    panels = [key for key in varied if key != x and not (key == "size" and x in _SIZES)]
    titles = [[f"{k} = {facts[k][name]}" for k in panels] for name in rows["instance"]]
    if by_query and x != "level":
        titles = [[*t, f"level = {level}"] for t, level in zip(titles, rows["level"], strict=True)]
    _add_panels(sheet, rows.assign(panel=[", ".join(t) for t in titles]), x, y, by_query)
    if y in ("error", "log_z"):
        sheet.sides = {"upper": "Upper bound", "lower": "Lower bound", "estimate": "Estimate"}
    # The caption states one formulation for each name.
    setups = {label: scip_setup(entry) for label, entry in rows.groupby("label")}
    is_uniform = rows["label"].map(setups).groupby(rows["series"]).transform("nunique") == 1
    rows = rows.assign(label=rows["series"].where(is_uniform, rows["label"]))
    sheet.state_budgets(rows, query_budget) if by_query else answers.state_budgets(sheet, rows)


def _with_archived(tables: Tables, wanted: OwnFigure) -> tuple[Tables, list[str]]:
    """With the archived rows on the very same models, and all labels that were asked for."""
    names, asked = tables.instances.drop_duplicates("checksum").set_index("checksum"), []
    for frames in map(archived_rows, wanted.archived):
        ours = frames["instances"].set_index("instance")["checksum"].map(names["instance"])
        for table in ("queries", "estimates"):
            rows = frames[table].assign(instance=frames[table]["instance"].map(ours))
            asked += list(rows["label"].unique())
            parts = [getattr(tables, table), rows.dropna(subset="instance")]
            tables = replace(tables, **{table: pd.concat(parts, ignore_index=True)})
    return tables, asked


def _placed(
    rows: pd.DataFrame, x: str, facts: pd.DataFrame, settings: pd.DataFrame
) -> pd.DataFrame:
    """With `x` and `series`. An entry that lacks the setting `x` `is_flat`."""
    columns = [] if x in facts or x == "level" else columns_named(x, settings)
    if x in facts:
        rows = rows.assign(x=rows["instance"].map(facts[x]))
    elif x == "level":
        rows = rows.assign(x=rows["level"])
    elif columns:
        rows = rows.assign(x=settings[columns].apply(_first_given, axis=1))
    else:
        hint = suggestion(x, [*facts, *settings, "level"])
        raise InputError(f"figure: x: no parameter is called {x!r}: {hint}")
    is_flat = rows["x"].isna() & bool(columns)
    return rows.assign(series=line_names(rows, settings, columns), is_flat=is_flat)


def _first_given(values: pd.Series) -> object:
    return next(iter(values.dropna()), None)


def _omissions(
    rows: pd.DataFrame, is_drawn: pd.Series, tables: Tables, asked: list[str], x: str
) -> list[str]:
    """Sentences on all that is not drawn as a plain line against `x`."""
    estimates = tables.estimates
    entries = [*tables.queries["label"], *estimates["label"][estimates["method"] != "exact"]]
    absent = [k for k in dict.fromkeys([*entries, *asked]) if k not in set(rows["label"])]
    kind = "queries at these levels" if "level" in rows else "answer for log Z"
    lacking = rows[~is_drawn]
    sentences = {
        f"Drawn flat, having no {x}": rows["series"][rows["is_flat"]].unique(),
        f"Not drawn, having no {kind} on these models": absent,
        f"Not drawn, having no {x}": lacking["instance"][
            lacking["x"].isna() & ~lacking["is_flat"]
        ].unique(),
        "Not drawn, as log Z is unknown": lacking["instance"][lacking["x"].notna()].unique(),
    }
    return [f"{why}: {'; '.join(names)}." for why, names in sentences.items() if len(names)]


def _add_panels(sheet: Sheet, rows: pd.DataFrame, x: str, y: str, by_query: bool) -> None:
    given = rows["x"].dropna()
    names = sorted(set(map(str, given)))
    is_text = pd.to_numeric(given, errors="coerce").isna().any()
    rows = rows.assign(x=given.map(lambda v: names.index(str(v)) if is_text else float(v)))
    places, looks = sorted(rows["x"].dropna().unique()), _looks(sheet, rows)
    axis = "Log weight (nats)" if by_query and y != "seconds" else _AXES[y]
    for title, shown in rows.groupby("panel", sort=False):
        group = str(shown["level"].iloc[0]) if by_query and x != "level" else "all"
        panel = Panel(title, x, axis, "no lower\nvalue", "no upper\nbound", y_group=group)
        panel.rule_at = 0.0 if y in ("error", "width") and not by_query else None
        panel.categories = names if is_text else None
        panel.whole_x = not is_text and all(place % 1 == 0 for place in places)
        for name, series in shown.groupby("series", sort=False):
            is_flat = series["is_flat"].all()
            marked = np.zeros(len(places), bool) if is_flat else None
            for side, heights in _heights(series, y, by_query).items():
                points = (
                    [(at, heights) for at in places] if is_flat else heights.groupby(series["x"])
                )
                groups = ((at, values, False) for at, values in points)
                panel.curves.append(Curve.of_medians(looks[name], side, groups, marked=marked))
        sheet.panels.append(panel)


def _looks(sheet: Sheet, rows: pd.DataFrame) -> dict[str, Look]:
    """By series. The run's usual looks serve if each series is a label, and they all differ."""
    series = dict(list(rows.groupby("series", sort=False)))
    if (rows["series"] == rows["label"]).all() and not rows["is_archived"].any():
        usual = {name: sheet.look(entry) for name, entry in series.items()}
        if len(set(usual.values())) == len(usual):
            return usual
    fresh = assign_looks((name, "") for name in series)
    return {
        name: replace(fresh[name, ""], bold=not entry["is_archived"].any())
        for name, entry in series.items()
    }


def _heights(rows: pd.DataFrame, y: str, by_query: bool) -> dict[Side, pd.Series]:
    if y == "seconds":
        return {"lower": rows["seconds"]}
    if by_query:
        return {"lower": rows["value"], "upper": rows["bound"]}
    if y == "width":
        return {"lower": (rows["upper"] - rows["lower"]).fillna(np.inf)}
    shift = rows["exact"] if y == "error" else 0
    return {side: (answers.heights(rows, side) - shift).dropna() for side in answers.sides_of(rows)}


def _parameters(instances: pd.DataFrame) -> pd.DataFrame:
    """One row an instance, one column a parameter. A file has only its name and its sizes."""
    rows = instances.drop_duplicates("instance").set_index("instance")
    family = rows["family"].where(rows["family"] != "file", rows.index.to_series())
    facts = rows[[*USUAL_PARAMETERS, *_SIZES]].replace("", None).assign(family=family)
    return facts.join(spread(rows["options"])).dropna(axis=1, how="all")
