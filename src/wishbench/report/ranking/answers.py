"""What each run reported, and which of its answers counts at a given time."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from wishbench.experiments.archive.reading import Frames
from wishbench.methods.run import UNGUARANTEED

VALUES = ["estimate", "lower", "upper"]
CERTAIN = ("exact", "deterministic")
INSTANCE = ["experiment", "instance"]
_RUN = [*INSTANCE, "label", "trial"]
_REPORT = ["run", "seconds", *VALUES, "guarantee"]
# The harness refuses an answer whose certain bounds cross, so only its message has them.
_CROSSED = r"lower bound (?P<lower>-?[\d.e+-]*\d) is above .*upper bound (?P<upper>-inf|\S*\d)"


def is_late(seconds: pd.Series, limit_seconds: pd.Series) -> pd.Series:
    """Whether an answer came more than 10% and 0.25 s after its limit. Without one, none is."""
    return seconds > 1.1 * limit_seconds + 0.25


@dataclass(frozen=True, eq=False)
class Runs:
    """`rows` are those of `estimates`, with their instances' `checksum` and the column `late`.

    `reports` has every answer of each `run`, in order. It counts from the time `due` on, which is
    missing if it never does. A bound without a guarantee is left out.
    """

    rows: pd.DataFrame
    reports: pd.DataFrame

    @classmethod
    def of(cls, frames: Frames) -> Self:
        rows = frames["estimates"].merge(frames["instances"][[*INSTANCE, "checksum"]], on=INSTANCE)
        rows = rows.rename(columns={"reason": "cause", "budget_seconds": "limit_seconds"})
        unexplained = rows["status"].isin(["failed", "refused"]) & (rows["failure"] == "")
        rows["failure"] = rows["failure"].mask(unexplained, rows["status"])
        rows["trial"] = rows["repeat"].fillna(0).astype(int)
        has_answer = rows["failure"] == ""
        enforced = rows["limit_seconds"].where(rows["source"] == "method")
        rows["late"] = is_late(rows["seconds"], enforced) & has_answer

        numbered = rows.assign(run=rows.index)
        traced = _traced(numbered, frames["traces"])
        rows["is_traced"] = rows.index.isin(traced["run"])
        parts = (traced, numbered[has_answer], _crossed(numbered))
        reports = _as_claimed(pd.concat([part[_REPORT] for part in parts], ignore_index=True))
        run = reports["run"]
        counts = run.map(has_answer) & ~is_late(reports["seconds"], run.map(enforced))
        due = np.fmin(reports["seconds"], run.map(rows["limit_seconds"]))
        return cls(rows, reports.assign(due=due.where(counts)))

    def at(self, seconds: float = np.inf) -> pd.DataFrame:
        """`rows`, with the answers that count at that time, or else at their budgets."""
        return self.over([float(seconds)]).set_axis(self.rows.index)

    def over(self, times: Sequence[float]) -> pd.DataFrame:
        """For each `time` in ascending order, `rows` with the last answers that were due."""
        counting = self.reports.dropna(subset="due").sort_values("due", kind="stable")
        grid = pd.MultiIndex.from_product([times, self.rows.index], names=["time", "run"])
        given = pd.merge_asof(
            grid.to_frame(index=False), counting, left_on="time", right_on="due", by="run"
        )
        rows = self.rows.loc[given["run"]].reset_index(drop=True)
        return rows.assign(**given[["time", *VALUES]], guarantee=given["guarantee"].fillna("none"))

    def with_rows(self, rows: pd.DataFrame) -> Self:
        """Only the runs in `rows`, which may have gained columns."""
        return type(self)(rows, self.reports[self.reports["run"].isin(rows.index)])


def _traced(runs: pd.DataFrame, traces: pd.DataFrame) -> pd.DataFrame:
    """A report without a guarantee of its own gets the weakest that its run's last one implies."""
    methods = runs[runs["source"] == "method"]
    has_delta = methods["options"].map(lambda options: "delta" in json.loads(options or "{}"))
    final = methods["guarantee"]
    earlier = final.replace("exact", "deterministic")
    earlier = earlier.mask(final.isin(CERTAIN) & has_delta.astype(bool), "probabilistic")
    points = methods[[*_RUN, "run"]].assign(final=final, earlier=earlier).merge(traces, on=_RUN)
    points = points.sort_values(["run", "seconds"], kind="stable")
    implied = points["earlier"].where(points.duplicated("run", keep="last"), points["final"])
    return points.assign(
        lower=points["value"].mask((points["value"] == -np.inf) & (points["bound"] > -np.inf)),
        upper=points["bound"],
        guarantee=points["guarantee"].mask(points["guarantee"] == "", implied),
    )


def _crossed(runs: pd.DataFrame) -> pd.DataFrame:
    refused = runs[(runs["failure"] == "unsound") & ~runs["cause"].str.endswith(UNGUARANTEED)]
    bounds = refused["cause"].str.extract(_CROSSED).apply(pd.to_numeric, errors="coerce")
    return refused.assign(**bounds.astype(float), guarantee="deterministic").dropna(subset="lower")


def _as_claimed(reports: pd.DataFrame) -> pd.DataFrame:
    """An exact answer is an estimate and both bounds."""
    estimate, lower = reports["estimate"], reports["lower"]
    upper = reports["upper"].mask(reports["upper"] == np.inf)
    exact = estimate.fillna(lower).fillna(upper).where(reports["guarantee"] == "exact")
    has_guarantee = reports["guarantee"].isin([*CERTAIN, "probabilistic"])
    return reports.assign(
        estimate=estimate.fillna(exact),
        lower=np.fmax(lower, exact).where(has_guarantee),
        upper=np.fmin(upper, exact).where(has_guarantee),
    )
