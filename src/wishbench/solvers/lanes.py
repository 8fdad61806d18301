"""Costs by table look-up: small groups of variables, each laid out in adjacent bits of a word.

Copying variables into lanes is linear over GF(2), so the laid-out form of a sum of codewords is
the XOR of their laid-out forms, and a search never gathers bits.
"""

from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Bits, Floats, Ints, Words
from wishbench.core.kernel_cache import njit
from wishbench.parity.gf2 import pack
from wishbench.solvers.local_costs import LocalCosts, add_term

LANE_BITS = 10


class Group(NamedTuple):
    """Bit `j` of an index into `table` is the value of `variables[j]`."""

    variables: Ints
    table: Floats


class Pool(NamedTuple):
    """Terms that wait for a group. `left` is each term's strength, or 0 once it is taken.

    `queue` lists them by falling `merits`, which are strength over arity. Those before `head[0]`
    are taken. `missing` counts each term's variables outside the growing group.
    """

    left: Floats
    queue: Ints
    merits: Floats
    head: Ints
    missing: Ints


class Lanes(NamedTuple):
    """Bit `i` of a laid-out assignment is variable `source[i]`, or 0 where that is -1.

    Each row of `places` is one group's word, shift, mask, and offset into `tables`.
    """

    source: Ints
    places: Ints
    tables: Floats

    def lay_out(self, assignments: Bits) -> Words:
        return gather(assignments, self.source)


def gather(assignments: Bits, source: Ints) -> Words:
    """Packed words whose bit `i` is entry `source[i]` of the last axis, or 0 where that is -1."""
    return pack(np.take(assignments, source, axis=-1) & (source >= 0))


def pool_of(terms: LocalCosts, strengths: Floats) -> Pool:
    """The terms whose entry of `strengths` is not 0."""
    merits = strengths / terms.arities
    queue = np.argsort(-merits, kind="stable")[: np.count_nonzero(strengths)]
    return Pool(strengths.copy(), queue, merits[queue], np.zeros(1, np.int64), terms.arities)


def take_group(terms: LocalCosts, pool: Pool, bits: int) -> Group:
    """Grow a group of up to `bits` variables from the strongest term, even if that has more.

    The terms in its table leave the pool.
    """
    return Group(*_take_group(terms, pool, bits))


def lanes_of(terms: LocalCosts) -> Lanes:
    """Lanes whose look-ups add up to the whole cost."""
    pool = pool_of(terms, terms.strength)
    source: list[int] = []
    places, tables, offset = [], [np.empty(0)], 0
    while pool.head[0] < len(pool.queue):
        variables, table = take_group(terms, pool, LANE_BITS)
        if len(source) % 64 + len(variables) > 64:
            source += [-1] * (-len(source) % 64)
        places.append((len(source) // 64, len(source) % 64, len(table) - 1, offset))
        source += variables.tolist()
        tables.append(table)
        offset += len(table)
    return Lanes(
        np.array(source, np.int64),
        np.array(places, np.int64).reshape(-1, 4),
        np.concatenate(tables),
    )


@njit(cache=True, inline="always")
def look_up(places: Ints, tables: Floats, words: Words) -> float:
    """The cost of one laid-out assignment."""
    cost = 0.0
    for lane in range(len(places)):
        index = np.int64(words[places[lane, 0]] >> np.uint64(places[lane, 1])) & places[lane, 2]
        cost += tables[places[lane, 3] + index]
    return cost


@njit(cache=True)
def costs_of(lanes: Lanes, laid_out: Words) -> Floats:
    """The cost of each row."""
    costs = np.empty(len(laid_out))
    for row in range(len(laid_out)):
        costs[row] = look_up(lanes.places, lanes.tables, laid_out[row])
    return costs


@njit(cache=True)
def _take_group(terms: LocalCosts, pool: Pool, bits: int) -> tuple[Ints, Floats]:
    """It looks only at the terms that the group touches, as a dense model has very many."""
    left, missing, starts = pool.left, pool.missing, terms.scope_start
    slot_of = np.full(len(terms.holder_start) - 1, -1)
    variables, count = np.empty(64, np.int64), 0
    gain = np.zeros(len(slot_of))
    touched = [0 for _ in range(0)]  # Empty, and of a type that numba can tell.
    while count < bits:
        # Best is the term whose missing variables complete the most cost for each bit taken.
        chosen, best, room = -1, -1.0, bits - count if count else 64
        for term in touched:
            if 0 < missing[term] <= room:
                score = left[term] / missing[term]
                for at in range(starts[term], starts[term + 1]):
                    if slot_of[terms.scopes[at]] < 0:
                        score += gain[terms.scopes[at]] / missing[term]
                if score > best or (score == best and term < chosen):
                    chosen, best = term, score
        for place in range(pool.head[0], len(pool.queue)):
            term, score = pool.queue[place], pool.merits[place]
            if score < best or (score == best and term > chosen):
                break
            if left[term] > 0 and room >= missing[term] == starts[term + 1] - starts[term]:
                chosen = term
                break
        if chosen < 0:
            break
        for v in terms.scopes[starts[chosen] : starts[chosen + 1]]:
            if slot_of[v] >= 0:
                continue
            slot_of[v], variables[count] = count, v
            count += 1
            for term in terms.holders[terms.holder_start[v] : terms.holder_start[v + 1]]:
                if left[term] == 0:
                    continue
                if missing[term] == starts[term + 1] - starts[term]:
                    touched.append(term)
                missing[term] -= 1
                if missing[term] == 1:
                    for at in range(starts[term], starts[term + 1]):
                        gain[terms.scopes[at]] += left[term]
    table = np.zeros(1 << count)
    for term in sorted([term for term in touched if missing[term] == 0]):
        add_term(terms, term, slot_of, table)
        left[term] = 0.0
    for term in touched:
        missing[term] = starts[term + 1] - starts[term]
    while pool.head[0] < len(pool.queue) and left[pool.queue[pool.head[0]]] == 0:
        pool.head[0] += 1
    return variables[:count].copy(), table
