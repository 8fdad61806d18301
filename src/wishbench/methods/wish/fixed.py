"""Algorithm 1's schedule: T independent hashes at each level, and an even share of the budget."""

from collections import deque

from wishbench.core.arrays import Floats
from wishbench.methods.steps import Steps
from wishbench.methods.wish.budget import QUERY_SECONDS, Budget
from wishbench.methods.wish.queries import Query, Workers


def run_fixed(
    workers: Workers, budget: Budget, values: Floats, bounds: Floats, stride: int
) -> Steps:
    """Fill in the incumbents and proven bounds of every `stride`-th level, and of the last."""
    n, trials = len(values) - 1, values.shape[1]
    # Coarse to fine, so that the levels are evenly spread wherever the budget ends.
    chosen = sorted({*range(0, n + 1, stride), n})
    levels = [chosen[i] for i in sorted(range(1, len(chosen)), key=lambda i: -(i & -i))]
    waiting = deque([(0, 0), *((level, t) for level in levels for t in range(trials))])
    even_share = budget.left / len(waiting)
    while workers.busy or (waiting and budget.allows_query):
        if waiting and budget.allows_query and workers.busy < workers.cores:
            share = even_share if budget.repeatable else budget.left / len(waiting)
            workers.start(Query("independent", *waiting.popleft(), budget.grant(share)))
        else:
            answer = workers.next_answer()
            if not budget.repeatable:
                budget.settle(answer)
            at = answer.query.level, answer.query.trial
            values[at], bounds[at] = answer.value, answer.bound
            yield QUERY_SECONDS
