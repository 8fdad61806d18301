"""`wishbench fetch`: get public models, which wishbench does not ship."""

from enum import StrEnum
from typing import Annotated

import typer


class Collection(StrEnum):
    UAI2012 = "uai2012"
    UAI2014 = "uai2014"


def fetch(
    collection: Annotated[
        Collection, typer.Argument(metavar="uai2012|uai2014", help="What to get.")
    ],
    source: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="DIR|URL",
            help="A clone or a mirror of github.com/dechterlab/uai-competitions, or its files.",
        ),
    ] = None,
    models: Annotated[
        list[str] | None,
        typer.Option("--model", metavar="NAME", help="Only this one. May be given several times."),
    ] = None,
) -> None:
    """Download a UAI competition's models, check them, and keep them in a cache.

    The environment variable WISHBENCH_CACHE names another folder for the cache.
    """
    from rich.console import Console
    from rich.progress import track

    from wishbench.models.families.competition import COMPETITIONS
    from wishbench.models.families.fetching import fetch_models

    competition, console = COMPETITIONS[collection], Console(stderr=True)
    names = list(dict.fromkeys(models or competition.catalogue))
    fetched = fetch_models(competition, names, source)
    shown = track(fetched, "Fetching", len(names), console=console, disable=not console.is_terminal)
    typer.echo(f"{len(list(shown))} model(s) of {collection} are in {competition.cache_folder}")
