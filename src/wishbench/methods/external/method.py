"""The method that hands a model to an outside program."""

import re
import signal
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field, field_validator

from wishbench.core import options
from wishbench.core.errors import InputError
from wishbench.core.limits import Clock, Limits
from wishbench.core.memory import GIGABYTE, engine_memory_mb
from wishbench.methods.base import LogZ, Method
from wishbench.methods.external.command_line import (
    PLACEHOLDERS,
    command_files,
    fill,
    fill_command,
    find_program,
    from_anywhere,
    split_command,
    variables_in,
)
from wishbench.methods.external.json_answers import parse_answer
from wishbench.methods.external.pr_result import UnreadableResultError, has_pr_line, parse_pr_result
from wishbench.methods.external.process import MAX_OUTPUT_BYTES, Outcome, run_program
from wishbench.methods.external.result_file import ResultFile
from wishbench.models.graph import Factor, FactorGraph
from wishbench.models.uai import write_uai

_INPUTS = ("model.uai", "model.uai.evid")


class External(Method):
    """Runs `command` on a UAI file of the model and reads its PR result or its lines of JSON.

    A fault of the program is an answer without values: `reason` gives the cause, and
    `details["failure"]` is `timeout`, `crash` or `unreadable`. Work limits do not apply.

    With a `result_file`, the program runs as in the UAI competitions: in a folder of its own, with
    `INF_TIME` and `INF_MEMORY` set, until its budget is over. That file's last answer counts.
    """

    revision = 2

    class Options(options.Options):
        command: str = Field(description="With {model}, {evidence}, {budget} and {seed}")
        bound: Literal["none", "lower", "upper"] = Field(
            "none", description="The side of log Z on which the printed value is proven to lie"
        )
        environment: str | None = options.added(
            None, description="The folder of a virtual or conda environment to run it in"
        )

        variables: dict[str, str] = options.added(
            {}, description="Its further environment variables, which may hold the placeholders"
        )
        result_file: str | None = options.added(
            None, description="The file of its working folder that it writes its answers to"
        )
        source: str | None = options.added(
            None, description="For the record: where the program comes from, and its version"
        )

        @field_validator("command")
        @classmethod
        def _splits(cls, command: str) -> str:
            split_command(command)
            return command

        @field_validator("variables", mode="before")
        @classmethod
        def _as_text(cls, variables: Any) -> Any:
            if not isinstance(variables, dict):
                return variables
            texts = {name: _variable_text(value) for name, value in variables.items()}
            for name, text in texts.items():
                if not str(name).isidentifier() or "\0" in str(text):
                    raise ValueError(f"{name}={text!r} cannot be an environment variable")
            return texts

        @field_validator("result_file")
        @classmethod
        def _is_a_name(cls, name: str | None) -> str | None:
            if name is not None and (not re.fullmatch(r"\w[\w.+-]*", name) or name in _INPUTS):
                raise ValueError(f"must name a new file without a folder, as in {_INPUTS[0]}.PR")
            return name

    @classmethod
    def data_files(cls, options: Any) -> list[Path]:
        return command_files(options.command, options.environment)

    def warm_up(self) -> None:
        find_program(self.options.command, self.options.environment)

    def run(self, model: FactorGraph, limits: Limits, seed: int) -> LogZ:
        chosen, budget = self.options, limits.seconds
        if budget is None and "{budget}" in " ".join([chosen.command, *chosen.variables.values()]):
            raise InputError("the command holds {budget}, so it needs a budget in seconds")
        with tempfile.TemporaryDirectory(prefix="wishbench-") as folder:
            model_file, evidence_file = (Path(folder, name) for name in _INPUTS)
            write_uai(_for_any_reader(model), model_file)
            evidence_file.write_text("0\n")  # The model is already conditioned on any evidence.
            values = {
                "model": str(model_file),
                "evidence": str(evidence_file),
                "budget": np.format_float_positional(budget or 0.0, trim="-"),
                "seed": str(seed % 2**31),
            }
            variables = variables_in(chosen.environment)
            if chosen.result_file:
                variables |= {"INF_TIME": values["budget"]} if budget else {}
                variables["INF_MEMORY"] = f"{engine_memory_mb(limits) * 2**20 / GIGABYTE:.3f}"
            variables |= {name: fill(text, values) for name, text in chosen.variables.items()}
            if chosen.result_file:
                return self._from_file(values, variables, limits, folder)
            return self._from_output(values, variables, limits)

    def _from_output(
        self, values: Mapping[str, str], variables: Mapping[str, str], limits: Limits
    ) -> LogZ:
        words, clock = fill_command(self.options.command, values), Clock(limits.seconds)

        def hear(line: str) -> None:
            with suppress(UnreadableResultError):
                if not clock.expired and (answer := parse_answer(line)):
                    self.report(answer)

        outcome = run_program(words, _deadline(limits.seconds), limits.cores, variables, hear)
        if outcome.flooded or (outcome.return_code and not outcome.timed_out):
            return _breakdown(outcome, limits)
        try:
            return _stopped(self._parsed(outcome.output, outcome.timed_out), outcome.timed_out)
        except UnreadableResultError as error:
            return _breakdown(outcome, limits, str(error))

    def _from_file(
        self, values: Mapping[str, str], variables: Mapping[str, str], limits: Limits, folder: str
    ) -> LogZ:
        """The last answer that the file held counts, even if the program then crashed."""
        name = self.options.result_file
        file, last, problem = ResultFile(Path(folder, name)), None, f"it wrote no file {name}"

        def look(is_final: bool = False) -> None:
            nonlocal last, problem
            try:
                text = file.changed_text(is_final)
                if text and (answer := self._parsed(text, cut_short=not is_final)) != last:
                    self.report(last := answer)
            except UnreadableResultError as error:
                problem = f"{name}: {error}"

        words = fill_command(
            from_anywhere(self.options.command, self.options.environment, name), values
        )
        outcome = run_program(words, limits.seconds, limits.cores, variables, None, folder, look)
        look(is_final=not outcome.return_code)
        if last is None:
            return _breakdown(outcome, limits, problem)
        if outcome.flooded or (outcome.return_code and not outcome.timed_out):
            ending = _breakdown(outcome, limits)
            return _stopped(replace(last, reason=ending.reason), ending.details["failure"])
        return _stopped(last, outcome.timed_out)

    def _parsed(self, text: str, cut_short: bool) -> LogZ:
        for line in [] if has_pr_line(text) else text.split("\n")[::-1]:
            if answer := parse_answer(line):
                return answer
        value, side = parse_pr_result(text, cut_short=cut_short), self.options.bound
        return LogZ(
            estimate=value,
            lower=value if side == "lower" else None,
            upper=value if side == "upper" else None,
            guarantee="none" if side == "none" else "deterministic",
        )


def _variable_text(value: Any) -> Any:
    """YAML reads a number as a number, and a lone `{budget}` as a mapping."""
    if value in [{name: None} for name in PLACEHOLDERS]:
        return f"{{{next(iter(value))}}}"
    return str(value) if type(value) in (int, float) else value


def _stopped(answer: LogZ, cause: bool | str) -> LogZ:
    return replace(answer, details={**answer.details, "stopped": cause})


def _breakdown(outcome: Outcome, limits: Limits, unreadable: str = "") -> LogZ:
    """Why a program gave no answer."""
    if outcome.flooded:
        return _failure("unreadable", f"it printed more than {MAX_OUTPUT_BYTES // 2**20} MB")
    if outcome.timed_out:
        return _failure("timeout", f"stopped with no result after its {limits.seconds:g} s")
    if outcome.return_code:
        return _failure("crash", _describe_exit(outcome))
    return _failure("unreadable", unreadable)


def _deadline(budget: float | None) -> float | None:
    """A program that searches for its whole budget still needs a moment to start and to print."""
    return None if budget is None else 1.05 * budget + 0.25


def _for_any_reader(model: FactorGraph) -> FactorGraph:
    """The same weights, with a scope for each constant and a factor for each variable.

    Many readers need a scope, and some leave a variable that is in no factor out of Z.
    """
    if not model.cardinalities:
        model = FactorGraph((1,), model.factors)
    sizes = model.cardinalities
    factors = [
        f if f.scope else Factor((0,), np.full(sizes[0], f.log_table)) for f in model.factors
    ]
    unused = set(range(len(sizes))).difference(*(factor.scope for factor in factors))
    factors += [Factor((v,), np.zeros(sizes[v])) for v in sorted(unused)]
    return FactorGraph(sizes, tuple(factors))


def _describe_exit(outcome: Outcome) -> str:
    code = outcome.return_code
    cause = f"exit status {code}" if code > 0 else f"signal {-code} ({signal.strsignal(-code)})"
    last_line = outcome.errors.strip().rpartition("\n")[2]
    return f"{cause}: {last_line[:300]}" if last_line else cause


def _failure(kind: str, cause: str) -> LogZ:
    return LogZ(reason=cause, details={"failure": kind})
