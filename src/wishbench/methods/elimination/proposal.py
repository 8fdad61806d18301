"""A mini-bucket tree as a distribution to search and to sample from.

Going backwards through the buckets, each value `x` of a bucket's variable has a `gain`: the sum
of its mini-buckets' terms, less that of their messages. Over a whole configuration the messages
cancel, so the gains add up to `log w(x)` less the tree's bound. By Holder's inequality a bucket's
`exp(gain)` sum to at most 1. Drawing in proportion to them thus gives an importance weight that is
the bound times a product of such sums: it can never exceed the bound.

Samples are drawn side by side. `x[v * count + s]` is sample `s`'s value of variable `v`.
"""

from typing import NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import exp, inlined, kernel, log, uniform_at, unsigned
from wishbench.methods.elimination.tree import Links

NODE_BYTES = 48
_LOWEST = -np.finfo(np.float64).max


class Proposal(NamedTuple):
    """Term `t` lies in `values` from `offset[t]`, but messages lie in `rounded` if it has cells.

    Those were rounded up, so even a whole bucket's gains sum to a little less than 1.
    """

    links: Links
    values: Floats
    offset: Ints
    rounded: np.ndarray = np.empty(0, np.float32)


class Batch(NamedTuple):
    """Sample `s` draws the variables below `free[s]`. Those above were set by its leaf."""

    x: np.ndarray
    free: Ints
    log_weights: Floats
    cell: Ints
    gains: Floats
    top: Floats
    total: Floats


def batch_of(links: Links, count: int) -> Batch:
    variables = len(links.sizes)
    return Batch(
        np.zeros(variables * count, np.int32),
        np.full(count, variables),
        np.zeros(count),
        np.empty(count, np.int64),
        np.empty(count * links.sizes.max()),
        np.empty(count),
        np.empty(count),
    )


class Nodes(NamedTuple):
    """A search tree. A node sets the variable `free`, and its bound is `loss` below the root's.

    The leaves that can be split are a binary heap by loss. `counts` is the nodes, and the heap's.
    """

    parent: np.ndarray
    value: np.ndarray
    free: np.ndarray
    heap: np.ndarray
    loss: Floats
    is_leaf: np.ndarray
    counts: Ints


def root_of(links: Links, room: int) -> Nodes:
    room += links.sizes.max() + 1
    parent, value, free, heap = (np.zeros(room, np.int32) for _ in range(4))
    nodes = Nodes(
        parent, value, free, heap, np.zeros(room), np.zeros(room, bool), np.ones(2, np.int64)
    )
    nodes.free[0], nodes.is_leaf[0] = len(links.sizes), True
    return nodes


@inlined
def _add_term(
    gains: Floats, values: np.ndarray, index: Ints, size: np.uint64, row: np.uint64, sign: float
) -> None:
    count = unsigned(len(index))
    for value in range(size):
        near, far = value * count, value * row
        for sample in range(count):
            gains[near + sample] += sign * values[unsigned(index[sample]) + far]


@kernel
def _gains(tree: Proposal, variable: int, batch: Batch, with_messages: bool) -> None:
    """Fill in `gains`, a row a value. They are NaN for a sample whose weight is 0 already."""
    links, values, x, index, gains = tree.links, tree.values, batch.x, batch.cell, batch.gains
    count, size = unsigned(len(index)), unsigned(links.sizes[variable])
    for cell in range(size * count):
        gains[cell] = 0.0
    for cluster in range(links.bucket_start[variable], links.bucket_start[variable + 1]):
        message = links.first_message + 2 * cluster
        term = message if with_messages else links.first_term[cluster]
        while term >= 0:
            # A bucket's shifts add up to 0.
            if term != message + 1:
                row, sign, offset = 0, -1.0 if term == message else 1.0, tree.offset[term]
                for sample in range(count):
                    index[sample] = offset
                for axis in range(unsigned(links.begin[term]), unsigned(links.end[term])):
                    stride, first = links.stride[axis], unsigned(links.member[axis]) * count
                    if links.member[axis] == variable:
                        row = stride
                        continue
                    for sample in range(count):
                        index[sample] += x[first + sample] * stride
                if len(tree.rounded) and term >= links.first_message:
                    _add_term(gains, tree.rounded, index, size, unsigned(row), sign)
                else:
                    _add_term(gains, values, index, size, unsigned(row), sign)
            term = links.first_term[cluster] if term == message else links.next_term[term]


@inlined
def _restore(nodes: Nodes, node: int, x: np.ndarray, count: int, sample: int) -> None:
    while node:
        x[nodes.free[node] * count + sample], node = nodes.value[node], nodes.parent[node]


@kernel
def search(tree: Proposal, nodes: Nodes, one: Batch, splits: int, most_nodes: int) -> None:
    """Best first: always split the leaf with the greatest bound, which can only lower their sum."""
    heap, loss, count, size = nodes.heap, nodes.loss, nodes.counts[0], nodes.counts[1]
    for _ in range(splits):
        if size == 0 or count >= most_nodes:
            break
        node, size, place = heap[0], size - 1, 0
        while 2 * place + 1 < size:
            child = 2 * place + 1
            child += child + 1 < size and loss[heap[child + 1]] < loss[heap[child]]
            if loss[heap[child]] >= loss[heap[size]]:
                break
            heap[place], place = heap[child], child
        heap[place], nodes.is_leaf[node], variable = heap[size], False, nodes.free[node] - 1
        _restore(nodes, node, one.x, len(one.free), len(one.free) - 1)
        _gains(tree, np.int64(variable), one, np.bool_(True))
        for value in range(tree.links.sizes[variable]):
            if one.gains[value] > -np.inf:
                nodes.parent[count], nodes.value[count], nodes.free[count] = node, value, variable
                loss[count], nodes.is_leaf[count] = loss[node] - one.gains[value], True
                if variable > 0:
                    place, size = size, size + 1
                    while place > 0 and loss[heap[(place - 1) // 2]] > loss[count]:
                        heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
                    heap[place] = count
                count += 1
    nodes.counts[0], nodes.counts[1] = count, size


@kernel
def begin_at(nodes: Nodes, leaves: Ints, batch: Batch) -> None:
    for sample in range(len(leaves)):
        _restore(nodes, leaves[sample], batch.x, len(leaves), sample)
        batch.free[sample], batch.log_weights[sample] = nodes.free[leaves[sample]], 0.0


@kernel
def extend(tree: Proposal, batch: Batch, end: int, first: int, key: np.uint64, even: float) -> int:
    """Draw the variables from `end - 1` down to `first`, and return the last one drawn.

    It stops early, with that variable negated less 1, once the effective share of the samples has
    fallen below `even`. If all weights are 0, it returns 0.
    """
    links, (x, free, log_weights, index, gains, top, total) = tree.links, batch
    count, highest = unsigned(len(free)), 0
    for sample in range(count):
        highest = max(highest, free[sample])
    for variable in range(min(end, highest) - 1, first - 1, -1):
        # A whole bucket's gains sum to 1, and leave the weight as it is.
        is_split = links.bucket_start[variable + 1] - links.bucket_start[variable] > 1
        is_split |= len(tree.rounded) > 0
        size, row = unsigned(links.sizes[variable]), unsigned(variable) * count
        _gains(tree, variable, batch, is_split)
        for sample in range(count):
            top[sample], total[sample], index[sample] = _LOWEST, 0.0, 0
        for value in range(size):
            for sample in range(count):
                gain = gains[value * count + sample]
                top[sample] = gain if gain > top[sample] else top[sample]
        for value in range(size):
            for sample in range(count):
                total[sample] += exp(gains[value * count + sample] - top[sample])
                gains[value * count + sample] = total[sample]
        alive = 0
        for sample in range(count if is_split else unsigned(0)):
            counts = free[sample] > variable and log_weights[sample] > -np.inf
            gained = top[sample] + log(total[sample])
            log_weights[sample] += gained if counts else 0.0
            alive += log_weights[sample] > -np.inf
        if is_split and not alive:
            return 0
        for sample in range(count):
            total[sample] *= uniform_at(key, row + sample)
        for value in range(size - unsigned(1)):
            for sample in range(count):
                index[sample] += gains[value * count + sample] <= total[sample]
        for sample in range(count):
            x[row + sample] = index[sample] if free[sample] > variable else x[row + sample]
        if is_split and even and _effective_share(log_weights) < even:
            return -variable - 1
    return first


@inlined(fastmath={"reassoc", "nsz"})
def _effective_share(log_weights: Floats) -> float:
    top, total, squares = _LOWEST, 0.0, 0.0
    for log_weight in log_weights:
        top = max(top, log_weight)
    for sample in range(unsigned(len(log_weights))):
        weight = exp(log_weights[sample] - top)
        total, squares = total + weight, squares + weight * weight
    return total * total / squares / len(log_weights)
