"""`wishbench verdicts`: where a run's results are, and what they say about the paper's claims."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from wishbench.core.errors import InputError


def verdicts(
    name: Annotated[
        str, typer.Argument(metavar="[NAME]", help="A finished run in results/.")
    ] = "quick",
    finding: Annotated[
        bool, typer.Option("--finding", help="Show only the main result: WISH against TRW.")
    ] = False,
) -> None:
    """Show a run's verdict on each claim of the paper, beside the shipped runs' verdict."""
    from wishbench.experiments.store.results_folder import Store
    from wishbench.report.claims import score_claims
    from wishbench.report.replication.evidence import Evidence
    from wishbench.report.replication.finding import as_text
    from wishbench.report.replication.recap import recap
    from wishbench.report.tables import read_tables

    tables, figures = Store(Path("results", name)).tables, Path("figures", name)
    if not tables.is_dir():
        raise InputError(f"{tables} does not exist: `wishbench reproduce` writes it")
    results = read_tables(tables)
    if finding:
        typer.echo(f"\n{as_text(results)}\n")
    else:
        typer.echo(f"\n{recap(score_claims(results), Evidence.shipped().claims)}\n")
    if figures.is_dir():
        typer.echo(f"Figures: {figures}, as PNG and PDF")
    if finding:
        typer.echo(f"All twelve claims: wishbench verdicts {shlex.quote(name)}")
    else:
        typer.echo(f"Tables: {tables}; claims.csv has each verdict's statistics")
