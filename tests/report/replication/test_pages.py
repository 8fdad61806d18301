"""The committed pages and figures agree with the archive. `make report` brings them up to date."""

import re
from pathlib import Path

import pytest

from wishbench.report.figures import figure_names
from wishbench.report.replication.markdown import fill
from wishbench.report.replication.passages import Evidence, passages_of

ROOT = Path(__file__).parents[3]
PAGES = ["README.md", "docs/replication.md", "docs/tables.md", "docs/leaderboard.md"]


@pytest.fixture(scope="module")
def archive():
    return Evidence.shipped()


def test_the_pages_state_every_passage_as_the_archive_gives_it(archive):
    passages, used = passages_of(archive), set()
    for name in PAGES:
        page = (ROOT / name).read_text(encoding="utf-8")
        assert page == fill(page, passages), f"{name} has drifted from the archive"
        used |= set(re.findall(r"<!-- archive: (.*) -->", page))
    assert used == set(passages)


def test_every_figure_of_the_archive_is_committed_and_shown(archive):
    report = (ROOT / "docs" / "replication.md").read_text(encoding="utf-8")
    for name in figure_names(archive.short.experiments):
        assert f"(img/{name}.png)" in report
        assert (ROOT / "docs" / "img" / f"{name}.png").is_file()
        assert (ROOT / "docs" / "img" / f"{name}.pdf").is_file()
