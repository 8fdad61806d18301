"""`wishbench map`: one MAP query under parity constraints."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from wishbench.cli.arguments import (
    AsJson,
    Beta,
    Evidence,
    FileFormat,
    Likelihood,
    Model,
    Seed,
    TableLayout,
    WorkLimit,
    given_evidence,
    seconds,
)
from wishbench.cli.countdown import countdown
from wishbench.cli.output import print_answer, stdout_to_stderr
from wishbench.cli.settings import Settings, parse_settings, plugin_options
from wishbench.core.limits import Clock


def map_query(
    model: Model,
    xors: Annotated[
        Path, typer.Option(metavar="FILE", help="One XOR a line, as in 'x1 2 -3 0'; from 1.")
    ],
    evidence: Evidence = None,
    likelihood: Likelihood = None,
    file_format: FileFormat = None,
    layout: TableLayout = None,
    beta: Beta = None,
    solver: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="coset, scip, cplex, toulbar2, cpsat, sat, bp, mp, mplp or FILE.py:CLASS.",
        ),
    ] = "coset",
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            callback=seconds,
            help="The solver's wall time. [default: 60, or none with --work-limit]",
        ),
    ] = None,
    work_limit: WorkLimit = None,
    sparsify: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="What shortens the XORs: nopre, diag, diaggreedy or FILE.py:CLASS.",
        ),
    ] = "diag",
    encoding: Annotated[
        Literal["paper", "jeroslow", "feldman", "yannakakis", "xor", "cuts"] | None,
        typer.Option(help="How scip, cplex and --write express an XOR. [default: xor]"),
    ] = None,
    write: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="First save the query as an .lp or .mps file."),
    ] = None,
    seed: Seed = 0,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Find the heaviest configuration that satisfies a file of XORs."""
    from wishbench.api import constrained_map
    from wishbench.api.arguments import limits_or_default
    from wishbench.models.formats.model_file import ModelFile
    from wishbench.solvers.base import SOLVERS
    from wishbench.solvers.watching import watching

    given = given_evidence(model, evidence, likelihood)
    allowed = limits_or_default(time_limit, work_limit).seconds
    with stdout_to_stderr(), countdown("optimum", allowed, Clock()) as show, watching(show):
        solver_class = SOLVERS.load(solver)
        for_file_alone = write and "encoding" not in solver_class.Options.model_fields
        flags = {"encoding": None if for_file_alone else encoding}
        of_sparsifier = [s for s in settings or () if s.startswith("sparsify_options.")]
        settings = [setting for setting in settings or () if setting not in of_sparsifier]
        result = constrained_map(
            ModelFile(model, file_format, layout, beta),
            xors,
            solver_class,
            evidence=given,
            options=plugin_options(solver_class, f"the solver {solver}", flags, settings),
            sparsify=sparsify,
            sparsify_options=parse_settings(of_sparsifier).get("sparsify_options"),
            time_limit_seconds=time_limit,
            work_limit=work_limit,
            seed=seed,
            write=write,
            write_encoding=encoding,
        )
    fields = dict(vars(result))
    if not as_json and result.values == result.assignment:
        del fields["values"]
    print_answer(fields, as_json)
