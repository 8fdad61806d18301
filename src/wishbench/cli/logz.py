"""`wishbench logz`: estimate and bound log Z of one model."""

import sys
from pathlib import Path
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
from wishbench.cli.asking import Asking, check_result_file
from wishbench.cli.countdown import bounds_line
from wishbench.cli.output import stdout_to_stderr
from wishbench.cli.settings import Settings, plugin_options
from wishbench.core.errors import InputError
from wishbench.core.limits import Clock
from wishbench.core.notes import say

if TYPE_CHECKING:
    from wishbench.methods.base import LogZ

_WISH_FIELDS = ("delta", "paper_lower", "paper_upper")


def logz(
    model: Model,
    evidence: Evidence = None,
    likelihood: Likelihood = None,
    file_format: FileFormat = None,
    layout: TableLayout = None,
    beta: Beta = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="best (recommended), wish, exact, bp, trw, mf, wmb, wmb_is, tn, ais, smc, logdet, "
            "cholesky, matching, ganak, approxmc or FILE.py:CLASS. [default: wish]",
        ),
    ] = None,
    solver: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="WISH's solver: any that `map` takes. [default: coset]"),
    ] = None,
    hash_family: Annotated[
        str | None,
        typer.Option(
            "--hash",
            metavar="NAME",
            help="WISH's hash family: toeplitz, dense, short, iid, ldpc or FILE.py:CLASS. "
            "[default: toeplitz]",
        ),
    ] = None,
    sparsify: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="WISH's sparsifier: any that `map` takes. [default: diag]"
        ),
    ] = None,
    trials: Annotated[
        int | None, typer.Option(metavar="T", help="WISH's hashes for each level. [default: 7]")
    ] = None,
    delta: Annotated[
        float | None,
        typer.Option(
            metavar="D", help="The chance that probabilistic bounds fail. [default: 0.05]"
        ),
    ] = None,
    budget: Budget = None,
    work_limit: WorkLimit = None,
    cores: Cores = 1,
    seed: Seed = 0,
    settings: Settings = None,
    pr: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the estimate in UAI's PR format (log10)."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Estimate and bound log Z of a model, in natural logarithms."""
    clock = Clock()
    from wishbench import api
    from wishbench.api.arguments import limits_or_default
    from wishbench.methods.base import METHODS
    from wishbench.models.formats.model_file import ModelFile
    from wishbench.models.uai import write_pr

    if pr:
        check_result_file("--pr", pr, model, *(evidence or ()))
    if method is None and sys.stderr.isatty():
        say("this runs WISH, the paper's method; --method best gives the tightest interval")
    name = "wish" if method is None else method
    file = ModelFile(model, file_format, layout, beta)
    flags = {
        "solver": solver,
        "hash": hash_family,
        "sparsify": sparsify,
        "trials": trials,
        "delta": delta,
    }
    with stdout_to_stderr():
        kind = METHODS.load(name)
        options = plugin_options(kind, f"the method {name}", flags, settings)
    limits = limits_or_default(budget, work_limit, cores)
    asking: Asking[LogZ] = Asking(clock, file, evidence, likelihood)
    asking.ask(
        api.log_z,
        limits,
        lambda answer: bounds_line("log Z", answer.lower, answer.upper),
        bounds_line("log Z", None, None),
        method=kind,
        options=options,
        cores=cores,
        seed=seed,
    )
    asking.print(lambda answer: _fields(name, answer, as_json and bool(answer.history)), as_json)
    if pr:
        for answer in asking.answers:
            if answer.estimate is None:
                raise InputError(f"{pr}: not written, as there is no estimate: {answer.reason}")
        write_pr([answer.estimate for answer in asking.answers if answer.estimate is not None], pr)
    asking.end()


def _fields(method: str, answer: "LogZ", history: bool) -> dict[str, Any]:
    details = dict(answer.details)
    promoted = _WISH_FIELDS if method == "wish" or "paper_lower" in details else ()
    return {
        "method": method,
        "estimate": answer.estimate,
        "lower": answer.lower,
        "upper": answer.upper,
        "guarantee": answer.guarantee,
        **{key: details.pop(key, None) for key in promoted},
        "seconds": details.pop("seconds") if "seconds" in details else answer.history[-1].seconds,
        "reason": answer.reason,
        "details": details,
        **({"history": [point._asdict() for point in answer.history]} if history else {}),
    }
