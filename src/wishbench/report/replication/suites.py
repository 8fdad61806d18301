"""The standings of the shipped suites, and the evidence that they are hard and sound."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from wishbench.experiments.archive import find_archive, open_archive
from wishbench.experiments.bundle import bundle_root
from wishbench.report.ranking.answers import INSTANCE, VALUES
from wishbench.report.ranking.board import Board, archive_board, developed_on, untested_note
from wishbench.report.ranking.fairness import earlier_revisions
from wishbench.report.ranking.outputs import wording
from wishbench.report.ranking.outputs.choice import Choice
from wishbench.report.ranking.outputs.curves import draw_curves
from wishbench.report.ranking.outputs.drawing import looks_of
from wishbench.report.ranking.queries import less
from wishbench.report.ranking.standings import OVERALL
from wishbench.report.replication.markdown import table

SUITES = ("hard", "uai2014", "uai2012")
_LEADERS = 3
_WIDE_NATS, _FAR_NATS = 10, 5


def shipped_boards() -> dict[str, Board]:
    """The board of each suite that is archived."""
    names = [name for name in SUITES if (bundle_root() / "archive" / name).is_dir()]
    return {name: archive_board(open_archive(find_archive(name))) for name in names}


def passages(boards: Mapping[str, Board]) -> dict[str, str]:
    found = {
        "hardness": hardness(boards),
        "coverage": coverage(boards),
        "missing answers": missing_answers(boards),
    }
    if "hard" in boards:
        found["hard known"] = standings(_on_known_instances(boards["hard"]))
        found["hard headline"] = headline(boards["hard"])
    for name in SUITES:
        found[f"{name} standings"] = f"`{name}` has no archive."
        found[f"{name} families"] = ""
    for name, board in boards.items():
        notes = [f"On {wording.extent(board, 'estimate')}.", board.unknown, *board.warnings]
        notes += developed_on(board.archive, board.answers)
        notes += untested_note(board.untested)
        notes += earlier_revisions(board.final_answers)
        notes += [wording.verdict(fault) for fault in board.faults if fault.is_out]
        picture = f"![Typical gaps against time on {name}](../../figures/report/{name}.png)"
        found[f"{name} standings"] = "\n\n".join([standings(board), " ".join(notes), picture])
        found[f"{name} families"] = f"{leaders_by_family(board)}\n\n{intervals_by_family(board)}"
    return found


def draw(board: Board, path: Path) -> None:
    """The overall curves. They are committed, so they say nothing of this machine."""
    draw_curves(board, OVERALL, Choice(), looks_of(board), [board.unknown, *board.warnings], path)


def standings(board: Board, only: Collection[str] = ()) -> str:
    """The typical gap and rank in each track, of every method or `only` of those labels."""
    rows = []
    for label, by_track in wording.overview(board, "interval").items():
        if label in only or not only:
            entries = (by_track.get(track) for track in board.tracks)
            cells = (_marked(wording.gap_and_place(row), row) if row else "" for row in entries)
            rows.append([label, *cells])
    return table(["Method", *(wording.TITLES[track] for track in board.tracks)], rows)


def headline(board: Board) -> str:
    """The standings of each track's leader, of WISH, and of the outside programs."""
    leaders = [board.table(track)["label"].iloc[0] for track in board.tracks]
    runs = board.final_answers
    return standings(board, {*leaders, "WISH", *runs["label"][runs["method"] == "command"]})


def leaders_by_family(board: Board) -> str:
    """Who has the least typical gap in each family and track, and that gap."""
    rows = []
    for family in board.families(board.tracks[0]):
        cells = []
        for track in board.tracks:
            ranked = board.table(track, family)
            first = ranked[ranked["rank"].eq(1).fillna(False) & (ranked["answered"] > 0)]
            names = ", ".join(first["label"]) if len(first) <= _LEADERS else f"{len(first)} methods"
            cells.append(f"{names}: {wording.nats(first['gap'].iloc[0])}" if len(first) else "-")
        rows.append([family, *cells])
    return table(["Leaders", *(wording.TITLES[track] for track in board.tracks)], rows)


def intervals_by_family(board: Board) -> str:
    """The interval track's typical gaps. A dash is a family in which a method gave no interval."""
    labels, rows = list(board.table("interval")["label"]), []
    for family in board.families("interval"):
        cells = {
            row["label"]: _marked(wording.gap(row) or "out", row) if row["answered"] else "-"
            for row in board.table("interval", family).to_dict("records")
        }
        rows.append([family, *(cells[label] for label in labels)])
    return table(["Interval", *labels], rows)


def hardness(boards: Mapping[str, Board]) -> str:
    """On one instance, the luckiest run of any method counts, even if its interval misses."""
    counts = {}
    for name, board in boards.items():
        last = board.final_answers
        runs = last.assign(
            finished=(last["method"] == "exact") & last["estimate"].notna(),
            width=less(last["upper"], last["lower"]).fillna(np.inf),
            error=less(last["estimate"], last["log_z"]).abs().fillna(np.inf),
        ).groupby(INSTANCE)
        known, widths, errors = runs["log_z"].count() > 0, runs["width"].min(), runs["error"].min()
        by_family = known.groupby("experiment").all()
        wide = _least_gaps(board, "interval", by_family.index) >= _WIDE_NATS
        far = (_least_gaps(board, "estimate", by_family.index) > _FAR_NATS) & by_family
        counts[f"`{name}`"] = {
            "Families": len(by_family),
            f"Where no method's typical interval is under {_WIDE_NATS} nats": _listed(wide),
            f"Where no single interval is under {_WIDE_NATS} nats": _listed(
                widths.groupby("experiment").min() >= _WIDE_NATS
            ),
            f"With a known log Z, where every method's typical error is over {_FAR_NATS} nats": (
                _listed(far)
            ),
            f"With a known log Z, where every single estimate errs by over {_FAR_NATS} nats": (
                _listed((errors.groupby("experiment").min() > _FAR_NATS) & by_family)
            ),
            "Instances": runs.ngroups,
            "With a known log Z": known.sum(),
            "Of those, with no estimate within 0.5 nats": (known & (errors > 0.5)).sum(),
            "With no interval narrower than 1 nat": (widths >= 1).sum(),
            "That `exact` finishes": runs["finished"].any().sum(),
        }
    return table(["", *counts], pd.DataFrame(counts).itertuples())


def coverage(boards: Mapping[str, Board]) -> str:
    """The runs of which no claim was ever refuted. All certain bounds share the last row."""
    certain, columns, promised = "All certain bounds", {}, dict[str, float]()
    for name, board in boards.items():
        runs = board.final_answers
        for is_unknown, group in runs.groupby(runs["log_z"].isna()):
            held = {k: ~v["refuted"] for k, v in group[group["gambles"]].groupby("label")}
            held[certain] = ~group["wrong"][group["is_certain"]]
            cells = {k: f"{kept.sum()} of {len(kept)}" for k, kept in held.items() if len(kept)}
            columns[f"`{name}`{', log Z unknown' * is_unknown}"] = cells
        for label, delta in runs[runs["gambles"]].groupby("label")["allowed"].max().items():
            promised[label] = min(1 - delta, promised.get(label, 1.0))
    rows = (
        [label, f"{100 * chance:g}%", *(cells.get(label, "") for cells in columns.values())]
        for label, chance in [*sorted(promised.items()), (certain, 1.0)]
    )
    return table(["Bounds", "Promised", *columns], rows)


def missing_answers(boards: Mapping[str, Board]) -> str:
    """On how many instances no run of an outside program gave a value in time."""
    columns = {}
    for name, board in boards.items():
        runs = board.final_answers
        runs = runs[runs["method"] == "command"]
        has_value = runs[VALUES].notna().any(axis=1)
        answered = runs[has_value].drop_duplicates([*INSTANCE, "label"])["label"].value_counts()
        total = board.final_answers.groupby(INSTANCE).ngroups
        missing = {label: total - answered.get(label, 0) for label in runs["label"].unique()}
        columns[f"Of {total} in `{name}`"] = missing
    labels = sorted({label for cells in columns.values() for label in cells}, key=str.casefold)
    rows = ([label, *(cells.get(label, "") for cells in columns.values())] for label in labels)
    return table(["Models with no answer", *columns], rows)


def _on_known_instances(board: Board) -> Board:
    rows = board.standings.assign(
        gap=board.standings["known_gap"], rank=board.standings["known_rank"]
    )
    ties = rows.groupby(["track", "family", "seconds", "rank"])["rank"].transform("size") - 1
    rows = rows.assign(tied_with=ties, order=pd.factorize(rows["track"])[0])
    return replace(board, standings=rows.sort_values(["order", "rank", "gap"], kind="stable"))


def _marked(text: str, row: wording.Row) -> str:
    return f"**{text}**" if not row["out"] and row["rank"] == 1 else text


def _least_gaps(board: Board, track: str, families: pd.Index) -> pd.Series:
    least = [board.table(track, family)["gap"].min() for family in families]
    return pd.Series(least, families, dtype=float).fillna(np.inf)


def _listed(chosen: pd.Series) -> str:
    return f"{chosen.sum()}: {', '.join(chosen.index[chosen])}" if chosen.any() else "0"
