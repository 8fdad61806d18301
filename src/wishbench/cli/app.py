"""The commands, and how their errors reach the user."""

from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from wishbench.cli import archive
from wishbench.cli.check import check
from wishbench.cli.compare import InOrder, compare
from wishbench.cli.fetch import fetch
from wishbench.cli.generate import generate
from wishbench.cli.leaderboard import leaderboard
from wishbench.cli.logz import logz
from wishbench.cli.map import map_query
from wishbench.cli.marginals import marginals
from wishbench.cli.plan import plan
from wishbench.cli.probability import probability
from wishbench.cli.reproduce import reproduce
from wishbench.cli.sample import sample
from wishbench.cli.status import status
from wishbench.cli.verdicts import verdicts
from wishbench.core.errors import InputError, UnsoundAnswerError

BAD_INPUT = 2
FAILED = 1


class _Commands(TyperGroup):
    """Turns the errors that are not faults of this program into a message and an exit status."""

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            _fail(str(error), BAD_INPUT)
        except UnsoundAnswerError as error:
            _fail(f"the answer failed its check: {error}", FAILED)
        except MemoryError as error:
            _fail(f"out of memory: {error}".removesuffix(": "), FAILED)
        except OSError as error:
            if error.filename is None:
                raise
            _fail(f"{error.filename}: {error.strerror}", BAD_INPUT)


def _fail(message: str, exit_status: int) -> NoReturn:
    typer.echo(f"error: {message}", err=True)
    raise typer.Exit(exit_status)


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"wishbench {version('wishbench')}")
        raise typer.Exit


@app.callback()
def _wishbench(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Bound partition functions with MAP queries under random parity constraints."""


app.command()(reproduce)
app.command()(plan)
app.command()(status)
app.command()(verdicts)
app.add_typer(archive.app, name="archive")
app.command()(generate)
app.command()(logz)
app.command()(marginals)
app.command()(probability)
app.command()(sample)
app.command("map")(map_query)
app.command()(check)
app.command(cls=InOrder)(compare)
app.command()(leaderboard)
app.command()(fetch)
