"""An order of disjoint groups, and the most values that each variable can have left at its turn."""

import functools
import heapq
import math
import operator

from wishbench.core.randomness import RandomBits
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.steps import Working
from wishbench.methods.variational.matching.groups import Group


def cover(
    flat: FlatModel, groups: list[Group], random: RandomBits
) -> Working[tuple[list[Group], list[int]]]:
    """Next comes what remains of the largest group; of equals, the one with the least choice."""
    sizes, left = flat.sizes.tolist(), flat.sizes.tolist()
    masks = [
        {v: sum(1 << label for label in labels) for v, labels in group.items()} for group in groups
    ]
    rests, ties = [dict(group) for group in groups], random.permutation(len(groups)).tolist()
    groups_of: list[list[int]] = [[] for _ in sizes]
    for index, group in enumerate(groups):
        for variable in group:
            groups_of[variable].append(index)
    # Further ties go to groups that meet as many others as a random one: all rows, or all boxes.
    meets = [len({index for v in group for index in groups_of[v]}) for group in groups]
    unlike = [abs(count - meets[ties[0]]) for count in meets]

    def rank(index: int) -> tuple[int, float, int, int, int]:
        choice = math.fsum(math.log(max(left[v], 0.5) / sizes[v]) for v in rests[index])
        return -len(rests[index]), choice, unlike[index], ties[index], index

    queue, blocks = sorted(map(rank, range(len(groups)))), []
    while queue:
        entry = heapq.heappop(queue)
        yield 1e-5
        if not (block := dict(rests[entry[-1]])) or entry != rank(entry[-1]):
            continue
        blocks.append(block)
        touched = {index for variable in block for index in groups_of[variable]}
        changed = set(touched)
        for index in touched:
            rests[index] = {v: labels for v, labels in rests[index].items() if v not in block}
            earlier = [mask for v, mask in masks[index].items() if v not in rests[index]]
            for variable in rests[index]:
                most = sizes[variable] - _surely_taken(masks[index][variable], earlier)
                if most < left[variable]:
                    left[variable] = most
                    changed.update(groups_of[variable])
            yield 2e-6 * len(masks[index])
        for index in changed:
            if rests[index]:
                heapq.heappush(queue, rank(index))
    alone = [{v: list(range(size))} for v, size in enumerate(sizes) if not groups_of[v]]
    return blocks + alone, left


def _surely_taken(labels: int, earlier: list[int]) -> int:
    """The fewest of `labels` that the earlier variables take, if each takes a different label."""
    alternatives = [mask & ~labels for mask in earlier if mask & ~labels]
    labels_outside = functools.reduce(operator.or_, alternatives, 0).bit_count()
    return len(earlier) - min(len(alternatives), labels_outside)
