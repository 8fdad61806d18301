"""`wishbench status`: how far a run is. It is safe beside a live run."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wishbench.cli.run_options import ConfigFile, Preset, plan_of

if TYPE_CHECKING:
    from wishbench.experiments.plan.series import Plan


def status(
    preset: Preset = None,
    configfile: ConfigFile = None,
    draw: Annotated[
        bool,
        typer.Option("--draw", help="Write tables and figures so far to results/NAME/partial."),
    ] = False,
) -> None:
    """Show how many queries and baselines are done, failed and left, and why they failed.

    --preset also takes the name of any run in results/.
    """
    from wishbench.experiments.control.lock import live_run
    from wishbench.experiments.control.tally import Tally, duration, failure_lines
    from wishbench.experiments.store.results_folder import Store

    plan = _plan(preset, configfile)
    tally = Tally(plan, Store(plan.config.results_folder))
    counts = [(name, tally.count(name)) for name in plan.experiments]
    whole = tally.count()
    counts.append((f"all of {plan.config.name}", whole))
    width = max(len(name) for name, _ in counts)
    typer.echo(f"{'':<{width}} {'done':>10} {'failed':>10} {'left':>10}")
    for name, count in counts:
        typer.echo(f"{name:<{width}} {count.done:>10,} {count.failed:>10,} {count.left:>10,}")
    if sum(count.total for _, count in counts[:-1]) > whole.total:
        typer.echo("The last line counts a task once, however many entries share it.")
    if whole.left:
        typer.echo(f"About {duration(tally.seconds_left())} of core time is left.")
    holder = live_run()
    typer.echo(f"A run is live in this folder: {holder}." if holder else "No run is live here.")
    if whole.failed:
        typer.echo("\n".join(["Failures:", *failure_lines(tally)]))
    if draw:
        typer.echo(f"Tables and figures so far: {_draw(plan)}")


def _plan(preset: str | None, configfile: list[Path] | None) -> "Plan":
    from wishbench.experiments.bundle import preset_names
    from wishbench.experiments.store.plan_file import read_plan
    from wishbench.experiments.store.results_folder import Store

    if preset and not configfile and preset not in preset_names():
        stored = Store(Path("results", preset)).plan
        if stored.is_file():
            return read_plan(stored)
    return plan_of(preset, configfile)


def _draw(plan: "Plan") -> Path:
    from wishbench.experiments.aggregate import aggregate
    from wishbench.experiments.store.results_folder import Store
    from wishbench.report.figures import figure_names
    from wishbench.report.publish import write_claims, write_figures
    from wishbench.report.tables import read_tables

    store = Store(plan.config.results_folder)
    folder = store.root / "partial"
    aggregate(plan, store, folder / "tables")
    tables = read_tables(folder / "tables")
    write_claims(tables, folder / "tables")
    user_figures = plan.config.figures
    write_figures(
        tables, figure_names(plan.experiments, user_figures), user_figures, folder / "figures"
    )
    return folder
