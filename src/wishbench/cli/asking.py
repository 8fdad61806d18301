"""What the commands that ask about one model share: its sets of evidence, and their answers."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import typer

from wishbench.cli.arguments import given_evidence
from wishbench.cli.countdown import ticking
from wishbench.cli.output import print_answer, stdout_to_stderr
from wishbench.core.errors import InputError
from wishbench.core.limits import Clock, Limits
from wishbench.core.text import check_writable

if TYPE_CHECKING:
    from wishbench.methods.base import LogZ
    from wishbench.methods.inference.answers import Marginals, Probability, Samples
    from wishbench.models.evidence import Evidence
    from wishbench.models.formats.model_file import ModelFile

Answer = TypeVar("Answer", bound="LogZ | Marginals | Probability | Samples")

_INTERRUPTED = 130


class Asking(Generic[Answer]):
    """Reads the model once. `clock` starts with the command, and restarts for each later set."""

    def __init__(
        self,
        clock: Clock,
        file: "ModelFile",
        evidence: list[str] | None,
        likelihood: list[str] | None,
    ) -> None:
        from wishbench.models.evidence import observed_sets

        given = given_evidence(Path(file.path), evidence, likelihood)
        reading = Clock()
        self.loaded = file.read()
        self.sets = observed_sets(self.loaded.model, given)
        self.clock, self.read_seconds = clock, reading.elapsed
        self.answers, self.is_interrupted = list[Answer](), False

    def ask(
        self,
        task: Callable[..., Answer],
        limits: Limits,
        status: Callable[[Answer], str],
        first_status: str = "no answer yet",
        **arguments: Any,
    ) -> None:
        """Fill `answers` from a function of the API. After Ctrl-C, keep its last report."""
        from wishbench.api.question import Opened, in_turn

        arguments |= {"budget_seconds": limits.seconds, "work_limit": limits.work}

        def followed(evidence: "Evidence") -> Answer:
            latest: list[Answer] = []
            number = f"set {len(self.answers) + 1} of {len(self.sets)}   " * (len(self.sets) > 1)
            with (
                stdout_to_stderr(),
                ticking(limits.seconds, self.clock, number + first_status) as show,
            ):

                def watch(answer: Answer) -> None:
                    latest[:] = [answer]
                    show(number + status(answer))

                try:
                    model = Opened(self.loaded, self.clock, self.read_seconds)
                    return task(model, evidence=evidence, callback=watch, **arguments)
                except KeyboardInterrupt:
                    if not latest:
                        raise
            self.is_interrupted = True
            return replace(latest[0], details={**latest[0].details, "stopped": "interrupt"})

        try:
            for answer in in_turn(self.sets, followed):
                self.answers.append(answer)
                self.clock, self.read_seconds = Clock(), 0.0
                if self.is_interrupted:
                    return
        except KeyboardInterrupt:
            if not self.answers:
                raise
            self.is_interrupted = True

    def print(
        self,
        fields: Callable[[Answer], Mapping[str, Any]],
        as_json: bool,
        lines: Callable[[Answer], Sequence[str]] = lambda answer: (),
    ) -> None:
        """Several sets' answers follow each other, or in JSON are the list `sets`."""
        if as_json and len(self.sets) > 1:
            print_answer({"sets": list(map(fields, self.answers))}, as_json)
            return
        for number, answer in enumerate(self.answers, 1):
            if number > 1:
                typer.echo()
            print_answer(
                {**({"set": number} if len(self.sets) > 1 else {}), **fields(answer)}, as_json
            )
            if not as_json and (more_lines := lines(answer)):
                typer.echo("\n".join(["", *more_lines]))

    def end(self) -> None:
        if self.is_interrupted:
            raise typer.Exit(_INTERRUPTED)


def check_result_file(flag: str, result: Path, *inputs: Path | str) -> None:
    check_writable(result)
    for source in inputs:
        is_file = os.path.isfile(source)  # noqa: PTH113 (Path raises if the name is too long)
        if is_file and result.is_file() and result.samefile(source):
            raise InputError(f"{flag} {result} would overwrite an input file")
