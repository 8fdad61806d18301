"""What each run of a method had answered by a given time."""

import numpy as np
import pandas as pd

VALUES = ["estimate", "lower", "upper"]
_RUN = ["experiment", "instance", "label", "trial"]


class Timeline:
    """`runs` are methods' rows of `judged_estimates`. One without a trace answers once, at its end.

    An answer that comes just after the run's budget counts as on time.
    """

    def __init__(self, runs: pd.DataFrame, traces: pd.DataFrame) -> None:
        self.runs = runs = runs.reset_index(drop=True)
        keys = runs.assign(trial=runs["repeat"].fillna(0).astype(int), run=runs.index)
        traced = keys[[*_RUN, "run", "limit_seconds"]].merge(traces, on=_RUN)
        traced["lower"] = traced["value"].mask(
            (traced["value"] == -np.inf) & (traced["bound"] > -np.inf)
        )
        traced["upper"] = traced["bound"].mask(traced["bound"] == np.inf)
        self.is_traced = runs.index.isin(traced["run"])
        points = pd.concat([traced, keys[~self.is_traced & (runs["failure"] == "")]])
        points = points.sort_values("seconds", kind="stable")
        points["is_early"] = points.duplicated("run", keep="last")
        budget = points["limit_seconds"]
        is_just_after = points["seconds"].between(budget, 1.1 * budget + 0.25)
        points["seconds"] = points["seconds"].mask(is_just_after, budget)
        points = points[~(points["seconds"] > budget)]
        self._points = points[["run", "seconds", "is_early", *VALUES]]

    def at(self, seconds: float) -> pd.DataFrame:
        """`runs`, with the values that they had by then.

        Only its last answer makes a run exact. Before that, it is held to the bounds that it gave.
        """
        given = self._points[self._points["seconds"] <= seconds].drop_duplicates("run", keep="last")
        given = given.set_index("run").reindex(self.runs.index)
        kind = self.runs["guarantee"]
        kind = kind.mask((kind == "exact") & given["is_early"].eq(True), "deterministic")
        return self.runs.assign(**given[VALUES], guarantee=kind)
