"""Compiled message updates. Every message and belief is a log ratio, `log m(1) - log m(0)`."""

import math

import numpy as np

from wishbench.core.arrays import Bits, Floats
from wishbench.core.kernel_cache import njit
from wishbench.solvers.message_passing.network import Network

SUM_PRODUCT, MAX_PRODUCT, MPLP = range(3)


@njit(cache=True)
def iterate(
    net: Network,
    rule: int,
    damping: float,
    messages: Floats,
    beliefs: Floats,
    best: Bits,
    best_value: float,
    count: int,
    until_feasible: bool,
) -> tuple[int, float]:
    """Up to `count` sweeps; `best` keeps the heaviest feasible decoding, of value `best_value`.

    Returns the sweeps made and the new `best_value`.
    """
    decoded = np.empty(len(beliefs), np.uint8)
    incoming, outgoing = np.empty(len(beliefs)), np.empty(len(beliefs))
    scratch = np.empty(len(beliefs) + len(net.tables))
    for done in range(1, count + 1):
        _sweep(net, rule, damping, messages, beliefs, incoming, outgoing, scratch)
        for v in range(len(beliefs)):
            decoded[v] = beliefs[v] > 0
        value = _value(net, decoded)
        if value > best_value:
            best[:] = decoded
            best_value = value
            if until_feasible:
                return done, best_value
    return count, best_value


@njit(cache=True)
def _sweep(
    net: Network,
    rule: int,
    damping: float,
    messages: Floats,
    beliefs: Floats,
    incoming: Floats,
    outgoing: Floats,
    scratch: Floats,
) -> None:
    """Update each factor in turn, keeping each belief its field plus its incoming messages."""
    starts, variables, table_starts, tables = (
        net.starts,
        net.variables,
        net.table_starts,
        net.tables,
    )
    tabled, summing = len(table_starts) - 1, rule == SUM_PRODUCT
    # A check on one variable sends an infinite message; this is as good and keeps sums finite.
    cap = 100 - 4 * net.floor
    for f in range(len(starts) - 1):
        first, size = starts[f], starts[f + 1] - starts[f]
        for i in range(size):
            incoming[i] = beliefs[variables[first + i]] - messages[first + i]
        if f < tabled:
            table_messages(tables, table_starts[f], size, summing, incoming, outgoing, scratch)
        else:
            parity_messages(net.parities[f - tabled], size, summing, incoming, outgoing, scratch)
        for i in range(size):
            message = outgoing[i]
            if rule == MPLP:
                message = (message + incoming[i]) / size - incoming[i]
            message = min(cap, max(-cap, message))
            messages[first + i] = damping * messages[first + i] + (1 - damping) * message
            beliefs[variables[first + i]] = incoming[i] + messages[first + i]


@njit(cache=True, inline="always")
def table_messages(
    tables: Floats,
    start: int,
    size: int,
    summing: bool,
    incoming: Floats,
    outgoing: Floats,
    scores: Floats,
) -> None:
    """The sum- or max-product messages of the table on `size` variables at `tables[start:]`."""
    entries = 1 << size
    for entry in range(entries):
        score = tables[start + entry]
        for i in range(size):
            score += incoming[i] * (entry >> i & 1)
        scores[entry] = score
    top = -math.inf
    for i in range(size):
        off = on = -math.inf
        for entry in range(entries):
            if entry >> i & 1:
                on = max(on, scores[entry])
            else:
                off = max(off, scores[entry])
        outgoing[i], top = on - off - incoming[i], max(on, off)
    if summing:
        for entry in range(entries):
            scores[entry] = math.exp(scores[entry] - top)
        for i in range(size):
            off = on = 0.0
            for entry in range(entries):
                if entry >> i & 1:
                    on += scores[entry]
                else:
                    off += scores[entry]
            # Where a side underflows, the max-product message is kept.
            if min(on, off) > 1e-290:
                outgoing[i] = math.log(on / off) - incoming[i]


@njit(cache=True, inline="always")
def parity_messages(
    parity: int, size: int, summing: bool, incoming: Floats, outgoing: Floats, biases: Floats
) -> None:
    """A parity check's messages, in time linear in its length `size`.

    A message's sign favours the value that satisfies the check, given the others' likelier values.
    Its size is the least of the others' sizes for max-product. For sum-product it follows the tanh
    rule, from prefix and suffix products.
    """
    wrong, weakest, least, second = parity == 1, 0, math.inf, math.inf
    for i in range(size):
        wrong ^= incoming[i] > 0
        reliability = abs(incoming[i])
        if reliability < least:
            weakest, least, second = i, reliability, least
        else:
            second = min(second, reliability)
    if summing:
        before = 1.0
        for i in range(size):
            odds = math.exp(-abs(incoming[i]))
            biases[i], outgoing[i] = (1 - odds) / (1 + odds), before
            before *= biases[i]
    after = 1.0
    for i in range(size - 1, -1, -1):
        reliability = second if i == weakest else least
        if summing:
            bias = outgoing[i] * after
            after *= biases[i]
            if bias < 1:
                reliability = min(reliability, math.log((1 + bias) / (1 - bias)))
        outgoing[i] = reliability if wrong != (incoming[i] > 0) else -reliability


@njit(cache=True)
def _value(net: Network, x: Bits) -> float:
    """The total of a configuration, or `-inf` if it breaks a check or meets a zero."""
    tabled = len(net.table_starts) - 1
    for check in range(len(net.parities)):
        parity = net.parities[check]
        for place in range(net.starts[tabled + check], net.starts[tabled + check + 1]):
            parity ^= x[net.variables[place]]
        if parity:
            return -math.inf
    total = 0.0
    for v in range(len(x)):
        total += net.fields[v, x[v]]
    for f in range(tabled):
        entry = 0
        for i in range(net.starts[f + 1] - net.starts[f]):
            entry += 1 << i if x[net.variables[net.starts[f] + i]] else 0
        total += net.tables[net.table_starts[f] + entry]
    return total if total >= net.floor else -math.inf


@njit(cache=True)
def dual_bound(net: Network, messages: Floats) -> float:
    """`sum_v max (field + messages) + sum_f max (factor - messages)`, plus its rounding error.

    The messages cancel in the sum, so this bounds every solution's total whatever they are.
    """
    tabled = len(net.table_starts) - 1
    ones = net.fields[:, 1].copy()
    total, magnitude = 0.0, 0.0
    for f in range(len(net.starts) - 1):
        first, size = net.starts[f], net.starts[f + 1] - net.starts[f]
        for place in range(first, first + size):
            ones[net.variables[place]] += messages[place]
            magnitude += abs(messages[place])
        if f < tabled:
            top = -math.inf
            for entry in range(1 << size):
                score = net.tables[net.table_starts[f] + entry]
                for i in range(size):
                    score -= messages[first + i] * (entry >> i & 1)
                top = max(top, score)
        else:
            top, wrong, least = 0.0, net.parities[f - tabled] == 1, math.inf
            for place in range(first, first + size):
                top += max(0.0, -messages[place])
                wrong ^= messages[place] < 0
                least = min(least, abs(messages[place]))
            top -= least if wrong else 0.0
        total += top
    for v in range(len(ones)):
        total += max(net.fields[v, 0], ones[v])
    return total + 1e-12 * magnitude
