"""All marginals, or samples: exact where an elimination fits, and else from the best sampler."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.core.errors import InputError
from wishbench.core.limits import Limits
from wishbench.core.memory import GIGABYTE, usable_bytes
from wishbench.core.notes import say
from wishbench.core.options import suggestion
from wishbench.core.randomness import RandomBits, derive_seed
from wishbench.methods.inference.budget import Budget
from wishbench.methods.inference.centring import centred
from wishbench.methods.inference.contest import Contest, Run
from wishbench.methods.inference.exact import TooWideError, elimination_for, followed
from wishbench.methods.inference.exact.elimination import Elimination, softmax
from wishbench.methods.inference.existence import (
    NONE_FOUND,
    check_log_z,
    check_weights,
    has_positive,
)
from wishbench.methods.inference.samplers import SAMPLERS
from wishbench.methods.inference.samplers.buckets import ExactSamples
from wishbench.methods.inference.samplers.sampler import Sampler
from wishbench.methods.problem import Problem, warm_up_models
from wishbench.methods.problem.large_spins import DENSE, NO_TABLES, problem_within
from wishbench.methods.sampling.resampling import effective_count, log_mean
from wishbench.methods.variational.bp import LoopyBp
from wishbench.methods.variational.messages import sweep_seconds, sweeps, uniform_messages
from wishbench.methods.variational.spin_messages import SpinBeliefs
from wishbench.models.graph import FactorGraph
from wishbench.models.ordering import warm_up_orders

FOR_SAMPLES = ("best", "exact", *SAMPLERS)
FOR_MARGINALS = (*FOR_SAMPLES, "bp")

# How many times the effort that is left an elimination's nominal seconds may be. No core is three
# times as fast as the nominal one, and under `best` a failure must leave time for the samplers.
_ALLOWANCES = {"exact": 3.0, "best": 0.9}
_ELIMINATION_SHARE, _STANDARD_ERROR = 0.1, 5e-4
# The samples are picked from a pool that is worth this many times their number, and this many.
_POOL, _LEAST_POOL = 2, 2000
# Below this many effective samples, messages that have settled are believed instead.
_TOO_FEW, _BP_SHARE = 3.0, 0.15
# Without tables, a sampler's first batch may take the whole budget. So messages go first, and they
# end by themselves once they stop settling.
_SPIN_BP_SHARE = 0.6
_ROUGH = 30.0
_LEAST_BP_SECONDS = 0.05
_CELLS_A_DRAW, _BYTES_A_CELL = 2**25, 12


class Found(NamedTuple):
    """`values` is a probability for each of the graph's values in turn, or rows of samples."""

    values: np.ndarray
    method: str
    effective_samples: float | None
    details: dict[str, Any]
    log_weights: Floats | None = None


Watch = Callable[[Found], object] | None


def check_method(method: object, task: str, choices: tuple[str, ...]) -> None:
    if method not in choices:
        hint = suggestion(str(method), list(choices))
        raise InputError(f"{method!r:.60} is no method for {task}: {hint}")


def warm_up(graph: FactorGraph) -> None:
    """Load the kernels of elimination, unless the model is too dense to have a use for them."""
    _load(with_elimination=graph.num_factors < DENSE * graph.num_variables)


@cache
def _load(with_elimination: bool) -> None:
    if with_elimination:
        warm_up_orders()
        for model in warm_up_models()[:2]:
            _exact_marginals(Problem(model, sum_out=False), 1.0, Budget(Limits()))
    _ = Problem(warm_up_models()[1]).flat


def with_warning(found: Found) -> Found:
    """Tell the user of a final answer that should not be relied on."""
    effective, rows = (
        found.effective_samples,
        math.inf if found.log_weights is None else len(found.values),
    )
    if found.details.get("converged") is False:
        say("warning: belief propagation did not settle, so these marginals may be far off")
    elif found.method != "exact" and effective and effective < min(_ROUGH, rows / 3):
        say(f"warning: the answer is worth only {effective:.1f} exact samples; allow more time")
    elif repeated := found.details.get("repeated_rows"):
        say(f"warning: {repeated:,} rows repeat others and share their weights; allow more time")
    return found


def marginals_of(graph: FactorGraph, method: str, limits: Limits, seed: int, watch: Watch) -> Found:
    return _on_centred(partial(_marginals, method, Budget(limits), seed), graph, watch)


def samples_of(
    graph: FactorGraph, count: int, method: str, limits: Limits, seed: int, watch: Watch
) -> Found:
    return _on_centred(partial(_samples, count, method, Budget(limits), seed), graph, watch)


def _on_centred(
    task: Callable[[FactorGraph, Watch], Found], graph: FactorGraph, watch: Watch
) -> Found:
    """`task`'s answers for the centred model, with the user's log Z in their details."""
    own, constant = centred(graph)

    def for_user(found: Found) -> Found:
        keys = found.details.keys() & {"log_z", "log_z_estimate"}
        moved = {key: found.details[key] + constant for key in keys}
        return found._replace(details=found.details | moved)

    return for_user(task(own, (lambda found: watch(for_user(found))) if watch else None))


def _marginals(method: str, budget: Budget, seed: int, graph: FactorGraph, watch: Watch) -> Found:
    # The marginal of a variable that was summed out needs the joint one of its neighbours.
    whole = _problem(graph, method, budget, sum_out=False)
    if method == "bp":
        if not has_positive(whole, budget, budget.left / 2):
            raise InputError(f"{NONE_FOUND}; allow more time")
        return _propagated(whole, budget, budget.left)
    if method in _ALLOWANCES or not whole.outline.num_factors:
        try:
            return _exact_marginals(whole, _ALLOWANCES.get(method, 1.0), budget)
        except TooWideError as error:
            _refuse_if(method == "exact", error)
    has_leaves = whole.has_tables and bool((np.diff(whole.flat.incident_start) == 1).any())
    problem, samplers = _problem(graph, method, budget) if has_leaves else whole, list[Sampler]()
    if has_leaves and (method == "best" or not problem.outline.num_factors):
        with suppress(TooWideError):
            plan = elimination_for(problem, budget, _ELIMINATION_SHARE)
            samplers = [ExactSamples(problem, RandomBits(seed), plan)]

    def answer(run: Run) -> Found:
        return Found(run.tally.probabilities, run.name, run.effective, _sampling(run, contest))

    contest = Contest(
        samplers or _samplers(problem, method, seed),
        budget,
        0,
        lambda run: run.tally.worth.standard_error <= _STANDARD_ERROR,
        lambda run: watch and watch(answer(run)),
    )
    beliefs = None
    if method == "best" and not whole.has_tables:
        beliefs = _propagated(whole, budget, _SPIN_BP_SHARE * budget.left)
    contest.hold_trials()
    if method == "best" and not beliefs and (not contest.best or contest.best.effective < _ROUGH):
        beliefs = _propagated(whole, budget, _BP_SHARE * budget.left)
    contest.finish()
    best = contest.best
    if best and not (beliefs and beliefs.details["converged"] and best.effective < _TOO_FEW):
        return answer(best)
    if beliefs and (contest.is_possible or not whole.outline.has_zeros):
        worth = best.effective if best else 0.0
        tried = {"tried": contest.tried, "best_effective_samples": worth}
        return beliefs._replace(details=beliefs.details | tried)
    raise _no_samples(problem, contest)


def _samples(
    count: int, method: str, budget: Budget, seed: int, graph: FactorGraph, watch: Watch
) -> Found:
    needed = _BYTES_A_CELL * float(count) * (graph.num_variables + 4)
    if needed > _CELLS_A_DRAW and needed > (memory := usable_bytes(None)):
        raise InputError(
            f"{count:,} samples need {needed / GIGABYTE:.3g} GB where {memory / GIGABYTE:.3g} GB "
            "may be used; draw fewer at a time, with different seeds"
        )
    problem = _problem(graph, method, budget)
    if method in _ALLOWANCES or not problem.outline.num_factors:
        try:
            return _exact_samples(problem, count, _ALLOWANCES.get(method, 1.0), budget, seed)
        except TooWideError as error:
            _refuse_if(method == "exact", error)

    def answer(run: Run) -> Found:
        assert run.reservoir
        rows, log_weights = run.reservoir.kept()
        # Picking adds its own variance to the pool's.
        picking = max(0.0, 1 / effective_count(log_weights) - 1 / run.tally.effective_rows)
        picked = RandomBits(seed).permutation(count) % len(rows)
        log_weights = (log_weights - np.log(np.bincount(picked)))[picked]
        details = _sampling(run, contest) | {"repeated_rows": count - len(rows)}
        del details["largest_standard_error"]
        effective = max(1.0, 1 / (1 / run.effective + picking))
        values = rows[picked].astype(np.int64)
        return Found(values, run.name, effective, details, log_weights - log_mean(log_weights))

    contest = Contest(
        _samplers(problem, method, seed),
        budget,
        count,
        lambda run: run.effective >= max(_POOL * count, _LEAST_POOL),
        # A large answer is slow to make, so it waits until there are rows to fill it.
        lambda run: (
            watch and (needed < _CELLS_A_DRAW or run.tally.rows >= count) and watch(answer(run))
        ),
    )
    contest.hold_trials()
    contest.finish()
    if not contest.best:
        raise _no_samples(problem, contest)
    return answer(contest.best)


def _exact_marginals(problem: Problem, allowance: float, budget: Budget) -> Found:
    plan = elimination_for(problem, budget, allowance)
    found = followed(plan.marginals(), plan.seconds, budget)
    check_log_z(problem, plan.log_z)
    return Found(problem.probabilities(found), "exact", None, _details(plan))


def _exact_samples(
    problem: Problem, count: int, allowance: float, budget: Budget, seed: int
) -> Found:
    """Only the elimination must fit the limits. No sampler would draw the rows sooner."""
    plan, random = elimination_for(problem, budget, 2 * allowance), RandomBits(seed)
    values = np.empty((count, problem.graph.num_variables), np.int64)
    stride = max(1, _CELLS_A_DRAW // max(1, values.shape[1]))
    for first in range(0, count, stride):
        work = plan.draw(min(stride, count - first), random)
        rows = followed(work, 0.0 if first else plan.seconds / 2, budget)
        check_log_z(problem, plan.log_z)
        values[first : first + stride] = problem.configurations(rows, random)
    return Found(values, "exact", float(count), _details(plan), np.zeros(count))


def _problem(graph: FactorGraph, method: str, budget: Budget, sum_out: bool = True) -> Problem:
    needs_tables = SAMPLERS[method].needs_tables if method in SAMPLERS else method == "exact"
    problem = problem_within(graph, budget.limits, needs_tables, sum_out)
    if needs_tables and not problem.has_tables:
        raise InputError(NO_TABLES)
    if problem.outline.constant == -math.inf:
        check_log_z(problem, -math.inf)
    return problem


def _refuse_if(is_only_way: bool, error: TooWideError) -> None:
    if is_only_way:
        cause = f"the model is too wide for exact inference: {error}"
        raise InputError(f"{cause}. Try the method best") from None


def _samplers(problem: Problem, method: str, seed: int) -> list[Sampler]:
    check_weights(problem)
    able = [name for name, kind in SAMPLERS.items() if problem.has_tables or not kind.needs_tables]
    names = able if method == "best" else [method]
    samplers = [SAMPLERS[name](problem, RandomBits(derive_seed(seed, name))) for name in names]
    if method == "best":
        return [own for own in samplers if own.is_promising() and not own.obstacle()]
    if obstacle := samplers[0].obstacle():
        raise InputError(f"{obstacle.partition(';')[0]}; try the method best")
    return samplers


def _propagated(problem: Problem, budget: Budget, effort: float) -> Found:
    """Loopy belief propagation, as `bp` runs it. Without tables, its messages are fields."""
    if not problem.has_tables and problem.spins:
        beliefs = SpinBeliefs(problem.spins)
        budget.finish(beliefs.sweeps(), effort)
        found = problem.probabilities(beliefs.probabilities)
        return Found(found, "bp", None, {"converged": beliefs.has_settled})
    flat, options = problem.flat, LoopyBp().options
    messages = uniform_messages(flat, np.ones(flat.num_factors))
    work = partial(sweeps, flat, messages, options.damping, options.tolerance)
    # As the last resort, it has its first sweeps even if the time is up.
    first = int(min(options.iterations, _LEAST_BP_SECONDS / sweep_seconds(flat)))
    done, converged = budget.finish(work(0, first)) or (0, False)
    if not converged:
        _, converged = budget.finish(work(done, options.iterations), effort) or (0, False)
    found = problem.probabilities(softmax(flat, messages.beliefs))
    return Found(found, "bp", None, {"converged": converged})


def _details(plan: Elimination) -> dict[str, Any]:
    return {"algorithm": plan.algorithm, "log_z": plan.log_z}


def _sampling(run: Run, contest: Contest) -> dict[str, Any]:
    return {
        "largest_standard_error": run.tally.worth.standard_error,
        "drawn": run.tally.rows,
        "independent_groups": run.tally.groups.count,
        "log_z_estimate": run.log_z,
        "tried": contest.tried,
    }


def _no_samples(problem: Problem, contest: Contest) -> InputError:
    if problem.outline.has_zeros and not contest.is_possible:
        return InputError(f"{NONE_FOUND}; allow more time")
    if contest.has_given_up:
        return InputError(
            f"{', '.join(contest.tried)} cannot sample this model; try the method best"
        )
    return InputError("no sample of positive weight was drawn within the limits; allow more time")
