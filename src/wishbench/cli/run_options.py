"""The options by which `reproduce`, `plan` and `status` name a run."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from wishbench.experiments.plan.series import Plan

Preset = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="smoke, quick (the default), laptop, decisive, paper, hard, uai2012 or uai2014.",
    ),
]
ConfigFile = Annotated[
    list[Path] | None,
    typer.Option(
        "--configfile", metavar="FILE", help="Your own config. Several are merged in order."
    ),
]


def plan_of(preset: str | None, configfiles: list[Path] | None) -> "Plan":
    from wishbench.experiments.loading import load_config
    from wishbench.experiments.plan.planner import make_plan

    files = configfiles or []
    config = load_config(files, {} if preset is None else {"preset": preset})
    return make_plan(config, [file.parent for file in reversed(files)])
