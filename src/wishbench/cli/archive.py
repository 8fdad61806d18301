"""`wishbench archive`: keep a finished run's results, and check what is kept."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from wishbench.experiments.archive import ArchivedExperiment

app = typer.Typer(help="Write, extend and verify archives of results.", no_args_is_help=True)

Results = Annotated[
    Path, typer.Argument(metavar="RESULTS", help="A run's folder, such as results/quick.")
]
Target = Annotated[
    Path | None,
    typer.Argument(metavar="[ARCHIVE]", help="The archive's folder. [default: archive/RUN_NAME]"),
]
Experiments = Annotated[
    list[str] | None,
    typer.Option(
        "--experiment", metavar="NAME", help="Only this experiment. May be given several times."
    ),
]


@app.command()
def write(results: Results, archive: Target = None, experiments: Experiments = None) -> None:
    """Write a new archive from a finished run."""
    _archive(results, archive, experiments, extend=False)


@app.command()
def add(results: Results, archive: Target = None, experiments: Experiments = None) -> None:
    """Add a run's new experiments and new entries to an archive. What is stored never changes."""
    _archive(results, archive, experiments, extend=True)


@app.command()
def verify(
    archive: Annotated[
        str, typer.Argument(metavar="ARCHIVE", help="A shipped archive's name, or a folder.")
    ],
) -> None:
    """Check every file, instance and query against its checksum."""
    from wishbench.experiments.archive import find_archive, open_archive
    from wishbench.experiments.archive.verifying import verify_experiment

    opened = open_archive(find_archive(archive))
    for experiment in opened.experiments.values():
        unchecked = verify_experiment(experiment)
        typer.echo(f"verified {_describe(experiment)}")
        for hash_family in unchecked:
            typer.echo(
                f"  the hash family {hash_family} is not installed: its draws were not made again"
            )


def _archive(results: Path, folder: Path | None, names: list[str] | None, extend: bool) -> None:
    from wishbench.experiments.archive import open_archive
    from wishbench.experiments.archive.finished_run import read_finished_run
    from wishbench.experiments.archive.writing import add_to_archive, write_archive

    run = read_finished_run(results, names or ())
    folder = folder or Path("archive", run.config.name)
    written = (add_to_archive if extend else write_archive)(run, folder)
    stored = open_archive(folder).experiments
    for name in run.experiments:
        typer.echo(f"{'wrote' if name in written else 'already had'} {_describe(stored[name])}")


def _describe(experiment: "ArchivedExperiment") -> str:
    counts = {name: len(experiment.frames[name]) for name in ("instances", "queries", "estimates")}
    counts["failed"] = int(experiment.frames["instances"]["failed"].sum())
    size = sum((experiment.folder / file).stat().st_size for file in experiment.manifest.files)
    listed = ", ".join(f"{name} {count:,}" for name, count in counts.items() if count)
    return f"{experiment.folder}: {listed}, {size / 1000:,.0f} kB"
