"""`wishbench generate`: write a model of a family."""

from pathlib import Path
from typing import Annotated

import typer

from wishbench.cli.arguments import AsJson, Seed
from wishbench.cli.output import print_answer, stdout_to_stderr
from wishbench.cli.settings import Settings, plugin_options


def generate(
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FILE", help="The UAI file; gzipped if it is .gz."),
    ],
    family: Annotated[
        str, typer.Option(metavar="NAME", help="An installed family's name, or FILE.py:CLASS.")
    ] = "grid",
    size: Annotated[
        int | None,
        typer.Option(metavar="M", help="A grid has M x M spins; a complete graph has M."),
    ] = None,
    coupling: Annotated[
        float | None,
        typer.Option(metavar="W", help="Couplings are uniform in [-W, W], or in [0, W]."),
    ] = None,
    field: Annotated[
        float | None, typer.Option(metavar="F", help="Fields are uniform in [-F, F].")
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option(metavar="mixed|attractive", help="Attractive couplings are in [0, W]."),
    ] = None,
    settings: Settings = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Write a model of a family as a UAI file. --json also gives its true log Z, if known."""
    from wishbench.core.text import check_writable
    from wishbench.models.families.family import FAMILIES, draw_model, stated_log_z, stated_lower
    from wishbench.models.uai import write_uai

    check_writable(output)
    flags = {"size": size, "coupling": coupling, "field": field, "kind": kind}
    with stdout_to_stderr():
        cls = FAMILIES.load(family)
        chosen = cls(plugin_options(cls, f"the family {family}", flags, settings))
        model = draw_model(chosen, seed)
        log_z, source, _ = (as_json and stated_log_z(chosen, seed)) or (None, None, None)
        lower = stated_lower(chosen, seed) if as_json else None
    write_uai(model, output)
    if as_json:
        parameters = chosen.options.model_dump(mode="json", by_alias=True)
        drawn = {"family": family, "parameters": parameters, "seed": seed, "file": str(output)}
        drawn |= {"num_variables": model.num_variables, "checksum": model.checksum}
        stated = {"log_z": log_z, "log_z_source": source, "log_z_lower": lower}
        print_answer(drawn | stated, as_json)
