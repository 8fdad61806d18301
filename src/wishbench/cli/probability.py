"""`wishbench probability`: a certified interval for one probability."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from wishbench.cli.arguments import (
    AsJson,
    Beta,
    Budget,
    Cores,
    Evidence,
    FileFormat,
    Likelihood,
    Model,
    Seed,
    TableLayout,
    WorkLimit,
)
from wishbench.cli.asking import Asking
from wishbench.cli.output import stdout_to_stderr
from wishbench.cli.settings import Settings, plugin_options
from wishbench.core.limits import Clock

if TYPE_CHECKING:
    from wishbench.methods.inference.answers import Probability


def probability(
    model: Model,
    query: Annotated[
        list[str],
        typer.Option(metavar="NAME=STATE|FILE", help="What must hold. Repeat it for several."),
    ],
    evidence: Evidence = None,
    likelihood: Likelihood = None,
    file_format: FileFormat = None,
    layout: TableLayout = None,
    beta: Beta = None,
    method: Annotated[str, typer.Option(metavar="NAME", help="Any that `logz` takes.")] = "best",
    delta: Annotated[
        float, typer.Option(metavar="D", help="The chance that the interval fails.")
    ] = 0.05,
    budget: Budget = None,
    work_limit: WorkLimit = None,
    cores: Cores = 1,
    seed: Seed = 0,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Bound the probability of a query, given the evidence."""
    clock = Clock()
    from wishbench import api
    from wishbench.api.arguments import limits_or_default
    from wishbench.methods.base import METHODS
    from wishbench.models.formats.model_file import ModelFile

    with stdout_to_stderr():
        kind = METHODS.load(method)
        options = plugin_options(kind, f"the method {method}", {}, settings)
    limits = limits_or_default(budget, work_limit, cores)
    asking: Asking[Probability] = Asking(
        clock, ModelFile(model, file_format, layout, beta), evidence, likelihood
    )
    asking.ask(
        api.probability,
        limits,
        lambda answer: f"{answer.lower:.4g} <= P <= {answer.upper:.4g}",
        query=query,
        method=kind,
        delta=delta,
        options=options,
        cores=cores,
        seed=seed,
    )
    asking.print(lambda answer: _fields(method, answer), as_json)
    asking.end()


def _fields(method: str, answer: "Probability") -> dict[str, Any]:
    details = dict(answer.details)
    return {
        "method": method,
        **{name: getattr(answer, name) for name in ("estimate", "lower", "upper", "guarantee")},
        "delta": details.pop("delta", None),
        "seconds": details.pop("seconds"),
        "reason": answer.reason,
        "details": details,
    }
