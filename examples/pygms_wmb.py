"""pyGMs' weighted mini-buckets as an anytime outside program: pygms_wmb.py MODEL SECONDS [SEED].

It prints a line of JSON for each better upper bound on log Z. pyGMs finds the orders, builds the
mini-buckets and tightens them. This file reads the model, and divides the time and the memory.
"""

import argparse
import json
import math
import signal
import time
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

BEGAN = time.monotonic()

import numpy as np  # noqa: E402
import pygms  # noqa: E402
from pygms.wmb import WMB  # noqa: E402

# Tightening subtracts tables, so it needs finite entries. Raising one can only raise the bound.
ZERO_NATS, DEEPEST_NATS = 50.0, 1000.0
FIRST_CELLS, PASSES_WANTED = 256, 4
TABLE_STEP, WEIGHT_STEP = 0.7, 2.0
SECONDS_A_CELL, BYTES_A_CELL = 1.2e-7, 32
# The time to a first bound, in multiples of the time that pyGMs takes to make its model.
UNMERGED_COST, MERGED_COST, NEGLIGIBLE_SECONDS = 10, 25, 0.2
ROUNDING = 1e-10


def log_of(word):
    """A weight's logarithm. Its exponent may be beyond a double's range."""
    digits, _, exponent = word.lower().partition("e")
    return (
        math.log(float(digits)) + int(exponent or 0) * math.log(10) if float(digits) else -math.inf
    )


def read_uai(path):
    """Each variable's number of values, and each factor as its scope and its log table."""
    words = iter(Path(path).read_text().split()[1:])

    def counted(convert):
        return [convert(word) for word in islice(words, int(next(words)))]

    sizes = counted(int)
    scopes = [counted(int) for _ in range(int(next(words)))]
    return sizes, [(own, np.reshape(counted(log_of), [sizes[v] for v in own])) for own in scopes]


def model_of(sizes, factors):
    """pyGMs leaves out constants, and knows only of variables that are in a factor."""
    variables = [pygms.Var(*pair) for pair in enumerate(sizes)]
    own = [pygms.Factor([variables[v] for v in scope], table) for scope, table in factors if scope]
    unused = set(range(len(sizes))).difference(*(scope for scope, _ in factors))
    own += [pygms.Factor([variables[v]], 0.0) for v in unused]
    return pygms.GraphModel(own, copy=False, isLog=True)


def without_zeros(table):
    return np.maximum(table, max(table[table > -np.inf].min() - ZERO_NATS, -DEEPEST_NATS))


@contextmanager
def for_at_most(seconds):
    def stop(*_):
        raise TimeoutError

    signal.signal(signal.SIGALRM, stop)
    try:
        signal.setitimer(signal.ITIMER_REAL, seconds)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def best_order(model, left):
    """The order of least exact cost that pyGMs finds in time, or else the model's own."""
    best, least = list(range(model.nvar)), math.inf
    tries = [
        {"orderMethod": "minwidth"},
        {"orderMethod": "minwidth", "priority": best},
        {"orderMethod": "minfill"},
        {"orderMethod": "wtminfill"},
        *[{"orderMethod": "minfill", "nExtra": 0}] * 8,
    ]
    budget = left()
    for options in tries:
        # The first order is worth far more than a better one.
        seconds = left() - budget * (0.5 if least == math.inf else 0.85)
        if seconds <= 0 or least * SECONDS_A_CELL < budget / 100:
            break
        with suppress(TimeoutError), for_at_most(seconds):
            order, cells = pygms.eliminationOrder(model, cutoff=least, **options)
            if cells < least:
                best, least = order, cells
    return best


def cells_in(tree):
    return sum(node.clique.nrStatesDouble() for bucket in tree.buckets for node in bucket)


def passes(tree, left):
    """The bound after each forward pass, until they stop gaining. Steps shrink where one loses."""
    tree.attachFactors()
    best, step = tree.msgForward(1.0, 0.0), 1.0
    yield best
    while step > 0.01 and left() > 0:
        tree.msgBackward()
        yield (bound := tree.msgForward(TABLE_STEP * step, WEIGHT_STEP * step))
        if not bound < best - 1e-4:
            step /= 2
        best = min(best, bound)


def bounds(sizes, factors, left, memory_bytes, most_cells):
    """Bounds, each with whether it is exact, from ever larger mini-buckets. `left()` is seconds."""
    began = left()
    model = model_of(sizes, [(scope, without_zeros(table)) for scope, table in factors])
    unmerged, merged = ((began - left()) * cost for cost in (UNMERGED_COST, MERGED_COST))
    # The file's order with no merging gives the earliest bound, but a far looser one. So it is
    # skipped where it would take the time that the first merged tree needs.
    if not merged < left() < unmerged + merged:
        tightening = passes(WMB(model, list(range(model.nvar)), attach=False), left)
        yield next(tightening), False
        if left() < merged and unmerged > NEGLIGIBLE_SECONDS:
            yield from ((bound, False) for bound in tightening)
        del tightening
    order, limit = best_order(model, left), min(FIRST_CELLS, most_cells)
    while True:
        began = left()
        tree = WMB(model, order, sBound=limit, attach=False)
        cells, building = cells_in(tree), began - left()
        if cells * BYTES_A_CELL > memory_bytes:
            return
        if all(len(bucket) <= 1 for bucket in tree.buckets):
            # Nothing is split, so nothing is subtracted, and the zeros can stay.
            tree = WMB(model_of(sizes, factors), order, sBound=limit, attach=False)
            tree.attachFactors()
            yield tree.msgForward(0.0, 0.0), all(len(bucket) <= 1 for bucket in tree.buckets)
            return
        tightening, began = passes(tree, left), left()
        yield next(tightening), False
        # A backward pass costs about as much as a forward one.
        seconds = 2 * (began - left())
        for wanted in (PASSES_WANTED, 0.6):
            spare = (left() - 1.3 * building) / wanted - seconds
            most = min(1 + spare / (cells * SECONDS_A_CELL), memory_bytes / (cells * BYTES_A_CELL))
            if (growth := min(most, 32, most_cells / limit)) >= 2:
                break
            yield from ((bound, False) for bound in tightening)
        else:
            return
        limit *= 2 ** int(math.log2(growth))
        del tree, tightening


def answers(path, left, memory_gb=2.0, most_cells=math.inf):
    """Ever better answers, with the fields of a line of JSON."""
    sizes, factors = read_uai(path)
    tops = [float(table.max()) for _, table in factors]
    if -math.inf in tops:
        yield {"estimate": "-inf", "lower": "-inf", "upper": "-inf", "guarantee": "exact"}
        return
    factors = [(scope, table - top) for (scope, table), top in zip(factors, tops, strict=True)]
    scale, best = sum(map(abs, tops)) + DEEPEST_NATS * (1 + len(tops)), math.inf
    for bound, is_exact in bounds(sizes, factors, left, memory_gb * 1e9, most_cells):
        value = math.fsum(tops) + bound
        margin = ROUNDING * (scale + abs(value)) if math.isfinite(value) else 0.0
        if value < best or is_exact:
            best, lower = value, value - margin if is_exact else None
            yield {
                "estimate": value,
                "lower": lower,
                "upper": value + margin,
                "guarantee": "deterministic",
            }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", help="a UAI MARKOV file")
    parser.add_argument("seconds", type=float)
    parser.add_argument("seed", type=int, nargs="?", default=0)
    parser.add_argument("--memory-gb", type=float, default=2.0)
    given = parser.parse_args()
    np.random.seed(given.seed)  # noqa: NPY002 (pyGMs draws from NumPy's global generator)

    def left():
        return given.seconds - (time.monotonic() - BEGAN)

    # A pass may outlast the budget. The harness then stops it, and takes the last line printed.
    for answer in answers(given.model, left, given.memory_gb):
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
