"""Comparing newcomers with an archive, by default the stored one of format 1."""

from pathlib import Path

import pandas as pd
from typer.testing import CliRunner

from wishbench.cli.app import app
from wishbench.experiments.archive import open_archive
from wishbench.experiments.newcomers.newcomer_run import NewcomerRun
from wishbench.experiments.newcomers.request import Newcomer, Request
from wishbench.report.ranking.comparison import compare

VERSION_1 = Path(__file__).with_name("data") / "archive-v1"
EXAMPLES = Path(__file__).parents[1] / "examples"
NEWCOMERS = Path(__file__).with_name("newcomers.py")
AWKWARD_NAME = 'a<b>&"x'


def newcomer_run(folder, kind, plugin, options=None, name="New", archive=VERSION_1, **request):
    newcomers = {name: Newcomer.load(kind, str(plugin), options or {})}
    return NewcomerRun(open_archive(archive), newcomers, Request(name, **request), folder / "work")


def compared(folder, *arguments, archive=VERSION_1, **request):
    fresh = newcomer_run(folder, *arguments, archive=archive, **request).run()
    return compare(open_archive(archive), fresh)


def standings(comparison):
    """Indexed by measure and label, for a comparison of one experiment."""
    return pd.concat(r.standings for r in comparison.rankings).set_index(["measure", "label"])


def wishbench(*arguments, status=0):
    """All that a command prints."""
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
