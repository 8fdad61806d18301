"""Leaderboards of invented answers."""

from pathlib import Path
from types import SimpleNamespace

from wishbench.experiments.archive import Archive, ArchivedExperiment, find_archive, open_archive
from wishbench.experiments.newcomers.lineup import make_lineup
from wishbench.experiments.newcomers.new_results import Fresh
from wishbench.experiments.newcomers.request import Newcomer, Request
from wishbench.report.ranking.board import archive_board
from wishbench.report.ranking.comparison import compare
from wishbench.report.tables import Tables

RANDOM = {"guarantee": "probabilistic", "delta": 0.05}


def instance(run, family, name, log_z=50.0, **facts):
    """Its trivial bound is 70."""
    run.instance(family, name, **{"checksum": name, "log_z": log_z, "trivial_upper": 70} | facts)


def answer(run, label, lower, upper, estimate=None, guarantee="deterministic", trace=(), **cells):
    """A point of `trace` has seconds, two bounds, and perhaps a guarantee."""
    cells = {"method": "x", "budget_seconds": 20.0, "seconds": 1.0, "repeat": 0} | cells
    run.answer(label, lower=lower, upper=upper, estimate=estimate, guarantee=guarantee, **cells)
    for point in trace:
        row = dict(zip(("seconds", "value", "bound", "guarantee"), point, strict=False))
        place = {"label": label, "level": 0, "trial": cells["repeat"], "work": 0}
        run.rows["traces"].append(run.key | place | row)


def archive_of(tables):
    manifest = SimpleNamespace(provenance=[])
    experiments = {
        name: ArchivedExperiment(Path(f"family{place}"), manifest, vars(tables.of(name)))
        for place, name in enumerate(tables.experiments)
    }
    return Archive(Path("suite"), experiments)


def board_of(run, until=None):
    return archive_board(archive_of(run.tables()), until)


def comparison_of(run, *newcomers, owner=None, **facts):
    """All other labels make the archive."""
    archived, fresh = vars(run.tables()).copy(), {}
    for name, rows in archived.items():
        fresh[name] = rows
        if "label" in rows:
            is_new = rows["label"].isin(newcomers)
            archived[name], fresh[name] = rows[~is_new], rows[is_new]
    ran = [*fresh["estimates"]["experiment"], *fresh["queries"]["experiment"]]
    labels = {e: {k: owner or k for k in newcomers} for e in ran}
    entered = Fresh(" and ".join(newcomers), "test", {}, fresh, labels, "Z80", **facts)
    return compare(archive_of(Tables(**archived)), entered)


def lineup(experiment, kind, plugin, **request):
    """An experiment of `laptop`, and what a newcomer would make run there."""
    archived = open_archive(find_archive("laptop") / experiment).experiments[experiment]
    newcomer = Newcomer.load(kind, plugin, {})
    return archived, make_lineup(archived, newcomer, "New", Request("New", **request))


def column(board, track, name="gap", family=""):
    """By label, best first, at the last time."""
    return board.table(track, family).set_index("label")[name].to_dict()


def reasons(board):
    """Why each entrant that is out is."""
    return {fault.label: fault.reason for fault in board.faults if fault.is_out}
