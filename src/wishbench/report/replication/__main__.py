"""`python -m wishbench.report.replication FIGURES PAGE...` draws the report and fills its pages."""

import sys
from pathlib import Path

from wishbench.core.errors import InputError
from wishbench.experiments.files import write_text
from wishbench.report.figures import draw_figure, figure_names
from wishbench.report.replication.evidence import Evidence
from wishbench.report.replication.full_time import together
from wishbench.report.replication.markdown import fill, fill_facts
from wishbench.report.replication.passages import facts_of, passages_of
from wishbench.report.replication.suites import draw, shipped_boards

if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    try:
        evidence, boards = Evidence.shipped(), shipped_boards()
        passages, facts = passages_of(evidence, boards), facts_of(evidence)
        for page in map(Path, sys.argv[2:]):
            write_text(page, fill_facts(fill(page.read_text(encoding="utf-8"), passages), facts))
        both = together(evidence.short, evidence.full)
        for name in figure_names(both.experiments, evidence.own_figures):
            draw_figure(name, both, sys.argv[1], evidence.own_figures)
        for name, board in boards.items():
            draw(board, Path(sys.argv[1], f"{name}.png"))
    except (InputError, OSError) as error:
        sys.exit(f"error: {error}")
