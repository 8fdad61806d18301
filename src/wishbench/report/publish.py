"""Writing claims and figures from tables, so that each file appears whole or not at all."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

from wishbench.experiments.csv_file import write_csv
from wishbench.experiments.files import sync
from wishbench.report.claims import score_claims
from wishbench.report.figures import OwnFigures, draw_figure
from wishbench.report.tables import Tables


def write_claims(tables: Tables, folder: Path) -> None:
    write_csv(score_claims(tables), folder / "claims.csv")


def write_figures(
    tables: Tables, names: Iterable[str], user_figures: OwnFigures, folder: Path
) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".draft-", dir=folder) as drafts:
        for name in names:
            draw_figure(name, tables, Path(drafts), user_figures)
        for draft in Path(drafts).iterdir():
            sync(draft)
            draft.replace(folder / draft.name)
