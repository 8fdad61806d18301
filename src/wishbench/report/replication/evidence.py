"""The two shipped runs of the paper's experiments, and the verdicts that they give together."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import pandas as pd

from wishbench.experiments.archive import Archive, find_archive, open_archive
from wishbench.experiments.archive.reading import join_frames
from wishbench.report.claims import score_claims
from wishbench.report.figures import OwnFigures
from wishbench.report.replication.full_time import strongest
from wishbench.report.tables import Tables


@dataclass(frozen=True, eq=False)
class Evidence:
    """`short` has seconds a query, and `full` the paper's limits. `archives` are those two's."""

    archives: list[Archive]
    short: Tables
    full: Tables

    @classmethod
    def shipped(cls) -> Self:
        archives = [open_archive(find_archive(name)) for name in ("laptop", "decisive")]
        short, full = (
            Tables(**join_frames(e.frames for e in archive.experiments.values()))
            for archive in archives
        )
        return cls(archives, short, full)

    @property
    def own_figures(self) -> OwnFigures:
        """Those that the archived experiments describe."""
        configs = (e.manifest.config for a in self.archives for e in a.experiments.values())
        return {name: figure for config in configs for name, figure in config.figures.items()}

    @cached_property
    def short_claims(self) -> pd.DataFrame:
        return score_claims(self.short)

    @cached_property
    def claims(self) -> pd.DataFrame:
        return strongest(score_claims(self.full), self.short_claims)
