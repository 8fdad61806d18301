"""Every computed passage, by the name that a page calls it, and the figures beside them."""

from dataclasses import dataclass
from typing import Self

from wishbench.experiments.archive import Archive, find_archive, open_archive
from wishbench.experiments.archive.reading import join_frames
from wishbench.experiments.bundle import bundle_root
from wishbench.experiments.schema import TABLES
from wishbench.report.claims import score_claims
from wishbench.report.leaderboard.board import Board, archive_board
from wishbench.report.replication import accuracy, costs, full_time, soundness, suites, verdicts
from wishbench.report.replication.markdown import table
from wishbench.report.tables import Tables


@dataclass(frozen=True, eq=False)
class Evidence:
    """`short` has seconds a query, and `full` the paper's limits.

    `archives` are those two's. `boards` has each suite that is archived.
    """

    archives: list[Archive]
    short: Tables
    full: Tables
    boards: dict[str, Board]

    @classmethod
    def shipped(cls) -> Self:
        archives = [open_archive(find_archive(name)) for name in ("laptop", "decisive")]
        short, full = (
            Tables(**join_frames(e.frames for e in archive.experiments.values()))
            for archive in archives
        )
        names = [name for name in suites.SUITES if (bundle_root() / "archive" / name).is_dir()]
        boards = {name: archive_board(open_archive(find_archive(name))) for name in names}
        return cls(archives, short, full, {k: b for k, b in boards.items() if b})


def passages_of(evidence: Evidence) -> dict[str, str]:
    short, full = evidence.short, evidence.full
    claims = full_time.strongest(score_claims(full), score_claims(short))
    return {
        "tally": verdicts.tally(claims),
        "scoreboard": verdicts.scoreboard(claims),
        "evidence": verdicts.evidence(claims),
        "by time": full_time.by_time(full),
        "headline errors": accuracy.headline_errors(short),
        "headline widths": accuracy.headline_widths(short),
        "grid errors": accuracy.grid_errors(short),
        "complete widths": accuracy.complete_widths(short),
        "soundness": soundness.audit({"laptop": short, "decisive": full}),
        "budgets": costs.budgets(short),
        "cost": costs.cost(short),
        "decisive cost": costs.cost(full),
        "columns": _columns(),
        "setup": costs.setup(evidence.archives),
        **suites.passages(evidence.boards),
    }


def _columns() -> str:
    return "\n\n".join(
        f"### {name}.csv\n\n"
        + table(["Column", "Meaning"], ([f"`{k}`", c.meaning] for k, c in columns.items()))
        for name, columns in TABLES.items()
    )
