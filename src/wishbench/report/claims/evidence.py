"""The rows that a rule reads, chosen by what ran and never by label."""

from dataclasses import dataclass

import pandas as pd

from wishbench.report.budgets import query_budget, scip_options
from wishbench.report.claims.verdicts import NoEvidenceError, UnfinishedError
from wishbench.report.selection import FULL_SHARE, ILP_SOLVERS, cut_short, setting

DRAW = ["instance", "level", "trial"]
PAPER_SECONDS = 600.0
SOLVED = ("optimal", "infeasible")
SHORT_BUDGET = "the budget is below the paper's, and more time could reverse this"


@dataclass(frozen=True)
class Arm:
    """A solver on which the claims are judged. `prefix` starts its columns in the scoreboard.

    A solver that the paper lacks is judged at the budget that it had. The paper's ILP is judged at
    the paper's budget.
    """

    prefix: str
    name: str
    solvers: tuple[str, ...]
    encoding: str = ""

    @property
    def is_addition(self) -> bool:
        return bool(self.prefix)

    def had_time(self, queries: pd.DataFrame, seconds: float = PAPER_SECONDS) -> pd.Series:
        """Which queries had the budget at which this solver is judged."""
        return had_time(queries, seconds) | self.is_addition

    def unless_had_time(self, queries: pd.DataFrame) -> str:
        """A caveat if some query had less than that budget, or else the empty string."""
        return "" if self.had_time(queries).all() else SHORT_BUDGET

    def queries(self, queries: pd.DataFrame) -> pd.DataFrame:
        """This solver's queries, LP relaxations aside."""
        rows = queries[
            queries["solver"].isin(self.solvers) & (queries["encoding"] == self.encoding)
        ]
        return needed(rows[~relaxed(rows)], f"queries of {self.name}")

    def estimates(self, estimates: pd.DataFrame) -> pd.DataFrame:
        """WISH's answers on this solver."""
        rows = estimates[(estimates["method"] == "wish") & estimates["solver"].isin(self.solvers)]
        if self.encoding:
            options = {label: scip_options(rows) for label, rows in rows.groupby("label")}
            rows = rows[
                rows["label"].isin(
                    label
                    for label, chosen in options.items()
                    if chosen["encoding"] == self.encoding and not chosen.get("relaxation_only")
                )
            ]
        return needed(rows, f"WISH on {self.name}")


PAPER = Arm("", "the paper's ILP", ILP_SOLVERS, "paper")
TUNED = Arm("tuned_", "the tuned formulation", ILP_SOLVERS, "xor")
CUTS = Arm("cuts_", "SCIP with parity cuts", ("scip",), "cuts")
COSET = Arm("coset_", "the coset solver", ("coset",))


def needed(rows: pd.DataFrame, what: str) -> pd.DataFrame:
    """`rows`. If there are none, raises `NoEvidenceError`."""
    if rows.empty:
        raise NoEvidenceError(f"the experiment has no {what}")
    return rows


def finished(rows: pd.DataFrame, what: str) -> pd.DataFrame:
    """`rows`, the finished ones among some runs. If there are none, raises `UnfinishedError`."""
    if rows.empty:
        raise UnfinishedError(f"no {what} was solved within its limit")
    return rows


def relaxed(queries: pd.DataFrame) -> pd.Series:
    """Which queries asked for the LP relaxation alone."""
    return setting(queries["options"], "relaxation_only").eq(True)


def by_draw(queries: pd.DataFrame, what: str) -> pd.DataFrame:
    """One row for each draw, indexed by it. Where labels repeat a draw, the first counts."""
    return (
        needed(queries, what)
        .drop_duplicates(DRAW)
        .set_index(DRAW, drop=False)
        .rename_axis(["on", "at", "draw"])
    )


def paired(*series: pd.DataFrame) -> list[pd.DataFrame]:
    """Results of `by_draw`, cut to the draws that all of them have."""
    shared = series[0].index
    for rows in series[1:]:
        shared = shared.intersection(rows.index)
    return [needed(rows.loc[shared], "draws that the compared sweeps share") for rows in series]


def had_time(queries: pd.DataFrame, seconds: float = PAPER_SECONDS) -> pd.Series:
    """Which queries were solved, or ran for the paper's time with no limit on their work."""
    ran_long = (queries["time_limit_seconds"] >= seconds) & queries["work_limit"].isna()
    return queries["status"].isin(SOLVED) | (ran_long & ~cut_short(queries))


def stated_budget(*compared: pd.DataFrame) -> str:
    """The budget of the first queries, with the engine if it is not SCIP, and any shortfall."""
    queries = pd.concat(compared)
    text = query_budget(compared[0]) + (
        ", on CPLEX" if (queries["solver"] == "cplex").any() else ""
    )
    if short := int(cut_short(queries[queries["cpu_seconds"].notna()]).sum()):
        text += f" ({short} of {len(queries)} had under {FULL_SHARE:.0%} of their time)"
    return text


def percent(queries: pd.DataFrame) -> pd.Series:
    """Each query's level per 100 variables: on the paper's grid, the level itself."""
    return 100 * queries["level"] / queries["num_bits"]
