"""`wishbench leaderboard`: an archive's standings, as one page."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from wishbench.cli.arguments import seconds
from wishbench.core.errors import InputError

WRITTEN = "standings.tex, standings.pdf, tracks.csv"
Rivals = Annotated[
    list[str] | None,
    typer.Option(
        metavar="LABEL", help="Show only this archived entrant. May be given several times."
    ),
]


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
    track: Annotated[
        Literal["estimate", "lower", "upper", "interval"] | None,
        typer.Option(help="The track of standings.tex and standings.pdf. [default: interval]"),
    ] = None,
    rivals: Rivals = None,
) -> None:
    """Rank an archive's methods by their estimates, lower bounds, upper bounds and intervals."""
    from wishbench.experiments.archive import find_archive, open_archive
    from wishbench.report.ranking.board import archive_board
    from wishbench.report.ranking.outputs import prepare_folder, write_outputs
    from wishbench.report.ranking.outputs.choice import Choice
    from wishbench.report.ranking.outputs.terminal import print_standings

    archive, choice = open_archive(find_archive(name)), Choice(track, rivals or ())
    choice.check(archive)
    board = archive_board(archive, at)
    if board.answers.empty:
        raise InputError(f"the archive {archive.name} has no methods for log Z to rank")
    prepare_folder(output, archive)
    write_outputs(board, choice, output)
    print_standings(board, choice)
    typer.echo(f"Wrote {output / 'index.html'}, {WRITTEN}, leaderboard.csv and curves/")
