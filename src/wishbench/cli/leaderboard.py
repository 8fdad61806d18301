"""`wishbench leaderboard`: an archive's standings, as one page."""

from pathlib import Path
from typing import Annotated

import typer

from wishbench.cli.arguments import seconds
from wishbench.core.errors import InputError


def leaderboard(
    name: Annotated[
        str, typer.Argument(metavar="[ARCHIVE]", help="A shipped archive's name, or a folder.")
    ] = "hard",
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write.")
    ] = Path("leaderboard"),
    at: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", callback=seconds, help="Rank at this time. [default: the budget]"
        ),
    ] = None,
) -> None:
    """Rank an archive's methods by certified width, coverage and estimate, over time."""
    from rich.console import Console

    from wishbench.experiments.archive import find_archive, open_archive
    from wishbench.experiments.files import write_text
    from wishbench.experiments.newcomers.new_results import cpu_models
    from wishbench.report.compare.outputs import prepare_folder
    from wishbench.report.html import render
    from wishbench.report.leaderboard.board import archive_board
    from wishbench.report.leaderboard.display import terminal_table, write_board

    archive = open_archive(find_archive(name))
    if (board := archive_board(archive, at)) is None:
        raise InputError(f"the archive {archive.name} has no methods for log Z to rank")
    prepare_folder(output, archive)
    cpu = cpu_models([made for e in archive.experiments.values() for made in e.manifest.provenance])
    page = render("leaderboard.html", name=archive.name, cpu=cpu, board=write_board(board, output))
    write_text(output / "index.html", page)
    Console(width=1000).print(terminal_table(board))
    typer.echo(f"Wrote {output / 'index.html'}, leaderboard.csv and curves/")
