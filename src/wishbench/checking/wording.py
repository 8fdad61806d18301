"""The checks' results in sentences."""

from collections.abc import Iterator

from wishbench.checking.checks import Check, smallest
from wishbench.checking.runs import Result
from wishbench.core.views import counted
from wishbench.experiments.rows import one_line
from wishbench.report.ranking.chance import ENOUGH_TRAPS

_MOST_SHOWN_ENTRIES = 64


def summary(title: str, check: Check) -> Iterator[str]:
    results, refuted = check.results, len(check.refuted)
    claims = sum(result.claims for result in results)
    wrong = sum(result.wrong for result in results)
    if wrong:
        outcome = f"FAILED: a certain bound was wrong on {wrong}"
    elif check.has_failed:
        outcome = f"FAILED: it missed on {refuted}, more than chance explains"
    elif refuted:
        outcome = f"it missed on {refuted}, which chance explains"
    else:
        outcome = "every bound held" if claims else "nothing to test"
    yield f"{title}: it claimed a bound on {claims} of {counted(len(results), 'model')}; {outcome}."
    if check.failures:
        first = smallest(check.failures)
        yield f"  It broke on {len(check.failures)}. On the smallest, {one_line(first.failure)}"


def untested(small: Check, traps: Check) -> Iterator[str]:
    met = sum(result.bounds_above for result in traps.results)
    if met < ENOUGH_TRAPS and any(result.bounds_above for result in small.results):
        yield f"  Its upper bounds are untested: it gave one on fewer than {ENOUGH_TRAPS} traps."


def counterexample(result: Result) -> Iterator[str]:
    case, model = result.case, result.case.model
    work = "" if case.limits.work is None else f", a work limit of {case.limits.work}"
    size = f"{counted(model.num_variables, 'variable')} and {counted(model.num_factors, 'factor')}"
    yield f"The smallest model on which a claim failed has {size}."
    run = f"{case.limits.seconds:g} s{work} and the seed {case.seed}"
    yield f"With {run}: {one_line(result.fault)}."
    if sum(factor.log_table.size for factor in model.factors) <= _MOST_SHOWN_ENTRIES:
        yield f"  FactorGraph({model.cardinalities}, ["
        for factor in model.factors:
            yield f"      Factor({factor.scope}, {factor.log_table.tolist()}),"
        yield "  ])"
