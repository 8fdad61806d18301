"""Leaderboards of invented answers."""

from pathlib import Path

from wishbench.experiments.archive import Archive, ArchivedExperiment
from wishbench.report.leaderboard.board import archive_board


def instance(run, family, name, log_z=50.0, **facts):
    run.instance(family, name, checksum=name, log_z=log_z, trivial_upper=(log_z or 0) + 20, **facts)


def answer(run, label, lower, upper, estimate=None, guarantee="deterministic", trace=(), **cells):
    cells = {"method": "x", "budget_seconds": 20.0, "seconds": 1.0, "repeat": 0} | cells
    run.answer(label, lower=lower, upper=upper, estimate=estimate, guarantee=guarantee, **cells)
    for seconds, value, bound in trace:
        point = {"seconds": seconds, "work": 0, "value": value, "bound": bound}
        run.rows["traces"].append({**run.key, "label": label, "level": 0, "trial": 0, **point})


def board_of(run, until=None):
    tables = run.tables()
    experiments = {
        name: ArchivedExperiment(Path(), None, vars(tables.of(name))) for name in tables.experiments
    }
    return archive_board(Archive(Path(), experiments), until)
