"""What runs in a counter's process. It imports nothing of wishbench, so that it starts at once."""

import math
import os
import pickle
import sys
from typing import Any

# With 50 / epsilon models or more, one extra model changes the count by at most epsilon / 50.
_LISTED_OVER_EPSILON = 50


def ganak(variables: int, clauses: list[list[int]], weights: dict[int, float]) -> float:
    """The log of the count. A weighted one is a double, and may overflow or underflow."""
    import pyganak

    counter = pyganak.WeightedCounter() if weights else pyganak.Counter()
    counter.new_vars(variables)
    counter.add_clauses(clauses)
    for literal, weight in weights.items():
        counter.set_lit_weight(literal, weight)
    count = counter.count()
    return math.log(count) if count else -math.inf


def approxmc(variables: int, clauses: list[list[int]], settings: dict[str, Any]) -> float:
    """The log of the count, within `log(1 + epsilon)` with probability `1 - delta`.

    `settings` holds `epsilon`, `delta` and `seed`. A few models are counted by listing them.
    Otherwise there are N >= `enough`, and ApproxMC counts N + 1 (see `_anchored`), to a tolerance
    that leaves room for the ratio (N + 1) / N.
    """
    import pyapproxmc

    used = sorted({abs(k) for clause in clauses for k in clause})
    number = {sign * v: sign * new for new, v in enumerate(used, 1) for sign in (1, -1)}
    clauses = [[number[k] for k in clause] for clause in clauses]
    log_unused = (variables - len(used)) * math.log(2)
    enough = 1 + math.ceil(_LISTED_OVER_EPSILON / settings["epsilon"])
    listed, model = _list_models(clauses, enough)
    if listed < enough:
        return math.log(listed) + log_unused if listed else -math.inf
    epsilon = (1 + settings["epsilon"]) * enough / (enough + 1) - 1
    counter = pyapproxmc.Counter(**settings | {"epsilon": epsilon})
    counter.add_clauses(_anchored(clauses, model))
    cell, hashes = counter.count()
    return math.log(cell) + hashes * math.log(2) + log_unused


def _list_models(clauses: list[list[int]], most: int) -> tuple[int, list[int]]:
    """How many models there are, up to `most`, and the literals of one of them."""
    import pycryptosat

    engine, model = pycryptosat.Solver(), list[int]()
    engine.add_clauses(clauses)
    for listed in range(most):
        satisfiable, values = engine.solve()
        if not satisfiable:
            return listed, model
        model = [v if value else -v for v, value in enumerate(values[1:], 1)]
        engine.add_clause([-k for k in model])
    return most, model


def _anchored(clauses: list[list[int]], model: list[int]) -> list[list[int]]:
    """A formula with exactly one more model, in which preprocessing can free no variable.

    pyapproxmc projects onto variables that decide the others, drops those that the projection
    leaves free, and forgets to double its count for each. Here a new variable is true in every
    old model, and false in a second copy of `model`. It alone tells the copies apart, so every
    such projection keeps it. It is not free, as it is false in one model only; and no other
    variable is, as changing one in that model gives no model.
    """
    anchor = len(model) + 1
    return [*clauses, *([anchor, k] for k in model)]


if __name__ == "__main__":
    # pyganak hands over its count as decimal digits, of which Python takes only 4,300 by default.
    sys.set_int_max_str_digits(0)
    with os.fdopen(os.dup(1), "w") as answer:
        os.dup2(2, 1)
        name, *arguments = pickle.load(sys.stdin.buffer)
        print(ganak(*arguments) if name == "ganak" else approxmc(*arguments), file=answer)
    os._exit(0)
