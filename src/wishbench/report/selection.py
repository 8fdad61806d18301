"""Finding rows: an experiment's by name, and an instance's exact value."""

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

MESSAGE_PASSING = ("bp", "mp", "mplp")
ILP_SOLVERS = ("scip", "cplex")
FULL_SHARE = 0.95


def named(stem: str, experiments: Iterable[str]) -> list[str]:
    """The experiments called `stem` or `stem_ANYTHING`, which figures and claims read as one."""
    return [name for name in experiments if name == stem or name.startswith(f"{stem}_")]


def judged(stem: str, experiments: Iterable[str]) -> list[str]:
    """Those of `named` that a claim reads. `fig3_rest` only fills in Figure 3's other levels."""
    matching = named(stem, experiments)
    return [name for name in matching if name not in named("fig3_rest", matching)]


def exact_values(estimates: "pd.DataFrame") -> "pd.Series":
    """Exact log Z by instance, from any experiment that ran the method `exact` on it."""
    rows = estimates[(estimates["method"] == "exact") & estimates["estimate"].notna()]
    return rows.drop_duplicates("instance").set_index("instance")["estimate"]


def true_values(instances: "pd.DataFrame", estimates: "pd.DataFrame") -> "pd.Series":
    """True log Z by instance: as its family states it, or else as `exact` found it."""
    stated = instances.dropna(subset="log_z").drop_duplicates("instance").set_index("instance")
    return stated["log_z"].combine_first(exact_values(estimates))


def setting(cells: "pd.Series", key: str) -> "pd.Series":
    """One key of a column of JSON objects; None where an object lacks it."""
    found: dict[str, Any] = {cell: json.loads(cell or "{}").get(key) for cell in cells.unique()}
    return cells.astype(object).map(found)


def cut_short(queries: "pd.DataFrame") -> "pd.Series":
    """The unsolved queries whose CPU time was under `FULL_SHARE` of their time limit."""
    had = queries["cpu_seconds"].fillna(queries["seconds"])
    is_open = ~queries["status"].isin(("optimal", "infeasible")) & queries["work_limit"].isna()
    return is_open & (had < FULL_SHARE * queries["time_limit_seconds"])


def with_staircase(estimates: "pd.DataFrame") -> "pd.Series":
    """The answers of WISH that were allowed staircase hashes, which are not the paper's."""
    return setting(estimates["options"], "staircase").eq(True)
