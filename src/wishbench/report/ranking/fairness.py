"""Whether the entrants had equal budgets: their shares of a core, and the machines' speeds."""

import math
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import pandas as pd

from wishbench.core.calibration import calibration_seconds
from wishbench.core.errors import InputError
from wishbench.methods.base import METHODS

_MEASURABLE_SECONDS = 1.0
_STARVED_SHARE, _SEVERAL_SHARE = 0.8, 1.2
_UNLIKE_MACHINES = 1.25
"""The ratio of two families' calibrations from which on it is mentioned."""


@dataclass(frozen=True)
class Speed:
    """This machine's speed over the archive's: overall, and the least and most by family."""

    ratio: float = math.nan
    least: float = math.nan
    most: float = math.nan

    @classmethod
    def of(cls, archived: pd.DataFrame, fresh: pd.DataFrame) -> Self:
        """From rows of `estimates`. Unless fresh runs were calibrated, the work is timed now."""
        theirs = archived.dropna(subset="calibration_seconds")
        if theirs.empty:
            return cls()
        timed = fresh["calibration_seconds"].dropna()
        ours = timed.median() if len(timed) else calibration_seconds()
        families = theirs.groupby("experiment")["calibration_seconds"].median() / ours
        return cls(theirs["calibration_seconds"].median() / ours, families.min(), families.max())

    @property
    def sentence(self) -> str:
        if math.isnan(self.ratio):
            return "The archive has no calibration, so this machine's speed against it is unknown."
        differ = self.most > _UNLIKE_MACHINES * self.least
        spread = f" ({self.least:.2f} to {self.most:.2f}, by family)" * bool(differ)
        return f"This machine's speed is {self.ratio:.2f} times the archive's{spread}."


def with_core_use(rows: pd.DataFrame) -> pd.DataFrame:
    """Runs or queries, with their `core_share` and whether that is `starved` or `several_cores`."""
    share = (rows["cpu_seconds"] / rows["seconds"]).where(rows["seconds"] >= _MEASURABLE_SECONDS)
    return rows.assign(
        core_share=share, starved=share < _STARVED_SHARE, several_cores=share > _SEVERAL_SHARE
    )


def core_warnings(rows: pd.DataFrame) -> Iterator[str]:
    """From `with_core_use`: a sentence on the starved, and one on those that used several cores."""
    totals, unit = rows["label"].value_counts(), "queries" if "level" in rows else "runs"
    for column, what in (("starved", "Starved"), ("several_cores", "Used several cores")):
        named = [
            f"{label} in {len(shares):,} of {totals[label]:,} {unit} "
            f"({shares.median():.0%} of a core)"
            for label, shares in rows[rows[column]].groupby("label", sort=False)["core_share"]
        ]
        if named:
            yield f"{what}: {'; '.join(named)}. These ranks are not those of equal budgets."


def earlier_revisions(runs: pd.DataFrame) -> Iterator[str]:
    """A sentence on the runs of methods that have a later revision. Older rows name none."""
    today = {}
    for name in set(runs["method"]) & set(METHODS.names()) - {"command"}:
        with suppress(InputError):
            today[name] = METHODS.load(name).revision
    is_earlier = runs["revision"].fillna(1).astype(float) < runs["method"].map(today).astype(float)
    if len(labels := runs["label"][is_earlier & (runs["source"] == "method")].unique()):
        yield f"Today's code may do better than the archived runs of {', '.join(labels)}."


def unequal_budgets(runs: pd.DataFrame, newcomers: Collection[str], until: float) -> Iterator[str]:
    """Only an entrant that used its time is named: one that converged early lost nothing."""
    budgets = runs["limit_seconds"]
    spent = runs[(runs["seconds"] > 0.5 * budgets.clip(upper=until)) & (runs["method"] != "exact")]
    shorter = spent[spent["limit_seconds"] < until].groupby("label", sort=False)["limit_seconds"]
    if listed := ", ".join(f"{label} {seconds:g} s" for label, seconds in shorter.min().items()):
        advice = " --budget and --rerun even them." * bool(newcomers)
        yield f"Some budgets were shorter than {until:g} s: {listed}.{advice}"
    if len(longer := spent["limit_seconds"][spent["limit_seconds"] > until]):
        yield (
            f"Runs that planned for up to {longer.max():g} s count with what they had reported by "
            f"{until:g} s."
        )
