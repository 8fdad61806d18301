"""index.html: one file that needs nothing else."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from wishbench.experiments.newcomers.new_results import Fresh
from wishbench.report.figures.instance_names import readable_names
from wishbench.report.figures.method_looks import Look
from wishbench.report.html import inlined, render
from wishbench.report.ranking.answers import VALUES
from wishbench.report.ranking.board import Board, archived_frames
from wishbench.report.ranking.gaps import TRACKS
from wishbench.report.ranking.outputs import level_tables, wording
from wishbench.report.ranking.outputs.choice import Choice
from wishbench.report.ranking.standings import OVERALL

_SHOWN_CASES = 50


def render_page(
    board: Board,
    choice: Choice,
    looks: Mapping[str, Look],
    curves: Mapping[str, Path],
    figures: Mapping[str, Path],
    fresh: Fresh | None,
    by_level: Sequence[level_tables.LevelTable] = (),
) -> str:
    """`curves` are PNG files by family, and `figures` by caption."""
    chosen = choice.track_on(board)
    data = {
        "headings": wording.HEADINGS,
        "track": chosen if chosen in board.tracks else next(iter(board.tracks), None),
        "tracks": [_track(board, track) for track in board.tracks],
        "newcomers": list(board.newcomers),
        "colours": [[label, look.colour] for label, look in looks.items()],
        "curves": [[family, inlined(path)] for family, path in curves.items()],
        "instances": _instances(board),
    }
    experiments = board.archive.experiments
    origins = [
        (origin.get("cpu"), origin.get("packages", {}).get("wishbench"), _commit(origin))
        for name in (fresh.newcomers if fresh else experiments)
        for origin in experiments[name].manifest.provenance
    ]
    return render(
        "ranking.html",
        board=board,
        data=data,
        fresh=fresh,
        options=json.dumps(fresh.options, ensure_ascii=False) if fresh and fresh.options else "",
        cards=[_card(board, track) for track in board.tracks],
        figures=[(caption, path.stem, inlined(path)) for caption, path in figures.items()],
        origins=list(dict.fromkeys(origins)),
        wording=wording,
        by_level=by_level,
        level_tables=level_tables,
        shown_cases=_SHOWN_CASES,
    )


def _commit(origin: Mapping[str, Any]) -> str:
    changes = " and uncommitted changes" * bool(origin.get("dirty"))
    return f" at commit {origin['commit'][:10]}{changes}" if origin.get("commit") else ""


def _card(board: Board, track: str) -> dict[str, Any]:
    """The newcomers' places in one track, and who leads the rivals."""
    rows = {row["label"]: row for row in board.table(track).to_dict("records")}
    rivals = (row for label, row in rows.items() if label not in board.newcomers)
    ours = [k for k, owner in board.newcomers.items() if k == owner or k in rows]
    return {
        "track": track,
        "better": list(wording.better_rivals(board, track)),
        "entrants": sum(not row["unranked"] for row in rows.values()),
        "places": [(label, rows.get(label)) for label in ours],
        "leader": next((row for row in rivals if not row["out"] and not row["unranked"]), None),
    }


def _track(board: Board, track: str) -> dict[str, Any]:
    """`tables[family][time]` has rows of the gap in nats, and then the cells under the headings."""
    rows = board.standings[board.standings["track"] == track]
    times, families = sorted(rows["seconds"].unique()), [OVERALL, *board.families(track)]
    tables: dict[str, dict[float, list[Any]]] = {f: {t: [] for t in times} for f in families}
    for row in rows.to_dict("records"):
        gap = None if row["out"] else _finite(row["gap"])
        tables[row["family"]][row["seconds"]].append([gap, *wording.cells(row)])
    return {
        "name": track,
        "title": f"Typical {wording.GAPS[track]}, in nats",
        "caveats": list(wording.caveats(board, track)),
        "columns": wording.columns_of(track, rows),
        "times": [float(time) for time in times],
        "families": families,
        "tables": [list(by_time.values()) for by_time in tables.values()],
        "hasInstances": track in TRACKS,
    }


def _instances(board: Board) -> list[dict[str, Any]]:
    """Each entrant's first run: `[seconds, estimate, lower, upper]` whenever that changes."""
    if board.answers.empty:
        return []
    instances = archived_frames(board.archive)["instances"]
    names = {
        name: readable_names(of_experiment)
        for name, of_experiment in instances.groupby("experiment")
    }
    found: dict[tuple[str, str], dict[str, Any]] = {}
    rows = board.answers[board.answers["trial"] == 0]
    columns = ["experiment", "instance", "label", "log_z", "reference", "refuted", "time"]
    cells = rows[[*columns, *VALUES]].to_numpy()
    for family, instance, label, log_z, reference, refuted, time, *answer in cells:
        if (family, instance) not in found:
            known = f"log Z = {log_z:,.2f}" if not math.isnan(log_z) else "log Z is unknown"
            facts = {"family": family, "name": names[family][instance], "known": known}
            found[family, instance] = facts | {"reference": _finite(reference), "runs": {}}
            found[family, instance]["refuted"] = []
        history, values = (
            found[family, instance]["runs"].setdefault(label, []),
            [*map(_finite, answer)],
        )
        if values != (history[-1][1:] if history else [None] * len(VALUES)):
            history.append([time, *values])
            found[family, instance]["refuted"] += [label] * (refuted and len(history) == 1)
    return [instance | {"runs": list(instance["runs"].items())} for instance in found.values()]


def _finite(value: float) -> float | None:
    return round(float(value), 4) if math.isfinite(value) else None
