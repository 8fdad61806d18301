"""All marginals, or samples: exact where an elimination fits, and else from the best samplers."""

import math
from collections.abc import Callable
from contextlib import closing, suppress
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.core.errors import InputError
from wishbench.core.limits import Limits
from wishbench.core.memory import GIGABYTE, usable_bytes
from wishbench.core.notes import say
from wishbench.core.options import suggestion
from wishbench.core.randomness import RandomBits
from wishbench.methods.effort import Effort
from wishbench.methods.elimination.exact.base import Elimination, Task
from wishbench.methods.elimination.exact.plan import (
    EliminationRequest,
    TooWideError,
    plan_elimination,
    run_paced,
)
from wishbench.methods.inference.beliefs import Beliefs, beliefs_of
from wishbench.methods.inference.centring import centred
from wishbench.methods.inference.choice import (
    ExactSampling,
    Methods,
    methods_for,
    sampling_method,
    sampling_methods,
)
from wishbench.methods.inference.existence import (
    NONE_FOUND,
    check_log_z,
    check_weights,
    has_positive,
)
from wishbench.methods.inference.missing import UNCONFIRMED_SHARE, unconfirmed
from wishbench.methods.inference.mixture import Mixture
from wishbench.methods.inference.race import SamplerRace
from wishbench.methods.problem import Problem, warm_up_models
from wishbench.methods.problem.large_spins import DENSE, NO_TABLES, problem_within
from wishbench.methods.steps import T, Working
from wishbench.models.graph import FactorGraph
from wishbench.models.ordering import warm_up_orders

# The share of the time that an elimination may need. Under `best`, samplers take over if it fails.
_EXACT_SHARES = {"exact": None, "best": 0.9}
_EXACT_SAMPLES_SHARE, _STANDARD_ERROR = 0.1, 5e-4
# The samples are picked from a pool of this many times their number, and of this many at least.
_POOL, _LEAST_POOL = 2, 2000
# If no sample has positive weight after `_FIRST_SHARE` of the budget, a search for one gets
# `_SEARCH_SHARE` of the rest.
_FIRST_SHARE, _SEARCH_SHARE = 0.05, 0.3
# If the answer is still rough after `_BEFORE_BP_SHARE` of the budget, belief propagation gets
# `_BP_SHARE` of the rest.
_BEFORE_BP_SHARE, _BP_SHARE = 0.4, 0.15
# Without tables, a sampler's first batch may take the whole budget. So messages go first, and they
# end by themselves once they stop settling.
_SPIN_BP_SHARE = 0.6
# In effective samples. Below `_TOO_FEW`, converged belief propagation is preferred to the samples.
_ROUGH, _TOO_FEW = 30.0, 3.0
_CELLS_A_DRAW, _BYTES_A_CELL = 2**25, 12


class TaskResult(NamedTuple):
    """`values` is a probability for each of the graph's values in turn, or rows of samples."""

    values: np.ndarray
    method: str
    effective_samples: float | None
    missing_share: float
    details: dict[str, Any]
    log_weights: Floats | None = None


Watch = Callable[[TaskResult], object] | None


def check_method(method: object, task: Task) -> None:
    others = ["best", "exact", *["bp"] * (task == "marginals")]
    if method not in others and not sampling_method(method):
        hint = suggestion(str(method), [*others, *sampling_methods()])
        raise InputError(f"{method!r:.60} is no method for {task}: {hint}")


def warm_up(graph: FactorGraph) -> None:
    """Load the kernels of elimination, unless the model is too dense to have a use for them."""
    _load(with_elimination=graph.num_factors < DENSE * graph.num_variables)


@cache
def _load(with_elimination: bool) -> None:
    if with_elimination:
        warm_up_orders()
        for model in warm_up_models()[:2]:
            marginals_of(model, "exact", Limits(), 0, None)
    _ = Problem(warm_up_models()[1]).flat


def with_warning(found: TaskResult) -> TaskResult:
    """Tell the user of a final answer that should not be relied on."""
    effective = found.effective_samples
    rows = math.inf if found.log_weights is None else len(found.values)
    if found.details.get("converged") is False:
        say("warning: belief propagation did not settle, so these marginals may be far off")
    elif found.method != "exact" and effective and effective < min(_ROUGH, rows / 3):
        say(f"warning: the answer is worth only {effective:.1f} exact samples; allow more time")
    elif repeated := found.details.get("repeated_rows"):
        say(f"warning: {repeated:,} rows repeat others and share their weights; allow more time")
    if effective and found.missing_share >= UNCONFIRMED_SHARE:
        say(f"warning: the answer is {unconfirmed(found.missing_share)}")
    return found


def marginals_of(
    graph: FactorGraph, method: str, limits: Limits, seed: int, watch: Watch
) -> TaskResult:
    task = partial(_marginals, method, Effort.for_whole_answer(limits), seed)
    return _on_centred(task, graph, watch)


def samples_of(
    graph: FactorGraph, count: int, method: str, limits: Limits, seed: int, watch: Watch
) -> TaskResult:
    task = partial(_samples, count, method, Effort.for_whole_answer(limits), seed)
    return _on_centred(task, graph, watch)


def _on_centred(
    task: Callable[[FactorGraph, Watch], TaskResult], graph: FactorGraph, watch: Watch
) -> TaskResult:
    """`task`'s answers for the centred model, with the user's log Z in their details."""
    model, constant = centred(graph)

    def for_user(found: TaskResult) -> TaskResult:
        keys = found.details.keys() & {"log_z", "log_z_estimate"}
        moved = {key: found.details[key] + constant for key in keys}
        return found._replace(details=found.details | moved)

    return for_user(task(model, (lambda found: watch(for_user(found))) if watch else None))


def _marginals(
    method: str, effort: Effort, seed: int, graph: FactorGraph, watch: Watch
) -> TaskResult:
    # The marginal of a variable that was summed out needs the joint one of its neighbours.
    whole = _problem(graph, method, effort, sum_out=False)
    if method == "bp":
        if not has_positive(whole, effort, effort.remaining / 2):
            raise InputError(f"{NONE_FOUND}; allow more time")
        return _bp_result(beliefs_of(whole, effort, effort.remaining))
    if found := _if_exact(whole, "marginals", method, effort, partial(_exact_marginals, whole)):
        return found
    has_leaves = whole.has_tables and bool((np.diff(whole.flat.incident_start) == 1).any())
    problem, samplers = _problem(graph, method, effort) if has_leaves else whole, Methods()
    if has_leaves and (method == "best" or not problem.outline.num_factors):
        with suppress(TooWideError):
            request = EliminationRequest("samples", _EXACT_SAMPLES_SHARE)
            plan = _run_to_end(plan_elimination(problem, request, effort), effort)
            samplers = {"exact_samples": ExactSampling(plan)}

    def answer(mixture: Mixture) -> TaskResult:
        effective, error = mixture.accuracy
        details = {"largest_standard_error": error} | _sampling(mixture, race)
        return TaskResult(
            mixture.probabilities, mixture.method, effective, race.missing_share, details
        )

    def run(share: float) -> float:
        """Returns the effective samples so far."""
        race.run(
            share,
            lambda mixture: mixture.accuracy.standard_error <= _STANDARD_ERROR,
            lambda mixture: watch and watch(answer(mixture)),
        )
        return race.answer.accuracy.effective_samples if race.answer else 0.0

    is_best, beliefs = method == "best", None
    if is_best and not whole.has_tables:
        beliefs = beliefs_of(whole, effort, _SPIN_BP_SHARE * effort.remaining)
    with closing(_race(problem, method, samplers, effort, seed, 0)) as race:
        is_possible = bool(run(_FIRST_SHARE)) or _search(problem, effort)
        if run(_BEFORE_BP_SHARE) < _ROUGH and is_best and not beliefs:
            beliefs = beliefs_of(whole, effort, _BP_SHARE * effort.remaining)
        effective = run(1.0)
    may_prefer_bp = beliefs and beliefs.has_settled and effective < _TOO_FEW
    if race.answer and not (may_prefer_bp and beliefs and race.answer.log_z < beliefs.most_log_z):
        return answer(race.answer)
    if beliefs and (is_possible or race.answer):
        return _bp_result(beliefs, tried=race.tried, best_effective_samples=effective)
    raise _no_samples(is_possible, race)


def _samples(
    count: int, method: str, effort: Effort, seed: int, graph: FactorGraph, watch: Watch
) -> TaskResult:
    needed = _BYTES_A_CELL * float(count) * (graph.num_variables + 4)
    if needed > _CELLS_A_DRAW and needed > (memory := usable_bytes(None)):
        raise InputError(
            f"{count:,} samples need {needed / GIGABYTE:.3g} GB where {memory / GIGABYTE:.3g} GB "
            "may be used; draw fewer at a time, with different seeds"
        )
    problem = _problem(graph, method, effort)
    exactly = partial(_exact_samples, problem, count, RandomBits(seed))
    if found := _if_exact(problem, "samples", method, effort, exactly):
        return found

    def answer(mixture: Mixture) -> TaskResult:
        rows, log_weights, effective, repeated = mixture.samples(count, RandomBits(seed))
        details = _sampling(mixture, race) | {"repeated_rows": repeated}
        return TaskResult(rows, mixture.method, effective, race.missing_share, details, log_weights)

    def run(share: float) -> None:
        race.run(
            share,
            lambda mixture: mixture.accuracy.effective_samples >= max(_POOL * count, _LEAST_POOL),
            # A large answer is slow to make, so it waits until there are rows to fill it.
            lambda mixture: (
                watch
                and (needed < _CELLS_A_DRAW or mixture.rows >= count)
                and watch(answer(mixture))
            ),
        )

    with closing(_race(problem, method, {}, effort, seed, count)) as race:
        run(_FIRST_SHARE)
        is_possible = bool(race.answer) or _search(problem, effort)
        run(1.0)
    if not race.answer:
        raise _no_samples(is_possible, race)
    return answer(race.answer)


def _if_exact(
    problem: Problem,
    task: Task,
    method: str,
    effort: Effort,
    answer: Callable[[Elimination, Effort], TaskResult],
) -> TaskResult | None:
    """None if the method is a sampler, or if it is `best` and no elimination fits."""
    if method not in _EXACT_SHARES and problem.outline.num_factors:
        return None
    try:
        request = EliminationRequest(task, _EXACT_SHARES.get(method))
        return answer(_run_to_end(plan_elimination(problem, request, effort), effort), effort)
    except TooWideError as error:
        if method == "exact":
            cause = f"the model is too wide for exact inference: {error}"
            raise InputError(f"{cause}. Try the method best") from None
        return None


def _exact_marginals(problem: Problem, plan: Elimination, effort: Effort) -> TaskResult:
    found = _run_to_end(run_paced(plan.marginals(), plan.cost("marginals").seconds, effort), effort)
    check_log_z(problem, plan.log_z)
    return TaskResult(problem.probabilities(found), "exact", None, 0.0, _details(plan))


def _exact_samples(
    problem: Problem, count: int, random: RandomBits, plan: Elimination, effort: Effort
) -> TaskResult:
    values = np.empty((count, problem.graph.num_variables), np.int64)
    stride = max(1, _CELLS_A_DRAW // max(1, values.shape[1]))
    for first in range(0, count, stride):
        work = plan.draw(min(stride, count - first), random)
        rows = _run_to_end(
            run_paced(work, 0.0 if first else plan.cost("samples").seconds, effort), effort
        )
        check_log_z(problem, plan.log_z)
        values[first : first + stride] = problem.configurations(rows, random)
    return TaskResult(values, "exact", float(count), 0.0, _details(plan), np.zeros(count))


def _run_to_end(work: Working[T], effort: Effort) -> T:
    value = effort.finish(work)
    assert value is not None
    return value


def _problem(graph: FactorGraph, method: str, effort: Effort, sum_out: bool = True) -> Problem:
    named = None if method in (*_EXACT_SHARES, "bp") else sampling_method(method)
    needs_tables = named.needs_tables if named else method == "exact"
    problem = problem_within(graph, effort.limits, needs_tables, sum_out)
    if needs_tables and not problem.has_tables:
        raise InputError(NO_TABLES)
    if problem.outline.constant == -math.inf:
        check_log_z(problem, -math.inf)
    return problem


def _race(
    problem: Problem, method: str, samplers: Methods, effort: Effort, seed: int, kept_rows: int
) -> SamplerRace:
    if samplers:
        return SamplerRace(problem, samplers, {}, effort, seed, kept_rows)
    check_weights(problem)
    return SamplerRace(problem, *methods_for(problem, method), effort, seed, kept_rows)


def _search(problem: Problem, effort: Effort) -> bool:
    return has_positive(problem, effort, _SEARCH_SHARE * effort.remaining)


def _bp_result(beliefs: Beliefs, **details: Any) -> TaskResult:
    return TaskResult(
        beliefs.probabilities, "bp", None, 1.0, {"converged": beliefs.has_settled, **details}
    )


def _details(plan: Elimination) -> dict[str, Any]:
    return {"algorithm": plan.algorithm, "log_z": plan.log_z}


def _sampling(mixture: Mixture, race: SamplerRace) -> dict[str, Any]:
    return {
        "drawn": mixture.rows,
        "independent_groups": sum(result.draws for result in mixture.results),
        "log_z_estimate": mixture.log_z,
        "tried": race.tried,
    }


def _no_samples(is_possible: bool, race: SamplerRace) -> InputError:
    if not is_possible:
        return InputError(f"{NONE_FOUND}; allow more time")
    if race.has_given_up:
        return InputError(f"{', '.join(race.tried)} cannot sample this model; try the method best")
    return InputError("no sample of positive weight was drawn within the limits; allow more time")
