"""leaderboard.csv: scores from 0 to 1 for each method's widths and estimates, over time."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from wishbench.experiments.archive import Archive
from wishbench.report.ranking.answers import INSTANCE
from wishbench.report.ranking.board import Board
from wishbench.report.ranking.queries import less
from wishbench.report.ranking.standings import CONFIDENCE, DIGITS, OVERALL


def score_table(board: Board) -> pd.DataFrame:
    """A row for each family, method and time. Overall, a family that it did not enter gives 0."""
    answers = _scored(board.answers.merge(_sizes(board.archive, board.answers), on=INSTANCE))
    keys, tables = ["time", "label", "experiment"], []
    for by in (keys[:2], keys):
        groups = answers.groupby(by, sort=False)
        # The upper middle value, which may be infinite.
        medians = groups[["width", "error"]].quantile(0.5, interpolation="higher")
        table = groups.agg(
            coverage=("holds", "mean"),
            claims=("holds", "count"),
            delta=("delta", "max"),
            wrong=("wrong", "sum"),
            runs=("wrong", "size"),
            budget_seconds=("limit_seconds", "max"),
        )
        tables.append(medians.add_prefix("median_").join(table))
    for score in ("width_score", "estimate_score"):
        known = answers[answers[score].notna()]
        for table, means in zip(tables, _means(known, score), strict=True):
            freedom = means["freedom"].where(means["freedom"] > 0)
            radius = special.stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(means["variance"])
            table[score] = means["mean"]
            table[f"{score}_low"] = (means["mean"] - radius).clip(lower=0)
            table[f"{score}_high"] = (means["mean"] + radius).clip(upper=1)
    rows = pd.concat([t.reset_index() for t in tables], ignore_index=True)
    rows = rows.rename(columns={"time": "seconds"})
    rows.insert(0, "family", rows.pop("experiment").fillna(OVERALL))
    is_ranked = ~pd.MultiIndex.from_frame(rows[["family", "seconds", "label"]]).isin(
        _unranked(board)
    )
    for score, name in (("width_score", "rank"), ("estimate_score", "estimate_rank")):
        shown = (
            rows[score].round(DIGITS).where(is_ranked).groupby([rows["family"], rows["seconds"]])
        )
        rows[name] = shown.rank(method="min", ascending=False).astype("Int64")
    rows["tied_with"] = rows.groupby(["family", "seconds", "rank"])["rank"].transform("size") - 1
    order = ["family", "seconds", "rank", "estimate_rank"]
    return rows.sort_values(order, kind="stable", ignore_index=True)


def _unranked(board: Board) -> set[tuple[str, float, str]]:
    """By family and time, the labels that the rule of shared work leaves without a rank."""
    answers = board.answers
    unlike = answers[answers["unranked"] != ""][["experiment", "time", "label"]].to_numpy()
    found = {(f, time, label) for family, time, label in unlike for f in (family, OVERALL)}
    families = answers.groupby("label")["experiment"].nunique()
    absent = families.index[families < answers["experiment"].nunique()]
    return found | {(OVERALL, time, k) for time in answers["time"].unique() for k in absent}


def _sizes(archive: Archive, runs: pd.DataFrame) -> pd.DataFrame:
    rows, wanted = [], set(runs[INSTANCE].drop_duplicates().itertuples(index=False, name=None))
    for name, experiment in archive.experiments.items():
        for instance in (i for i in experiment.instances() if (name, i.name) in wanted):
            known = instance.described() if instance.trivial_upper is None else instance
            rows.append((name, instance.name, known.num_bits, known.trivial_upper))
    return pd.DataFrame(rows, columns=[*INSTANCE, "num_bits", "trivial_upper"])


def _scored(rows: pd.DataFrame) -> pd.DataFrame:
    """`error`, `estimate_score` and `holds` are missing where log Z is unknown.

    `holds` is also missing for a run that has no bound, unless one of its claims is refuted.
    """
    lower, upper, truth = rows["lower"], rows["upper"], rows["log_z"]
    width = less(upper, lower).mask(upper == -np.inf, 0.0).mask(rows["refuted"]).fillna(np.inf)
    width, error = width.clip(lower=0), less(rows["estimate"], truth).abs().fillna(np.inf)
    # One who knows the heaviest configuration and nothing else has an interval this wide.
    trivial_width = rows["num_bits"].clip(lower=1) * math.log(2)
    trivial_error = (rows["trivial_upper"] - truth).fillna(0.0).clip(lower=1e-6)
    is_known, claims = truth.notna(), lower.notna() | upper.notna() | rows["refuted"]
    return rows.assign(
        width=width,
        error=error.where(is_known),
        width_score=(1 - np.log1p(width) / np.log1p(trivial_width)).clip(lower=0),
        estimate_score=(1 - error / trivial_error).clip(lower=0).fillna(0.0).where(is_known),
        holds=(1.0 - rows["refuted"]).where(is_known & claims),
    )


def _means(answers: pd.DataFrame, score: str) -> Iterator[pd.DataFrame]:
    """Overall and by family: the mean, its variance from instances and repeats, and its freedom."""
    cases = answers.groupby(["time", "label", "experiment", "instance"])[score]
    cases = cases.agg(["mean", "var", "size"])
    cases["noise"], cases["more"] = (cases["var"] / cases["size"]).fillna(0.0), cases["size"] - 1
    own = cases.groupby(["time", "label", "experiment"])
    count = own.size()
    families = pd.DataFrame(
        {
            "mean": own["mean"].mean(),
            "variance": (own["mean"].var().fillna(0.0) + own["noise"].mean()) / count,
            "freedom": (count - 1).mask(count == 1, own["more"].sum()),
        }
    )
    total = max(1, answers["experiment"].nunique())
    yield families.groupby(["time", "label"]).sum() / [total, total**2, 1]
    yield families
