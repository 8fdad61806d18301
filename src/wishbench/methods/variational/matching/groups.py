"""Groups of variables, with their values sorted into labels that at most one of them can take.

Two values conflict if no configuration of positive weight has both. A label is a clique of
conflicts. Every partition into labels gives a true bound, so the greedy choices here can only
loosen it. Sets are the bits of Python integers.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Ints
from wishbench.core.randomness import RandomBits
from wishbench.methods.problem.flat import FlatModel, sorted_by, starts
from wishbench.methods.steps import Working
from wishbench.methods.variational.matching.links import ValueLinks

_CLIQUE_TRIES, _LABELLING_TRIES, _GROUPS_A_VARIABLE = 4, 4, 8
_SET_SECONDS = 1e-6

Group = dict[int, list[int]]
"""For each variable, the label of each of its values."""


class Conflicts(NamedTuple):
    """The neighbours of each value, and of each variable without and with the idle pairs."""

    values: list[int]
    variables: list[int]
    with_idle: list[int]


def find_conflicts(flat: FlatModel, links: ValueLinks) -> Working[Conflicts]:
    is_zero, count = links.logs == -np.inf, flat.num_variables
    pairs = np.column_stack((links.one[is_zero], links.other[is_zero]))
    values = yield from _neighbour_sets(pairs, len(flat.unary))
    variables = yield from _neighbour_sets(np.repeat(np.arange(count), flat.sizes)[pairs], count)
    idle = yield from _neighbour_sets(links.idle, count)
    return Conflicts(values, variables, [a | b for a, b in zip(variables, idle, strict=True)])


def clique_groups(
    flat: FlatModel, conflicts: Conflicts, random: RandomBits
) -> Working[list[Group]]:
    """Large cliques of variables, which cover the pairs in conflict: a puzzle's lines and boxes."""
    uncovered, near, groups = list(conflicts.variables), conflicts.with_idle, []
    for u in range(flat.num_variables):
        for _ in range(_GROUPS_A_VARIABLE):
            if not uncovered[u]:
                break
            v = next(_members(uncovered[u]))
            clique = 1 << u | 1 << v | _large_clique(near[u] & near[v], near)
            for member in _members(clique):
                uncovered[member] &= ~clique
            yield _SET_SECONDS * _CLIQUE_TRIES * near[u].bit_count()
            groups.append((yield from _labelled(flat, [*_members(clique)], conflicts, random)))
    return groups


def connected_groups(
    flat: FlatModel, conflicts: Conflicts, known: list[Group], random: RandomBits
) -> Working[list[Group]]:
    """Each connected set as one group, since most rows of a sparse matching share no column."""
    labelled = {frozenset(group): group for group in known}
    unseen, groups = set(range(flat.num_variables)), []
    for variable in range(flat.num_variables):
        if variable in unseen:
            # A sweep from a far end leaves the sampler few rows that are half done.
            far_end = _breadth_first(variable, conflicts.variables)[-1]
            unseen -= (whole := frozenset(order := _breadth_first(far_end, conflicts.variables)))
            yield 5 * _SET_SECONDS * len(order)
            group = labelled.get(whole) or (yield from _labelled(flat, order, conflicts, random))
            groups.append(group)
    return groups


def _breadth_first(start: int, near: list[int]) -> list[int]:
    order, seen = [start], 1 << start
    for node in order:
        order.extend(_members(near[node] & ~seen))
        seen |= near[node]
    return order


def _labelled(
    flat: FlatModel, variables: list[int], conflicts: Conflicts, random: RandomBits
) -> Working[Group]:
    """The fewest labels in a few tries. One try can go wrong: a queens' diagonal is a clique.

    The first try numbers the labels in the order of `variables`.
    """
    spans = {v: range(flat.value_start[v], flat.value_start[v + 1]) for v in variables}
    values = [value for span in spans.values() for value in span]
    everything = sum((1 << len(span)) - 1 << span.start for span in spans.values())
    near, best = conflicts.values, list[int]()
    for _ in range(_LABELLING_TRIES):
        free, labels, had_choice = everything, [], False
        for seed in values:
            if free >> seed & 1:
                conflicting = near[seed] & free
                labels.append(1 << seed | (clique := _large_clique(conflicting, near)))
                free, had_choice = free & ~labels[-1], had_choice or clique != conflicting
                yield _SET_SECONDS * (5 + _CLIQUE_TRIES * conflicting.bit_count())
        best = min(best or labels, labels, key=len)
        if not had_choice or len(best) <= max(len(spans), *map(len, spans.values())):
            break
        values = [values[place] for place in random.permutation(len(values))]
    label_of = {value: label for label, members in enumerate(best) for value in _members(members)}
    return {v: [label_of[value] for value in span] for v, span in spans.items()}


def _large_clique(candidates: int, near: list[int]) -> int:
    """The largest of a few greedy cliques, each from a candidate that the earlier ones left out."""
    best, untried = 0, candidates
    for _ in range(_CLIQUE_TRIES):
        if not untried:
            break
        first = max(_members(untried), key=lambda v: (near[v] & candidates).bit_count())
        clique, rest = 1 << first, candidates & near[first]
        for _, member in sorted((-(near[v] & rest).bit_count(), v) for v in _members(rest)):
            if rest >> member & 1:
                clique, rest = clique | 1 << member, rest & near[member]
        best, untried = max(best, clique, key=int.bit_count), untried & ~clique
    return best


def _members(bits: int) -> Iterator[int]:
    while bits:
        yield (top := bits.bit_length() - 1)
        bits ^= 1 << top


def _neighbour_sets(pairs: Ints, count: int) -> Working[list[int]]:
    tails, heads = pairs.ravel(), pairs[:, ::-1].ravel()
    start = starts(np.bincount(tails, minlength=count))
    heads, sets = heads[sorted_by(tails, start)], []
    for node in range(count):
        row = np.zeros(count, dtype=bool)
        row[heads[start[node] : start[node + 1]]] = True
        sets.append(int.from_bytes(np.packbits(row, bitorder="little").tobytes(), "little"))
        if node % 256 == 0:
            yield 5 * _SET_SECONDS * min(256, count)
    return sets
