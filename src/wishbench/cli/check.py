"""`wishbench check`: hold a method's or a program's claims against brute force and the traps."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wishbench.cli.arguments import Seed, seconds
from wishbench.cli.output import stdout_to_stderr
from wishbench.cli.settings import Settings, parse_settings
from wishbench.core.errors import InputError

if TYPE_CHECKING:
    from wishbench.checking.runs import Result

_METHOD_SECONDS, _PROGRAM_SECONDS = 0.3, 1.0


def check(
    method: Annotated[
        str | None,
        typer.Option(metavar="FILE.py:CLASS", help="A method, or an installed one's name."),
    ] = None,
    command: Annotated[
        str | None,
        typer.Option(metavar="'PROG {model}'", help="A program, as `compare` takes it."),
    ] = None,
    settings: Settings = None,
    models: Annotated[
        int | None,
        typer.Option(
            min=1, max=10**5, metavar="N", help="Small models. [default: up to 500, for 30 s]"
        ),
    ] = None,
    budget: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            callback=seconds,
            help="Time for each model. [default: 0.3, or 1 for a program; 5 for a trap]",
        ),
    ] = None,
    seed: Seed = 0,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write the model on which a claim failed here."
        ),
    ] = None,
) -> None:
    """Test the bounds of a method or a program, in about a minute. Exits with 1 if one fails."""
    if (method is None) == (command is None):
        raise InputError("give exactly one of --method and --command")

    import psutil

    from wishbench.checking import cases, checks, wording
    from wishbench.checking.runs import Subject
    from wishbench.core.text import check_writable
    from wishbench.experiments.jobs.worker import Worker
    from wishbench.experiments.newcomers.request import Newcomer
    from wishbench.experiments.traps import TRAP_SECONDS

    if output:
        check_writable(output)
    options = parse_settings(settings) | ({} if command is None else {"command": command})
    with stdout_to_stderr():
        plugin = Newcomer.load("method", "command" if method is None else method, options).plugin
    is_program = plugin.name == "command"
    small_seconds = budget or (_PROGRAM_SECONDS if is_program else _METHOD_SECONDS)
    with Worker(psutil.virtual_memory().total // 2**21) as worker:
        subject = Subject(plugin.name, plugin.given, worker)
        small_cases = cases.small_cases(seed, small_seconds, is_program)
        small = checks.against_brute_force(subject, small_cases, models)
        typer.echo("\n".join(wording.summary("Against brute force", small)))
        traps = checks.against_traps(subject, cases.trap_cases(seed, budget or TRAP_SECONDS))
        lines = [*wording.summary("On the traps", traps), *wording.untested(small, traps)]
        typer.echo("\n".join(lines))
        if small.has_failed:
            _fail(checks.minimised(subject, checks.smallest(small.refuted)), output)
    if traps.has_failed:
        _fail(checks.smallest(traps.refuted), output)
    if not any(result.answered for result in (*small.results, *traps.results)):
        typer.echo("FAILED: it answered on no model. If it only needs more time, give a --budget.")
        raise typer.Exit(1)
    typer.echo("No claim failed. That is evidence, and no proof.")


def _fail(result: "Result", output: Path | None) -> None:
    from wishbench.checking.wording import counterexample
    from wishbench.models.uai import write_uai

    typer.echo("\n" + "\n".join(counterexample(result)))
    if output:
        try:
            write_uai(result.case.model, output)
        except InputError as error:
            typer.echo(f"error: {error}; a file named FILE.LG holds any logarithm", err=True)
        else:
            typer.echo(f"Wrote {output}")
    raise typer.Exit(1)
