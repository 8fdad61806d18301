"""A hash family against the archived one: the same solver's medians, level by level."""

import pandas as pd

from wishbench.experiments.newcomers.new_results import Fresh
from wishbench.report.ranking.shared_work import CASE, QuerySet

_COLUMNS = [
    *("experiment", "instance", "level", "label", "newcomer", "solver", "hash", "trials"),
    *("median_value", "median_bound", "solved", "failed", "late", "limit_seconds"),
]


def level_table(queries: pd.DataFrame, fresh: Fresh) -> pd.DataFrame:
    """The rows of levels.csv, from `judged_queries`: only levels and trials that both had.

    Of two middle values the weaker counts, as in the figures.
    """
    rows = []
    for experiment, twins in fresh.twins.items():
        for rival in dict.fromkeys(twins.values()):
            ours = [label for label in twins if twins[label] == rival]
            pair = queries[queries["experiment"] == experiment]
            asked = (
                set(map(tuple, pair[CASE][pair["label"] == k].to_numpy())) for k in (rival, *ours)
            )
            shared = QuerySet(ours, [rival], set.intersection(*asked)).rows_of(pair)
            for _, draws in shared.groupby(["instance", "level", "label"]):
                first = draws.iloc[0]
                rows.append(
                    first[first.index.intersection(_COLUMNS)].to_dict()
                    | {
                        "newcomer": first["label"] in ours,
                        "trials": len(draws),
                        "median_value": sorted(draws["value"])[(len(draws) - 1) // 2],
                        "median_bound": sorted(draws["bound"])[len(draws) // 2],
                        "solved": draws["status"]
                        .isin(["optimal", "infeasible"])[~draws["late"] & ~draws["is_cut"]]
                        .sum(),
                        "failed": (draws["failure"] != "").sum(),
                        "late": draws["late"].sum(),
                    }
                )
    return pd.DataFrame(rows, columns=_COLUMNS)
