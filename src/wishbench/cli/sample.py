"""`wishbench sample`: configurations of one model, as a CSV file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
from wishbench.cli.marginals import origin_fields
from wishbench.core.limits import Clock

if TYPE_CHECKING:
    from wishbench.methods.inference.answers import Samples


def sample(
    model: Model,
    count: Annotated[int, typer.Option("-n", min=1, metavar="N", help="How many samples.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE.csv", help="Where to write them.")
    ],
    evidence: Evidence = None,
    likelihood: Likelihood = None,
    file_format: FileFormat = None,
    layout: TableLayout = None,
    beta: Beta = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="best, exact, smc, wmb_is, tn, cholesky, matching or ais."
        ),
    ] = "best",
    budget: Budget = None,
    work_limit: WorkLimit = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Draw configurations: exact where elimination fits, and else weighted."""
    clock = Clock()
    from wishbench import api
    from wishbench.api.arguments import limits_or_default
    from wishbench.cli.sample_file import write_samples
    from wishbench.models.formats.model_file import ModelFile

    check_result_file("-o", output, model, *(evidence or ()))
    limits = limits_or_default(budget, work_limit)
    asking: Asking[Samples] = Asking(
        clock, ModelFile(model, file_format, layout, beta), evidence, likelihood
    )
    asking.ask(api.sample, limits, lambda answer: answer.origin, n=count, method=method, seed=seed)
    write_samples(asking.answers, output, is_numbered=len(asking.sets) > 1)
    asking.print(
        lambda answer: {"file": str(output), "samples": count, **origin_fields(answer)}, as_json
    )
    asking.end()
