"""The arguments that the commands on one model share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import typer

from wishbench.models.formats import Format, Layout

if TYPE_CHECKING:
    from wishbench.models.evidence import LikelihoodFlag

Model = Annotated[
    Path,
    typer.Argument(
        metavar="MODEL",
        help="A UAI, LG, CNF, FG, Ergo, BIF, NET, XMLBIF or COO file, or an edge list.",
        show_default=False,
    ),
]
FileFormat = Annotated[
    Format | None,
    typer.Option(
        "--format",
        metavar="NAME",
        help=f"MODEL's format: {', '.join(get_args(Format))}. [default: by its content]",
    ),
]
TableLayout = Annotated[
    Layout | None,
    typer.Option(help="Whose order a UAI file's tables are in. [default: by its content]"),
]
Beta = Annotated[
    float | None,
    typer.Option(metavar="B", help="Inverse temperature of an edge list or COO file. [default: 1]"),
]
Evidence = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=STATE|FILE", help="An observation, or a file of them. Repeatable."),
]
Likelihood = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=W1,W2,...", help="Soft evidence: a weight for each state. Repeatable."
    ),
]
WorkLimit = Annotated[
    int | None,
    typer.Option(
        min=0,
        metavar="UNITS",
        help="Stop after this much work. Without a time limit, the answer is repeatable.",
    ),
]
Cores = Annotated[int, typer.Option(min=1, metavar="N", help="Cores to use.")]
Seed = Annotated[int, typer.Option(min=0, max=2**63 - 1, metavar="S", help="Seed of all draws.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def seconds(value: float | None) -> float | None:
    """Check a flag that holds a time limit."""
    if value is not None and not 0 < value < float("inf"):
        raise typer.BadParameter(f"needs a positive, finite number of seconds, not {value:g}")
    return value


Budget = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS",
        callback=seconds,
        help="Wall time of the whole answer. [default: 60, or none with --work-limit]",
    ),
]


def given_evidence(
    model: Path, evidence: list[str] | None, likelihood: list[str] | None
) -> "list[str | LikelihoodFlag]":
    """Both flags as one list of evidence.

    Other programs pick up the evidence beside a model, so a note says that it is not used here.
    """
    from wishbench.core.notes import say
    from wishbench.models.evidence import LikelihoodFlag, evidence_beside

    if not evidence and (beside := evidence_beside(model)):
        say(f"note: {beside} lies beside the model, and is not used; --evidence FILE applies it")
    return [*(evidence or ()), *map(LikelihoodFlag, likelihood or ())]
