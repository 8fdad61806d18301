"""The committed pages and figures agree with the archive. `make report` brings them up to date."""

import re
from pathlib import Path

import pytest
from matplotlib.text import Text

from wishbench.report.figures import figure_names, make_figure
from wishbench.report.replication.evidence import Evidence
from wishbench.report.replication.full_time import together
from wishbench.report.replication.markdown import fill, fill_facts
from wishbench.report.replication.passages import facts_of, passages_of
from wishbench.report.replication.suites import shipped_boards

ROOT = Path(__file__).parents[3]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
PRINTED_INCHES = 7
REPORT = ROOT / "docs/explanations/replication.md"


@pytest.fixture(scope="module")
def archive():
    return Evidence.shipped()


def test_the_pages_state_every_passage_and_fact_as_the_archive_gives_it(archive):
    passages, facts, used = passages_of(archive, shipped_boards()), facts_of(archive), set()
    for path in PAGES:
        page = path.read_text(encoding="utf-8")
        assert page == fill_facts(fill(page, passages), facts), f"{path.name} has drifted"
        # Markdown would take such a line for a block of HTML.
        assert not re.search(r"^[ -]*<!--=", page, re.MULTILINE)
        used |= set(re.findall(r"^<!-- archive: (.*) -->", page, re.MULTILINE))
    assert used == set(passages)


def test_the_table_of_verdicts_takes_each_claims_verdict_from_the_archive(archive):
    rows = re.findall(r"^\| \[(\d+)\].*?<!--=verdict (\d+)-->", REPORT.read_text("utf-8"), re.M)
    assert rows == [(str(number), str(number)) for number in archive.claims["claim"]]


def test_every_figure_of_the_archive_is_committed_and_shown(archive):
    report = REPORT.read_text(encoding="utf-8")
    for name in figure_names(archive.short.experiments, archive.own_figures):
        assert f"(../../figures/report/{name}.png)" in report
        assert (ROOT / "figures" / "report" / f"{name}.png").is_file()
        assert (ROOT / "figures" / "report" / f"{name}.pdf").is_file()


@pytest.mark.parametrize(("name", "panels"), [("fig1", 1), ("fig2", 1), ("fig3", 2), ("fig4", 4)])
def test_a_figure_has_the_papers_panels_and_reads_on_a_printed_page(archive, name, panels):
    figure = make_figure(name, together(archive.short, archive.full))
    (legend,), caption = figure.legends, figure.texts[-1]
    assert sum(bool(axes.get_title("left")) for axes in figure.axes) == panels
    assert len(legend.get_texts()) <= 8
    assert len(caption.get_text().splitlines()) <= 3
    assert max(part.get_window_extent().x1 for part in (legend, caption)) < figure.bbox.x1
    smallest = min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text())
    assert smallest * PRINTED_INCHES / figure.get_figwidth() >= 7
