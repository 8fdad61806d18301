"""The standings on those instances alone whose log Z is known, where no reference favours a run."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import pandas as pd

from wishbench.report.ranking.answers import INSTANCE
from wishbench.report.ranking.standings import OVERALL, Field, standings_of

COLUMNS = ["known_gap", "known_rank"]
_ROW = ["family", "seconds", "label"]


def with_known(
    table: pd.DataFrame, field: Field, runs: pd.DataFrame, out: Mapping[str, str]
) -> pd.DataFrame:
    """`table` is the field's standings, and gains `COLUMNS`. They are empty for queries."""
    known = runs[runs["log_z"].notna()] if "log_z" in runs else runs[:0]
    places = pd.MultiIndex.from_frame(field.cases[["family", "instance"]])
    is_known = places.isin(pd.MultiIndex.from_frame(known[INSTANCE]))
    alone = table if is_known.all() else table[:0]
    if is_known.any() and not is_known.all():
        alone = standings_of(replace(field, cases=field.cases[is_known]), out)
    return table.join(alone.set_index(_ROW)[["gap", "rank"]].add_prefix("known_"), on=_ROW)


def known_places(standings: pd.DataFrame, newcomers: Collection[str]) -> Iterator[str]:
    """Who leads on the known instances, and where the newcomers stand, unless those are all."""
    rows = standings[(standings["family"] == OVERALL) & (standings["unknown_instances"] > 0)]
    rows = rows[rows["seconds"] == rows["seconds"].max()].dropna(subset="known_rank")
    shown = rows[(rows["known_rank"] == 1) | rows["label"].isin(newcomers)]
    places = [
        f"{track}: " + ", ".join(f"{r.label} ({r.known_rank})" for r in group.itertuples())
        for track, group in shown.groupby("track", sort=False)
    ]
    if places:
        yield f"On the known instances alone, {'; '.join(places)}. tracks.csv has all these ranks."
