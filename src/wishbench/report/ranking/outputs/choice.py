"""The track and the rivals that a reader chose to see."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import pandas as pd

from wishbench.core.errors import InputError
from wishbench.core.options import suggestion
from wishbench.experiments.archive import Archive
from wishbench.report.ranking.board import Board
from wishbench.report.ranking.standings import OVERALL

_PREFERRED = ("incumbent", "bound", "interval", "estimate", "lower", "upper")
_LEGIBLE_RIVALS, _LEADERS = 8, 2


@dataclass(frozen=True)
class Choice:
    """Without `rivals`, all are chosen. A choice changes what is shown, and never a rank."""

    track: str | None = None
    rivals: Sequence[str] = ()

    def check(self, archive: Archive, newcomers: Collection[str] = ()) -> None:
        """Refuse a rival that the archive lacks."""
        frames = [experiment.frames for experiment in archive.experiments.values()]
        labels = {k for own in frames for t in ("estimates", "queries") for k in own[t]["label"]}
        for label in self.rivals:
            if label not in labels and label not in newcomers:
                hint = suggestion(label, sorted(labels))
                raise InputError(f"--rivals: the archive {archive.name} has no {label!r}: {hint}")

    def track_on(self, board: Board) -> str:
        """The chosen one, or else the first preferred one that the most newcomers enter."""
        rows = board.standings
        entered = rows[rows["label"].isin(board.newcomers)].groupby("track")["label"].nunique()
        tracks = [track for track in _PREFERRED if track in board.tracks]
        if rows["sparsify_seconds"].notna().any():
            # Without a warm start, the paper's ILP seldom finds a solution under any sparsifier.
            tracks.sort(key=lambda track: track != "bound")
        return self.track or max(tracks, key=lambda t: entered.get(t, 0), default="interval")

    def shown(self, board: Board, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows of the newcomers and the chosen rivals."""
        return rows[rows["label"].isin([*board.newcomers, *self.rivals])] if self.rivals else rows

    def drawn(self, board: Board, labels: Collection[str], family: str = OVERALL) -> list[str]:
        """Those of `labels` that a figure with one line for each has room for.

        If there are many and none was chosen, they are the newcomers and each track's leaders.
        """
        wanted = set(self.rivals or labels)
        if not self.rivals and len(wanted - set(board.newcomers)) > _LEGIBLE_RIVALS:
            tables = (board.table(track, family) for track in board.tracks)
            rivals = (t["label"][~t["label"].isin(board.newcomers)] for t in tables)
            wanted = {label for own in rivals for label in own[:_LEADERS]} or wanted
        return [label for label in labels if label in wanted or label in board.newcomers]
