"""`wishbench leaderboard`: the standings of an archive or a finished run, as one page."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from wishbench.cli.archive import Experiments
from wishbench.cli.arguments import seconds
from wishbench.core.errors import InputError

WRITTEN = "standings.tex, standings.pdf, models.tex, tracks.csv"


def leaderboard(
    name: Annotated[
        str,
        typer.Argument(
            metavar="[ARCHIVE]",
            help="A shipped archive's name, an archive's folder, or results/NAME.",
        ),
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
        typer.Option(help="The track of the LaTeX tables and standings.pdf. [default: interval]"),
    ] = None,
    rivals: Annotated[
        list[str] | None,
        typer.Option(metavar="LABEL", help="Show only this entrant. May be given several times."),
    ] = None,
    experiments: Experiments = None,
) -> None:
    """Rank an archive's or a run's methods by their estimates, bounds and intervals."""
    from wishbench.experiments.archive import find_archive, open_archive
    from wishbench.experiments.archive.finished_run import (
        is_run,
        read_finished_run,
        read_run_summary,
    )
    from wishbench.experiments.archive.reading import choose_experiments
    from wishbench.experiments.newcomers.scope import default_experiments, is_traps
    from wishbench.experiments.traps import TRAPS
    from wishbench.report.ranking.board import archive_board
    from wishbench.report.ranking.outputs import prepare_folder, write_outputs
    from wishbench.report.ranking.outputs.choice import Choice
    from wishbench.report.ranking.outputs.terminal import print_standings

    if is_run(folder := find_archive(name)):
        traps = {TRAPS} & read_run_summary(folder)[0].experiments.keys()
        archive = read_finished_run(
            folder, [*experiments, *traps] if experiments else ()
        ).as_archive()
    else:
        archive = open_archive(folder)
    choice = Choice(track, rivals or ())
    choice.check(archive)
    chosen = choose_experiments(experiments or (), list(archive.experiments), archive.name)
    # `exact` alone is a reference, and competes with nobody.
    having = [
        name
        for name in chosen
        if any(entry.method != "exact" for entry in archive.experiments[name].entries.methods)
        and not is_traps(archive.experiments[name])
    ]
    if not having:
        raise InputError(
            f"{', '.join(experiments or [archive.name])} has no methods for log Z to rank"
        )
    usual = [
        name for name in having if experiments or name in default_experiments(archive, "method")
    ]
    board = archive_board(archive, at, usual or having)
    if usual and (side := [name for name in having if name not in usual]):
        note = f"Left out as side experiments: {', '.join(side)}. --experiment NAME ranks one."
        board = replace(board, notes=[*board.notes, note])
    prepare_folder(output, archive.folder)
    write_outputs(board, choice, output)
    print_standings(board, choice)
    typer.echo(f"Wrote {output / 'index.html'}, {WRITTEN}, leaderboard.csv and curves/")
