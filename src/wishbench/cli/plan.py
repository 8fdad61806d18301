"""`wishbench plan`: what a run will cost."""

import os
from pathlib import Path
from typing import Annotated

import typer

from wishbench.cli.run_options import ConfigFile, Preset, plan_of
from wishbench.core.errors import InputError


def plan(
    more_files: Annotated[list[Path] | None, typer.Argument(hidden=True, metavar="")] = None,
    preset: Preset = None,
    configfile: ConfigFile = None,
    cores: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Cores to plan for; all by default.")
    ] = None,
) -> None:
    """Check a config, and print its queries, jobs, core-hours, memory and disk. Runs nothing."""
    from rich.filesize import decimal

    from wishbench.experiments.control.tally import Tally, duration
    from wishbench.experiments.plan.resources import cost
    from wishbench.experiments.store.results_folder import Store

    # As for snakemake, one --configfile may be followed by several files.
    if more_files and not configfile:
        raise InputError(f"{more_files[0]}: a config file follows --configfile")
    made = plan_of(preset, [*(configfile or ()), *(more_files or ())])
    estimate, cores = cost(made), cores or os.cpu_count() or 1
    parallel_jobs = min(cores, len(made.parts))
    count = Tally(made, Store(made.config.results_folder)).count()
    expected, worst = sum(estimate.expected_seconds), sum(estimate.worst_seconds)
    expected_wall = max(expected / parallel_jobs, *estimate.expected_seconds)
    worst_wall = max(worst / parallel_jobs, *estimate.worst_seconds)
    minutes = estimate.longest_job_minutes
    lines = {
        "run": f"{made.config.name}: {', '.join(made.experiments)}",
        "instances": f"{len(made.instances):,}",
        "queries": f"{estimate.queries:,}",
        "baselines": f"{estimate.baselines:,}",
        "already recorded": f"{count.done + count.failed:,}",
        "jobs": f"{len(made.parts):,} that solve; the longest asks for {minutes:,} min",
        "core-hours": (f"{worst / 3600:,.2f} at worst, {expected / 3600:,.2f} expected"),
        f"time on {cores:,} cores": (
            f"{duration(worst_wall)} at worst, {duration(expected_wall)} expected, start-up aside"
        ),
        "memory": (
            f"at most {decimal(estimate.memory_mb * 10**6)} a job, "
            f"{decimal(estimate.memory_mb * parallel_jobs * 10**6)} in all"
        ),
        "disk": f"at most {decimal(estimate.disk_bytes)}",
    }
    for key, value in lines.items():
        typer.echo(f"{key:<20} {value}")
    if estimate.untimed:
        typer.echo(f"{estimate.untimed:,} tasks have no time limit, so their times are estimates.")
