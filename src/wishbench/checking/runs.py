"""Running the method under test in a process of its own, and judging all that it reports."""

import itertools
import math
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from wishbench.core.errors import InputError, UnsoundAnswerError
from wishbench.core.limits import Limits
from wishbench.experiments.jobs import interim
from wishbench.experiments.jobs.worker import CallError, Worker
from wishbench.methods.base import METHODS, LogZ, Method, TimedAnswer
from wishbench.methods.run import UNGUARANTEED, run_method
from wishbench.models.graph import FactorGraph
from wishbench.report.ranking.answers import CERTAIN
from wishbench.report.ranking.chance import SUITE_DELTA
from wishbench.solvers.query import tolerance

_GRACE_SECONDS, _WARM_UP_SECONDS = 3.0, 3600.0
_prepared: list[Method] = []
_errors = itertools.count()


@dataclass(frozen=True)
class Case:
    """One run to make. The model's log Z is known to lie from `floor` to `ceiling`."""

    model: FactorGraph
    floor: float
    ceiling: float
    limits: Limits
    seed: int


@dataclass(frozen=True)
class Result:
    """`fault` describes a claim that failed, and the run is `wrong` if that one was certain.

    The run may miss with the chance `delta`. `failure` says why it gave no answer, if it broke.
    """

    case: Case
    answered: bool = False
    bounds_below: bool = False
    bounds_above: bool = False
    delta: float = 0.0
    fault: str = ""
    wrong: bool = False
    failure: str = ""

    @property
    def claims(self) -> bool:
        return self.bounds_below or self.bounds_above or self.wrong


class _Said(NamedTuple):
    """What is judged of an answer. A plug-in's other details need not be fit to send."""

    reports: tuple[TimedAnswer, ...]
    delta: float
    failure: str


class Subject:
    """The method under test. It is prepared afresh after a run that took its process down."""

    def __init__(self, name: str, options: Mapping[str, Any], worker: Worker) -> None:
        self._name, self._options, self._worker = name, options, worker
        self._is_prepared = False

    def prepare(self) -> None:
        if self._is_prepared:
            return
        try:
            self._worker.call(
                f"{__name__}:_prepare", self._name, self._options, deadline_seconds=_WARM_UP_SECONDS
            )
        except CallError as error:
            raise InputError(f"{self._name} cannot be started: {error.cause}") from None
        self._is_prepared = True

    def run(self, case: Case) -> Result:
        self.prepare()
        arguments = case.model, case.limits, case.seed
        deadline = 1.1 * (case.limits.seconds or 0.0) + _GRACE_SECONDS
        try:
            said = self._worker.call(f"{__name__}:_answer", *arguments, deadline_seconds=deadline)
        except CallError as error:
            self._is_prepared = error.kind not in ("crash", "timeout", "memory")
            if error.kind == "unsound" and not error.cause.endswith(UNGUARANTEED):
                return Result(case, fault=error.cause, wrong=True)
            said = error.interim or _Said((), SUITE_DELTA, "")
            if error.kind != "refused":
                said = said._replace(failure=f"{error.kind}: {error.cause}")
        return _judged(case, said)


def _judged(case: Case, said: _Said) -> Result:
    claims = [report for report in said.reports if report.guarantee != "none"]
    bounds = [(report.guarantee, *_bounds(report)) for report in claims]
    faults = [(kind in CERTAIN, _fault(case, kind, lower, upper)) for kind, lower, upper in bounds]
    wrong, fault = max((found for found in faults if found[1]), default=(False, ""))
    return Result(
        case,
        answered=any(value is not None for report in said.reports for value in report[1:4]),
        bounds_below=any(lower > -math.inf for _, lower, _ in bounds),
        bounds_above=any(upper < math.inf for _, _, upper in bounds),
        delta=said.delta * any(kind == "probabilistic" for kind, _, _ in bounds),
        fault=fault,
        wrong=wrong,
        failure=said.failure,
    )


def _bounds(report: TimedAnswer) -> tuple[float, float]:
    """An exact answer is both bounds."""
    lowers, uppers = [report.lower], [report.upper]
    if report.guarantee == "exact":
        lowers = uppers = [report.estimate, report.lower, report.upper]
    return (
        max((value for value in lowers if value is not None), default=-math.inf),
        min((value for value in uppers if value is not None), default=math.inf),
    )


def _fault(case: Case, guarantee: str, lower: float, upper: float) -> str:
    is_known = case.floor == case.ceiling
    names = ("exact value",) * 2 if guarantee == "exact" else ("lower bound", "upper bound")
    kind = f"{guarantee} " * (guarantee != "exact")
    if lower > case.ceiling + tolerance(case.ceiling):
        truth = f"{'at most ' * (not is_known)}{case.ceiling:.10g}"
        return f"the {kind}{names[0]} {lower:.10g}, but log Z is {truth}"
    if upper < case.floor - tolerance(case.floor):
        truth = f"{'at least ' * (not is_known)}{case.floor:.10g}"
        return f"the {kind}{names[1]} {upper:.10g}, but log Z is {truth}"
    return ""


def _prepare(name: str, options: Mapping[str, Any]) -> None:
    _prepared[:] = [METHODS.load(name)(options)]
    _prepared[0].warm_up()


def _answer(model: FactorGraph, limits: Limits, seed: int) -> _Said:
    """A fault may recur on hundreds of models, so only the first one's traceback is printed."""
    reported = [LogZ()]
    with interim.sending(_said) as send:

        def watch(answer: LogZ) -> None:
            reported[0] = answer
            send(answer)

        try:
            return _said(run_method(_prepared[0], model, limits, seed, warm=True, watch=watch)[0])
        except (InputError, UnsoundAnswerError, MemoryError):
            raise
        except Exception as error:
            if not next(_errors):
                traceback.print_exc()
            return _said(reported[0])._replace(failure=f"{type(error).__name__}: {error}")


def _said(answer: LogZ) -> _Said:
    last = TimedAnswer(0.0, answer.estimate, answer.lower, answer.upper, answer.guarantee)
    stated, failure = answer.details.get("delta"), answer.details.get("failure")
    is_stated = answer.guarantee == "probabilistic" and isinstance(stated, float) and stated >= 0
    delta = min(float(stated or 0.0), SUITE_DELTA) if is_stated else SUITE_DELTA
    return _Said((*answer.history, last), delta, f"{failure}: {answer.reason}" if failure else "")
