"""The questions about a model: log Z, marginals, samples and probabilities."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from wishbench.api.arguments import (
    Answer,
    Seed,
    checked_callback,
    limits_or_default,
    model_of,
    options_of,
    plugin_of,
)
from wishbench.api.question import AnyModel, Question, in_turn
from wishbench.core.errors import InputError
from wishbench.core.limits import Clock
from wishbench.core.text import FilePath
from wishbench.models.evidence import (
    Evidence,
    EvidenceSets,
    each_observed,
    mention_numbering,
    observed,
)
from wishbench.models.graph import FactorGraph
from wishbench.models.likelihoods import hard, soft
from wishbench.models.named import names_of
from wishbench.models.probability_bound import log_probability_bound

if TYPE_CHECKING:
    from wishbench.methods.base import LogZ, Method
    from wishbench.methods.inference.answers import Marginals, Probability, Samples


def log_z(
    model: AnyModel,
    method: "str | type[Method]" = "wish",
    *,
    evidence: Evidence = None,
    options: Mapping[str, Any] | None = None,
    budget_seconds: float | None = None,
    work_limit: int | None = None,
    cores: int = 1,
    seed: Seed = 0,
    callback: "Callable[[LogZ], object] | None" = None,
) -> "LogZ":
    """Estimate and bound the natural logarithm of Z. `details["seconds"]` is the time it took.

    `method` is a name, `FILE.py:CLASS` or a class. The budget covers reading the model; it is 60
    seconds unless a work limit is given, which alone makes the answer repeatable. `callback` gets
    each better answer, and the final one. With a Generator or None as `seed`, one is drawn, and
    kept as `details["seed"]`.
    """
    clock, notify = Clock(), checked_callback(callback)
    from wishbench.methods.base import METHODS
    from wishbench.methods.run import capped, run_method

    limits = limits_or_default(budget_seconds, work_limit, cores)
    runner = plugin_of(METHODS, method)(options_of(options))
    question = Question(clock, model, evidence, seed)
    given = question.conditioned()
    ceiling = log_probability_bound(given)

    def watch(found: "LogZ") -> None:
        if callback:
            notify(capped(found, ceiling))

    with question.running(limits, runner.warm_up_for_one_model) as left:
        found = run_method(runner, given, left, question.seed, warm=True, watch=watch)[0]
        found = capped(found, ceiling)
        answer = replace(found, details=question.details(found.details))
    notify(answer)
    return answer


def marginals(
    model: AnyModel,
    method: str = "best",
    *,
    evidence: Evidence = None,
    budget_seconds: float | None = None,
    work_limit: int | None = None,
    seed: Seed = 0,
    callback: "Callable[[Marginals], object] | None" = None,
) -> "Marginals":
    """Each variable's distribution, given the evidence.

    With the method `best`, they are exact where elimination fits the limits. Elsewhere they come
    from samplers or from belief propagation, and `missing_share` says how much of the weight those
    may not have seen. A unit of work is a nominal millisecond. The other arguments are `log_z`'s.
    """
    clock, notify = Clock(), checked_callback(callback)
    from wishbench.methods.inference import answers, tasks

    tasks.check_method(method, "marginals")
    limits = limits_or_default(budget_seconds, work_limit)
    question = Question(clock, model, evidence, seed)
    mention_numbering(question.graph)

    def answer(found: tasks.TaskResult) -> "Marginals":
        arrays = answers.user_probabilities(question.graph, question.fixed, found.values)
        details = question.details(found.details)
        common = *names_of(question.graph), found.method, found.effective_samples, details
        notify(made := answers.Marginals(*common, arrays, missing_share=found.missing_share))
        return made

    given, watch = question.conditioned(), answer if callback else None
    with question.running(limits, partial(tasks.warm_up, given)) as left:
        found = tasks.marginals_of(given, method, left, question.seed, watch)
        return answer(tasks.with_warning(found))


def sample(
    model: AnyModel,
    n: int,
    method: str = "best",
    *,
    evidence: Evidence = None,
    budget_seconds: float | None = None,
    work_limit: int | None = None,
    seed: Seed = 0,
    callback: "Callable[[Samples], object] | None" = None,
) -> "Samples":
    """`n` configurations, given the evidence: exact where elimination fits, and else weighted.

    The other arguments are those of `marginals`.
    """
    clock, notify = Clock(), checked_callback(callback)
    from wishbench.methods.inference import answers, tasks

    if isinstance(n, bool) or not isinstance(n, int | np.integer) or n < 1:
        raise InputError(f"the number of samples must be a whole number from 1, not {n!r:.40}")
    tasks.check_method(method, "samples")
    limits = limits_or_default(budget_seconds, work_limit)
    question = Question(clock, model, evidence, seed)
    mention_numbering(question.graph)

    def answer(found: tasks.TaskResult) -> "Samples":
        assert found.log_weights is not None
        values = answers.user_values(question.graph, question.fixed, found.values)
        details = question.details(found.details)
        common = *names_of(question.graph), found.method, found.effective_samples, details
        rows = values, found.log_weights
        notify(made := answers.Samples(*common, *rows, missing_share=found.missing_share))
        return made

    given, watch = question.conditioned(), answer if callback else None
    with question.running(limits, partial(tasks.warm_up, given)) as left:
        found = tasks.samples_of(given, int(n), method, left, question.seed, watch)
        return answer(tasks.with_warning(found))


def probability(
    model: AnyModel,
    query: Evidence,
    method: "str | type[Method]" = "best",
    *,
    evidence: Evidence = None,
    delta: float = 0.05,
    options: Mapping[str, Any] | None = None,
    budget_seconds: float | None = None,
    work_limit: int | None = None,
    cores: int = 1,
    seed: Seed = 0,
    callback: "Callable[[Probability], object] | None" = None,
) -> "Probability":
    """Bound the probability that all of `query` holds, given the evidence.

    A query is written as evidence is. The interval fails with probability at most `delta`. It comes
    from a few runs of a method for log Z, which share the limits. The other arguments are those of
    `log_z`.
    """
    clock, notify = Clock(), checked_callback(callback)
    from wishbench.methods.base import METHODS
    from wishbench.methods.inference.ratio import method_for, probability_of

    runner = method_for(plugin_of(METHODS, method), options_of(options), delta)
    limits = limits_or_default(budget_seconds, work_limit, cores)
    question = Question(clock, model, evidence, seed)
    try:
        wanted = question.graph.checked(observed(question.graph, query))
    except InputError as error:
        raise InputError(re.sub("^evidence", "the query", str(error))) from None
    if soft(wanted):
        raise InputError("the query gives likelihoods, which are evidence; a query names states")
    if not wanted:
        raise InputError("the query is empty; name a variable and its state, as in evidence")

    def answer(found: "Probability") -> "Probability":
        notify(made := replace(found, details=question.details(found.details)))
        return made

    with question.running(limits, runner.warm_up_for_one_model) as left:
        given = question.weighted, hard(wanted), question.fixed
        return answer(probability_of(*given, runner, left, question.seed, answer))


def for_each_evidence(
    task: Callable[..., Answer],
    model: FactorGraph | FilePath,
    evidence_sets: EvidenceSets,
    *arguments: Any,
    evidence: Evidence = None,
    **keywords: Any,
) -> list[Answer]:
    """The answer of `task`, such as `marginals`, for each set of evidence. The model is read once.

    `evidence_sets` is a file that holds several, a list, or a DataFrame with a row for each set, in
    which an empty cell is unobserved. `evidence` is added to each. The other arguments go to
    `task`, so a budget is for each set.
    """
    if not callable(task):
        cause = "the task is a function, such as wishbench.marginals"
        raise InputError(f"{cause}, not a {type(task).__name__}")
    graph = model_of(model)[0]
    sets = each_observed(graph, evidence_sets, evidence)
    return list(in_turn(sets, lambda case: task(graph, *arguments, evidence=case, **keywords)))
