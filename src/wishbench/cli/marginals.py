"""`wishbench marginals`: each variable's distribution."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wishbench.cli.arguments import (
    AsJson,
    Beta,
    Budget,
    Evidence,
    FileFormat,
    Likelihood,
    Model,
    Seed,
    TableLayout,
    WorkLimit,
)
from wishbench.cli.asking import Asking, check_result_file
from wishbench.core.limits import Clock
from wishbench.core.views import printable

if TYPE_CHECKING:
    from wishbench.methods.inference.answers import Marginals, Samples

_WIDEST_NAME = 40


def marginals(
    model: Model,
    evidence: Evidence = None,
    likelihood: Likelihood = None,
    file_format: FileFormat = None,
    layout: TableLayout = None,
    beta: Beta = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="best, exact, smc, wmb_is, tn, cholesky, matching, ais or bp."
        ),
    ] = "best",
    budget: Budget = None,
    work_limit: WorkLimit = None,
    seed: Seed = 0,
    mar: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write them in UAI's MAR format.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Each variable's probabilities: exact where elimination fits, and else approximate."""
    clock = Clock()
    from wishbench import api
    from wishbench.api.arguments import limits_or_default
    from wishbench.models.formats.model_file import ModelFile
    from wishbench.models.uai import write_mar

    if mar:
        check_result_file("--mar", mar, model, *(evidence or ()))
    limits = limits_or_default(budget, work_limit)
    asking: Asking[Marginals] = Asking(
        clock, ModelFile(model, file_format, layout, beta), evidence, likelihood
    )
    asking.ask(api.marginals, limits, lambda answer: answer.origin, method=method, seed=seed)
    if mar:
        write_mar([answer.probabilities for answer in asking.answers], mar)
    asking.print(_with_numbers if as_json else origin_fields, as_json, _lines)
    asking.end()


def origin_fields(answer: "Marginals | Samples") -> dict[str, Any]:
    details = dict(answer.details)
    effective = answer.effective_samples
    return {
        "method": answer.method,
        "exact": answer.is_exact,
        "effective_samples": None if effective is None else round(effective, 1),
        "missing_share": answer.missing_share,
        "seconds": details.pop("seconds"),
        "details": details,
    }


def _with_numbers(answer: "Marginals") -> dict[str, Any]:
    states = [list(of_variable) for of_variable in answer.states]
    numbers = {"names": list(answer.names), "states": states, "marginals": answer.probabilities}
    return origin_fields(answer) | numbers


def _lines(answer: "Marginals") -> list[str]:
    names = list(map(printable, answer.names))
    width, digits = min(max(map(len, names), default=0), _WIDEST_NAME), 6 if answer.is_exact else 4
    return [
        f"{name:<{width}}  "
        + "  ".join(
            f"{printable(state)}: {p:.{digits}g}" for state, p in zip(states, marginal, strict=True)
        )
        for name, states, marginal in zip(names, answer.states, answer.probabilities, strict=True)
    ]
