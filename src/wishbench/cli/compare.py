"""`wishbench compare`: rank a new plug-in or program against an archive, or on new models."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

import typer
from typer.core import TyperCommand

from wishbench.cli.archive import Experiments
from wishbench.cli.arguments import seconds
from wishbench.cli.leaderboard import WRITTEN
from wishbench.cli.output import stdout_to_stderr
from wishbench.cli.settings import Settings, parse_settings
from wishbench.core.errors import InputError

if TYPE_CHECKING:
    from wishbench.experiments.archive import Archive
    from wishbench.experiments.newcomers.request import Kind, Newcomer, Request
    from wishbench.experiments.newcomers.rival_run import RivalRun
    from wishbench.experiments.newcomers.suites import Suite
    from wishbench.experiments.newcomers.workflow_run import WorkflowRun

Outcome = TypeVar("Outcome")

_PLUGIN = "FILE.py:CLASS"
_KINDS: "dict[str, Kind]" = {
    "method": "method",
    "command": "method",
    "solver": "solver",
    "hash_family": "hash",
    "sparsify": "sparsifier",
}
_QUICK_SECONDS = 5.0
# What a comparison takes beside its jobs, as benchmarks/compare.py measures it on one core.
_START_UP_SECONDS, _EXPERIMENT_SECONDS = 8.0, 2.0
ORDER = "wishbench.order"


def compare(
    context: typer.Context,
    names: Annotated[
        list[str],
        typer.Option("--name", metavar="NAME", help="Each newcomer's label, in their order."),
    ],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="DIR", help="Where to write, and to resume from."),
    ],
    snakemake_args: Annotated[
        list[str] | None,
        typer.Argument(metavar="[-- SNAKEMAKE_ARGS]", help="Passed on, as in -- --profile slurm."),
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(metavar=_PLUGIN, help="A method, or an installed one's name."),
    ] = None,
    solver: Annotated[
        list[str] | None,
        typer.Option(metavar=_PLUGIN, help="A solver, or an installed one's name."),
    ] = None,
    hash_family: Annotated[
        list[str] | None,
        typer.Option("--hash", metavar=_PLUGIN, help="A hash family, or an installed one's name."),
    ] = None,
    sparsify: Annotated[
        list[str] | None,
        typer.Option(metavar=_PLUGIN, help="A sparsifier, or an installed one's name."),
    ] = None,
    command: Annotated[
        list[str] | None,
        typer.Option(
            metavar="'PROG {model}'",
            help="A program that prints PR or JSON; also takes {evidence}, {budget} and {seed}.",
        ),
    ] = None,
    results: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A finished workflow run that has the label NAME."),
    ] = None,
    settings: Settings = None,
    against: Annotated[
        str,
        typer.Option(
            metavar="ARCHIVE",
            help="A shipped archive's name, an archive's folder, or a folder of models.",
        ),
    ] = "laptop",
    fresh_seed: Annotated[
        int | None,
        typer.Option(
            "--fresh",
            min=0,
            max=2**63 - 1,
            metavar="SEED",
            help="Draw the archive's families anew, and run the rivals on them too.",
        ),
    ] = None,
    experiments: Experiments = None,
    instances: Annotated[
        list[str] | None,
        typer.Option(metavar="GLOB", help="Only these instances. May be given several times."),
    ] = None,
    budget: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            callback=seconds,
            help="Time for each answer, or for each query of a solver. [default: the archive's]",
        ),
    ] = None,
    quick: Annotated[
        bool,
        typer.Option("--quick", help="Only each experiment's first instance, at a --budget of 5."),
    ] = False,
    rerun: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LABEL", help="Run this archived entry here too. May be given several times."
        ),
    ] = None,
    plugins: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder of any FILE.py that the archive names."),
    ] = None,
    repeats: Annotated[
        int | None,
        typer.Option(min=1, max=1000, metavar="R", help="Runs of a method on each instance."),
    ] = None,
    cores: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Tasks to run at once. [default: 1]")
    ] = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="When resuming, run failed tasks again.")
    ] = False,
    track: Annotated[
        Literal["estimate", "lower", "upper", "interval", "incumbent", "bound"] | None,
        typer.Option(
            help="The track of the LaTeX and of standings.pdf; the last two are for queries. "
            "[default: one that the newcomers enter]"
        ),
    ] = None,
    rivals: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LABEL",
            help="Show only this rival; on new models, run only it. May be given several times.",
        ),
    ] = None,
    levels: Annotated[
        list[int] | None,
        typer.Option(
            min=0, metavar="L", help="Only queries with this many XORs. May be given several times."
        ),
    ] = None,
    trials: Annotated[
        int | None,
        typer.Option(
            min=1, max=10_000, metavar="T", help="Draws at each level. [default: the archive's]"
        ),
    ] = None,
) -> None:
    """Rank new methods, solvers, hashes, sparsifiers or programs against archived results.

    Give a --name for each. --set NAME:KEY=VALUE sets an option of one of several.
    """
    ways = {"method": method, "command": command, "solver": solver, "hash_family": hash_family}
    ways["sparsify"] = sparsify
    left = {way: list(values or ()) for way, values in ways.items()}
    given = [(way, left[way].pop(0)) for way in context.meta[ORDER] if way in ways]
    if len({_KINDS[way] for way, _ in given}) + bool(results) != 1:
        raise InputError(
            "give exactly one of --method, --solver, --hash, --sparsify, --command, --results, or "
            "several of one kind; --method and --command are one kind"
        )
    names = names[-1:] if len(given) < 2 else names
    if not len(set(names)) == len(names) == max(1, len(given)):
        raise InputError(f"give each of the {max(1, len(given))} newcomer(s) its own --name")
    running = (settings, budget, rerun, plugins, retry_failed, repeats, snakemake_args)
    if results and (any(running) or fresh_seed is not None):
        raise InputError(
            "--results runs nothing, so it takes no --set, --budget, --rerun, --plugins, "
            "--repeats, --fresh or --retry-failed"
        )
    if repeats and (solver or sparsify):
        raise InputError("--repeats is for methods; each archived query is solved once")
    if (levels or trials) and not (solver or hash_family or sparsify):
        raise InputError("--levels and --trials are for --solver, --hash and --sparsify")
    if track in ("incumbent", "bound") and not (solver or sparsify or results):
        raise InputError(f"--track {track} is for solvers and sparsifiers")
    if sparsify and track not in (None, "incumbent", "bound"):
        raise InputError(f"--track {track}: a sparsifier's tracks are incumbent and bound")

    from wishbench.experiments.archive import find_archive, open_archive
    from wishbench.experiments.newcomers.new_results import fresh_from_run
    from wishbench.experiments.newcomers.newcomer_run import NewcomerRun
    from wishbench.experiments.newcomers.request import Request
    from wishbench.experiments.newcomers.rival_run import RivalRun
    from wishbench.experiments.newcomers.trap_run import traps_of_run
    from wishbench.experiments.traps import TRAPS
    from wishbench.report.ranking import comparison
    from wishbench.report.ranking.outputs import prepare_folder, write_outputs
    from wishbench.report.ranking.outputs.choice import Choice
    from wishbench.report.ranking.outputs.level_tables import tables_by_level
    from wishbench.report.ranking.outputs.terminal import print_standings

    scope = experiments or (), instances or ()
    budget = budget or (_QUICK_SECONDS if quick and not sparsify else None)
    request = Request(
        names[0],
        *scope,
        budget,
        rerun or (),
        plugins,
        repeats,
        quick,
        levels or (),
        trials,
        rivals or (),
    )
    source, suite = find_archive(against), None
    how = cores, retry_failed, snakemake_args or []
    with stdout_to_stderr():
        newcomers = {
            name: _newcomer(way, value, _settings_of(name, names, settings or []))
            for name, (way, value) in zip(names, given, strict=False)
        }
        if not results:
            suite = _new_suite(source, fresh_seed, request, _KINDS[given[0][0]])
        if suite:
            first = RivalRun(suite, output / "work", output / "archive")
            prepare_folder(output, source if fresh_seed is not None else first.archive_folder)
            archive = _rivals_archive(first, _KINDS[given[0][0]], *how)
            request = replace(
                request, experiments=first.experiments, instances=(), first_only=False
            )
        else:
            archive = open_archive(source)
        # On new models only the chosen rivals ran, so all are shown.
        choice = Choice(track, () if suite else rivals or ())
        choice.check(archive, names)
        if results:
            fresh = fresh_from_run(archive, results, request)
            fresh = replace(fresh, traps=traps_of_run(results, request.name, fresh.name))
            prepare_folder(output, archive.folder)
        else:
            run = NewcomerRun(archive, newcomers, request, output / "work")
            prepare_folder(output, archive.folder)
            fresh = _run(run, *how)
            if traps := run.trap_run(fresh):
                fresh = replace(fresh, traps=_run(traps, *how).experiments[TRAPS])
    if suite:
        fresh = replace(fresh, notes=[*suite.notes, *fresh.notes])
    owners = dict.fromkeys(
        owner for labels in fresh.newcomers.values() for owner in labels.values()
    )
    for name, label in zip(names, owners, strict=True):
        if label != name:
            typer.echo(f"The archive has the label {name!r}, so yours is {label!r}.", err=True)
    outcome = comparison.compare(archive, fresh)
    write_outputs(outcome.board, choice, output, outcome)
    print_standings(outcome.board, choice, tables_by_level(outcome.levels))
    if not results and any(
        "failed" in set(fresh.frames[t]["status"]) for t in ("estimates", "queries")
    ):
        typer.echo(f"Tracebacks are in {run.logs}. --retry-failed runs the failed tasks again.")
    written = [WRITTEN, "comparison.csv"] * bool(outcome.board.tracks)
    written += ["levels.tex", "levels.csv"] * bool(len(outcome.levels))
    typer.echo(f"Wrote {', '.join([str(output / 'index.html'), *written])} and figures/")
    if suite:
        folder = shlex.quote(str(archive.folder))
        typer.echo(f"The rivals' results are an archive: --against {folder} reuses them.")


class InOrder(TyperCommand):
    """Remembers the order of the options, which pairs --method and --command with their names."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta[ORDER] = [
            option.name for option in self.make_parser(ctx).parse_args(list(args))[2]
        ]
        return super().parse_args(ctx, args)


def _settings_of(name: str, names: list[str], settings: list[str]) -> list[str]:
    """Those that start with `NAME:`, and those that name no newcomer."""
    prefixes = tuple(f"{other}:" for other in names)
    prefixed = [
        setting.removeprefix(f"{name}:") for setting in settings if setting.startswith(f"{name}:")
    ]
    return prefixed + [setting for setting in settings if not setting.startswith(prefixes)]


def _newcomer(way: str, value: str, settings: list[str]) -> "Newcomer":
    from wishbench.experiments.newcomers.request import Newcomer

    options = parse_settings(settings)
    if way == "command":
        return Newcomer.load("method", "command", options | {"command": value})
    return Newcomer.load(_KINDS[way], value, options)


def _new_suite(folder: Path, seed: int | None, request: "Request", kind: "Kind") -> "Suite | None":
    """The instances and rivals to run first, unless the archive in `folder` serves as it is."""
    from wishbench.experiments.archive.reading import is_archive, open_archive
    from wishbench.experiments.newcomers.suites import folder_suite, fresh_suite

    if seed is None and is_archive(folder):
        return None
    if request.rerun:
        raise InputError("on new models every rival runs here: name it with --rivals, not --rerun")
    if seed is None:
        return folder_suite(folder, request, kind)
    return fresh_suite(open_archive(folder), seed, request, kind)


def _rivals_archive(
    run: "RivalRun", kind: "Kind", cores: int | None, retry_failed: bool, passed: list[str]
) -> "Archive":
    typer.echo("First the rivals run.", err=True)
    finished = _run(run, cores, retry_failed, passed)
    traps = run.trap_run(finished) if kind == "method" else None
    return run.archived(finished, _run(traps, cores, retry_failed, passed) if traps else None)


def _run(
    run: "WorkflowRun[Outcome]", cores: int | None, retry_failed: bool, passed: list[str]
) -> Outcome:
    from datetime import timedelta
    from subprocess import CalledProcessError

    load, jobs = run.workload(retry_failed), cores or 1
    overhead = _START_UP_SECONDS + _EXPERIMENT_SECONDS * len(run.experiments)
    overhead += run.job_seconds(load) / jobs
    least, most = (
        timedelta(seconds=round(overhead + solving)) for solving in (0, load.seconds / jobs)
    )
    typer.echo(
        f"{', '.join(run.experiments)}: {load.pending:,} of {load.planned:,} tasks to run; "
        f"about {most} on {jobs} core{'s' * (jobs > 1)} if each takes all its time, and "
        f"{least} if each answers at once.",
        err=True,
    )
    for note in run.notes:
        typer.echo(note, err=True)
    try:
        return run.run(cores if passed else jobs, retry_failed, passed)
    except KeyboardInterrupt:
        typer.echo("Interrupted: the same command resumes.", err=True)
        raise typer.Exit(130) from None
    except CalledProcessError as error:
        typer.echo(f"The run stopped; see {run.logs}. The same command resumes.", err=True)
        raise typer.Exit(max(1, error.returncode)) from None
