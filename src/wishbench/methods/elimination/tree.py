"""The tree of buckets or mini-buckets along an elimination order, and what it costs.

Variables are numbered by their place in the order. A cluster is a bucket or a mini-bucket: it adds
its terms, and sums out its first variable. A term is one of the model's tables, a variable's unary
row, another cluster's message, or the shift that matches it with the rest of its bucket.
"""

from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernels import inlined, kernel
from wishbench.methods.problem.flat import FlatModel
from wishbench.models.ordering import CELL_SECONDS, Order

# No larger table fits in memory, and its strides can overflow.
MOST_CELLS = 2.0**61
# Keeps the split of a bucket linear in its size.
_PARTS_TRIED = 32
_DENSE_FACTORS_A_VARIABLE = 4
# A cluster's table is made a run of message cells at a time, which should fit the nearest cache.
_RUN_CELLS, _SHORTEST_RUN, _BLOCK_CELLS = 1024, 16, 2**20
_TERM_SECONDS, _CLUSTER_SECONDS, _RUN_SECONDS = 4e-8, 2e-7, 3e-8


class Links(NamedTuple):
    """Term `t` is a table over `member[begin[t]:end[t]]`, with those entries of `stride`.

    The model's tables come first, then the unary rows. Cluster `c`'s message is the term
    `first_message + 2 c`, and its shift is the next, of no cells where the bucket is whole. A
    cluster's scope is its message's, after one more member.
    """

    sizes: Ints
    bucket_start: Ints  # a variable's clusters
    first_term: Ints  # of a cluster, and then along `next_term` until -1
    run: Ints  # the cells of a cluster's last axes, which are worked on together
    is_relaxed: np.ndarray  # whether a cluster, or one below it, is a part of a split bucket
    begin: Ints
    end: Ints
    cells: Ints
    next_term: Ints
    member: Ints
    stride: Ints
    first_message: int


class Tree:
    """No cluster has more variables or cells than given, unless one of its terms alone has."""

    layout: ClassVar[str] = "greedy"

    def __init__(
        self, model: FlatModel, order: Order, variables: int = 2**30, cells: float = MOST_CELLS
    ) -> None:
        self.model, self.order, self.most_cells = model, order, min(cells, MOST_CELLS)
        self.variables = np.array(order.variables, np.int64)
        links = self.links = _links(model, self.variables, variables, self.most_cells)
        self.messages = np.arange(links.first_message, len(links.cells), 2)
        self.bucket = np.repeat(np.arange(model.num_variables), np.diff(links.bucket_start))
        self.message_cells = links.cells[self.messages]
        self.shift_cells = links.cells[self.messages + 1]
        self.is_split = self.shift_cells > 0
        self.is_exact = not self.is_split.any()
        widths = (links.end - links.begin)[self.messages]
        self.i_bound, self.roots = int(widths.max(initial=0)), self.messages[widths == 0]
        rows = links.sizes[self.bucket].astype(np.float64)
        terms = len(links.cells) / max(1, len(rows))
        runs = self.message_cells // links.run
        self.seconds: Floats = rows * (self.message_cells * CELL_SECONDS + runs * _RUN_SECONDS)
        self.seconds += _CLUSTER_SECONDS + terms * (_TERM_SECONDS + rows * links.run * 2e-10)
        """What one sweep over each cluster's table costs."""

    def cost(self, passes: int) -> float:
        """Nominal seconds. Each later pass goes backwards too, and only where buckets are split."""
        matching = 1.5 * self.seconds[self.is_split].sum()
        later = 2.2 * self.seconds[self.links.is_relaxed].sum() + matching
        return float(1.3 * self.seconds.sum() + matching + (passes - 1) * later)

    @cached_property
    def recycled(self) -> tuple[Ints, int]:
        """Where each message lies if it is freed once its parent has it, and the room they take."""
        places, holes = np.empty(len(self.messages), np.int64), np.empty((2, len(self.bucket) + 2))
        return places, int(_recycle(self.links, places, holes[0], holes[1]))

    @property
    def peak_bytes(self) -> float:
        """A split tree keeps all messages, and needs room for marginals too."""
        blocks = 3 * (self.links.run * self.links.sizes[self.bucket]).max(initial=0)
        cells = float(len(self.model.tables) + blocks + self.recycled[1])
        if not self.is_exact:
            kept = self.message_cells * (1.0 + self.is_split) + 2.0 * self.shift_cells
            cells += kept.sum()
        return 8 * cells


def _links(model: FlatModel, order: Ints, most_variables: int, most_cells: float) -> Links:
    count, edges = model.num_variables, len(model.edge_variable)
    given, most_clusters = model.num_factors + count, edges + count
    place = np.empty(count, np.int64)
    place[order] = np.arange(count)
    terms = _in_turn(model, place)
    room = 4 * edges + 64 * count
    while True:
        # Only what is written takes memory.
        begin, end, cells, next_term = (
            np.empty(given + 2 * most_clusters, np.int64) for _ in range(4)
        )
        member, stride = np.empty(room, np.int64), np.empty(room, np.int64)
        begin[:given] = np.append(model.edge_start[:-1], edges + np.arange(count))
        end[:given] = np.append(model.edge_start[1:], edges + 1 + np.arange(count))
        cells[:given] = np.append(np.diff(model.table_start), model.sizes)
        member[:edges], member[edges : edges + count] = place[model.edge_variable], place
        stride[:edges], stride[edges : edges + count] = model.edge_stride, 1
        start, is_relaxed = np.zeros(count + 1, np.int64), np.empty(most_clusters, np.bool_)
        first_term, run = np.empty((2, most_clusters), np.int64)
        of_terms = begin, end, cells, next_term, member, stride
        links = Links(model.sizes[order], start, first_term, run, is_relaxed, *of_terms, given)
        marks, parts = np.full((3, count), -1), np.zeros((2, most_clusters))
        seen = np.full((count, _PARTS_TRIED), -1, np.int32)
        used = _split(links, terms, most_variables, most_cells, marks, seen, parts, np.full(64, -1))
        if used >= 0:
            lengths = 3 * [start[-1]] + 4 * [given + 2 * start[-1]] + 2 * [used]
            rows = zip(Links._fields[2:-1], links[2:-1], lengths, strict=True)
            trimmed: dict[str, Any] = {name: array[:length] for name, array, length in rows}
            return links._replace(**trimmed)
        room *= 4


def _in_turn(model: FlatModel, place: Ints) -> Ints:
    """The model's terms, in the order in which a bucket takes those of equal width.

    In a dense model, buckets must group their neighbours alike, or their messages never merge.
    """
    terms = np.arange(model.num_factors + model.num_variables)
    if model.num_factors > _DENSE_FACTORS_A_VARIABLE * model.num_variables:
        lasts = np.maximum.reduceat(place[model.edge_variable], model.edge_start[:-1])
        terms[: model.num_factors] = np.argsort(lasts, kind="stable")
    return terms


@kernel
def _split(
    links: Links,
    terms: Ints,
    most_variables: int,
    most_cells: float,
    marks: Ints,
    seen: np.ndarray,
    parts: Floats,
    by_width: Ints,
) -> int:
    """Fill in the clusters. Returns how much of `member` they take, or -1 if it is too short.

    A bucket's terms go widest first, each into the cluster that it adds the fewest variables to.
    `seen[v, c % _PARTS_TRIED]` is `c` if that cluster holds `v`. `parts` has each cluster's
    variables and cells so far.
    """
    sizes, _, first_term, _, _, begin, end, _, next_term, member, _, first_message = links
    waiting, last_part = marks[0], marks[1]
    for term in terms:
        first = len(sizes)
        for at in range(begin[term], end[term]):
            first = min(first, member[at])
        next_term[term], waiting[first] = waiting[first], term
    count, used = 0, end[first_message - 1] if first_message else 0
    for variable in range(len(sizes)):
        first, widest, term = count, 0, waiting[variable]
        while term >= 0:
            width, following = min(end[term] - begin[term], 63), next_term[term]
            next_term[term], by_width[width] = by_width[width], term
            widest, term = max(widest, width), following
        for width in range(widest, 0, -1):
            while by_width[width] >= 0:
                term = by_width[width]
                by_width[width] = next_term[term]
                # Most often, one cluster has all of the term's variables already.
                chosen, least = -2, 0
                for at in range(begin[term], end[term]):
                    if member[at] != variable:
                        own = last_part[member[at]]
                        chosen = own if own >= first and chosen in (-2, own) else -1
                if chosen < 0:
                    chosen, least = -1, 2**30
                    for part in range(max(first, count - _PARTS_TRIED), count):
                        added, cells = 0, parts[1, part]
                        for at in range(begin[term], end[term]):
                            if seen[member[at], part % _PARTS_TRIED] != part:
                                added, cells = added + 1, cells * sizes[member[at]]
                        fits = parts[0, part] + added <= most_variables and cells <= most_cells
                        if added < least and (added == 0 or fits):
                            chosen, least = part, added
                if chosen < 0:
                    chosen, count = count, count + 1
                    first_term[chosen], parts[0, chosen], parts[1, chosen] = -1, 0, 1
                for at in range(begin[term], end[term] if least else 0):
                    if seen[member[at], chosen % _PARTS_TRIED] != chosen:
                        seen[member[at], chosen % _PARTS_TRIED] = last_part[member[at]] = chosen
                        parts[0, chosen] += 1
                        parts[1, chosen] *= sizes[member[at]]
                next_term[term], first_term[chosen] = first_term[chosen], term
        links.bucket_start[variable + 1] = count
        for cluster in range(first, count):
            if used + 2 * parts[0, cluster] + 64 * (count - first) > len(member):
                return -1
            used = _add_message(links, cluster, used, marks[2], waiting)
        used = _add_shifts(links, first, count, used, last_part)
    return used


@inlined
def _add_message(links: Links, cluster: int, used: int, taken_by: Ints, waiting: Ints) -> int:
    """Write the cluster's scope in order, and hand its message to the next bucket in it."""
    member, last, term = links.member, used, links.first_term[cluster]
    links.is_relaxed[cluster] = False
    while term >= 0:
        if term >= links.first_message:
            links.is_relaxed[cluster] |= links.is_relaxed[(term - links.first_message) // 2]
        for at in range(links.begin[term], links.end[term]):
            if taken_by[member[at]] != cluster:
                taken_by[member[at]], place = cluster, last
                while place > used and member[place - 1] > member[at]:
                    member[place] = member[place - 1]
                    place -= 1
                member[place], last = member[at], last + 1
        term = links.next_term[term]
    message, cells, run = links.first_message + 2 * cluster, 1, 1
    for at in range(last - 1, used, -1):
        links.stride[at], grown = cells, cells * links.sizes[member[at]]
        is_short = run < _SHORTEST_RUN and grown <= _BLOCK_CELLS // links.sizes[member[used]]
        if run == cells and (grown <= _RUN_CELLS or is_short or run == 1):
            run = grown
        cells = grown
    links.begin[message], links.end[message], links.cells[message] = used + 1, last, cells
    links.run[cluster], links.next_term[message] = run, -1
    if last > used + 1:
        links.next_term[message], waiting[member[used + 1]] = waiting[member[used + 1]], message
    return last


@inlined
def _add_shifts(links: Links, first: int, end: int, used: int, holders: Ints) -> int:
    """Give a split bucket's clusters a term each, over the variables that all of them hold."""
    member, last, cells = links.member, used, 0
    if end - first > 1:
        # Negative counts cannot be taken for a cluster's number by `_split`.
        for cluster in range(first, end):
            message = links.first_message + 2 * cluster
            for at in range(links.begin[message] - 1, links.end[message]):
                holders[member[at]] = -1 if cluster == first else min(holders[member[at]], 0) - 1
        message = links.first_message + 2 * first
        for at in range(links.begin[message] - 1, links.end[message]):
            if holders[member[at]] == first - end:
                member[last], last = member[at], last + 1
        cells = 1
        for at in range(last - 1, used - 1, -1):
            links.stride[at], cells = cells, cells * links.sizes[member[at]]
    for cluster in range(first, end):
        shift = links.first_message + 2 * cluster + 1
        links.begin[shift], links.end[shift], links.cells[shift] = used, last, cells
        if cells:
            links.next_term[shift], links.first_term[cluster] = links.first_term[cluster], shift
            links.is_relaxed[cluster] = True
    return last


@kernel
def _recycle(links: Links, places: Ints, starts: Floats, ends: Floats) -> float:
    """First fit. The holes are `starts[h]:ends[h]`, in order, and the last has no end."""
    holes, top = 1, 0.0
    starts[0], ends[0] = 0.0, np.inf
    for cluster in range(len(places)):
        cells, hole = links.cells[links.first_message + 2 * cluster], max(0, holes - 64)
        while ends[hole] - starts[hole] < cells:
            hole += 1
        places[cluster] = min(starts[hole], MOST_CELLS)
        starts[hole] += cells
        top = max(top, starts[hole])
        term = links.first_term[cluster]
        while term >= 0:
            if term >= links.first_message and (term - links.first_message) % 2 == 0:
                start = float(places[(term - links.first_message) // 2])
                end, hole = start + links.cells[term], holes - 1
                while hole > 0 and starts[hole - 1] > start:
                    hole -= 1
                joins_last = hole > 0 and ends[hole - 1] == start
                if joins_last and starts[hole] == end:
                    ends[hole - 1], holes = ends[hole], holes - 1
                    for later in range(hole, holes):
                        starts[later], ends[later] = starts[later + 1], ends[later + 1]
                elif joins_last:
                    ends[hole - 1] = end
                elif starts[hole] == end:
                    starts[hole] = start
                else:
                    for later in range(holes, hole, -1):
                        starts[later], ends[later] = starts[later - 1], ends[later - 1]
                    starts[hole], ends[hole], holes = start, end, holes + 1
            term = links.next_term[term]
    return top
