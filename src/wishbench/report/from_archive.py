"""The workflow's target `from_archive`: an archived run's tables, claims and figures."""

from pathlib import Path

from wishbench.experiments.archive import find_archive, open_archive
from wishbench.experiments.archive.reading import join_frames
from wishbench.experiments.store.results_folder import Store
from wishbench.report.figures import figure_names
from wishbench.report.publish import write_claims, write_figures
from wishbench.report.tables import Tables, write_tables


def redraw(name: str) -> None:
    """From `archive/NAME` here, or else the shipped one, to `results/NAME` and `figures/NAME`."""
    local = Path("archive", name)
    archive = local if local.is_dir() else find_archive(name)
    experiments = open_archive(archive).experiments.values()
    tables = Tables(**join_frames(experiment.frames for experiment in experiments))
    user_figures = {
        k: v for experiment in experiments for k, v in experiment.manifest.config.figures.items()
    }
    store, figures = Store(Path("results", archive.name)), Path("figures", archive.name)
    # The tables' rule also makes this file. Without it, a later run makes its tables again.
    store.summary.unlink(missing_ok=True)
    write_tables(tables, store.tables)
    write_claims(tables, store.tables)
    write_figures(tables, figure_names(tables.experiments, user_figures), user_figures, figures)
    print(f"wishbench: tables: {store.tables}; figures: {figures}")
