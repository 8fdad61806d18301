"""Passes over overlapping pieces, in short steps."""

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.core.kernels import kernel
from wishbench.methods.elimination.passes import Progress, in_steps
from wishbench.methods.elimination.pieces.chain import (
    BACKWARD_COST,
    FIRST_COST,
    MATCH_COST,
    Chain,
    PieceTree,
)
from wishbench.methods.elimination.pieces.cover import Cover
from wishbench.methods.elimination.pieces.links import proposal_of
from wishbench.methods.elimination.pieces.matching import Matching
from wishbench.methods.elimination.pieces.operands import operands_for
from wishbench.methods.elimination.pieces.sweeps import State, backward, forward
from wishbench.methods.elimination.pieces.vectors import LANES
from wishbench.methods.elimination.proposal import Proposal
from wishbench.methods.problem.flat import FlatModel
from wishbench.methods.steps import Steps

# A lower entry is raised to this, so that no sum overflows and passes for a zero.
_LEAST_ENTRY = -1e20


class PiecePasses(Progress):
    """Each pass after the first goes backwards, moves all shifts and weights, and goes forwards."""

    tree: PieceTree
    slope = 0.015

    def __init__(self, tree: PieceTree) -> None:
        super().__init__()
        chain, clusters = tree.chain, len(tree.cover.place)
        self.tree, self._operands, self._matching = tree, operands_for(tree), Matching(tree)
        self.state = State(
            values=_aligned(chain.offset[-1] + tree.scratch_cells),
            weight=tree.cover.weight.copy(),
            peak=np.zeros(clusters + 1),
            level=np.zeros(clusters),
            entropy=np.zeros(clusters),
            marginals=_aligned(2 * tree.shift_cells),
            sums=_aligned(2 * tree.largest_message + tree.scratch_cells),
            rows=_aligned(LANES * chain.sizes.max()),
        )
        self._tops = _share_out(tree.model, tree.cover, chain, self.state.values)

    def one_more(self) -> Steps:
        tree, state = self.tree, self.state
        if self.count:
            for first, end, cost in in_steps(BACKWARD_COST * tree.seconds)[::-1]:
                backward(tree.chain, state, self._operands, first, end)
                yield cost
            yield from self._matching.move(state, MATCH_COST * float(tree.seconds.sum()))
        for first, end, cost in in_steps(tree.seconds * (1.0 if self.count else FIRST_COST)):
            forward(tree.chain, state, self._operands, first, end)
            yield cost
        last = float(state.values[tree.chain.offset[len(state.level)]])
        self._record(tree.model.constant + float((self._tops + state.level).sum()) + last)

    def margin(self, value: float) -> float:
        """Single precision is paid for in the messages. This is for the sums of doubles."""
        sizes = np.abs(self._tops).sum() + np.abs(self.state.level).sum()
        return self.tree.model.rounding_margin(value) + 1e-14 * float(sizes)

    def proposal(self) -> Proposal:
        return proposal_of(self.tree, self.state.values, self._tops + self.state.level)


def _aligned(cells: int) -> np.ndarray:
    """Zeros, of which no vector straddles two cache lines."""
    array = np.zeros(cells + LANES, np.float32)
    return array[-array.ctypes.data // array.itemsize % LANES :][:cells]


@kernel
def _share_out(model: FlatModel, cover: Cover, chain: Chain, values: np.ndarray) -> Floats:
    """Write each cluster's part of the model, less its maximum. Returns those maxima."""
    clusters, first_part, largest = len(cover.place), 0, 0
    for table in range(clusters + 1, 2 * clusters + 1):
        largest = max(largest, chain.offset[table + 1] - chain.offset[table])
    tops, entries = np.zeros(clusters), np.empty(largest)
    for cluster in range(clusters):
        table, variable = clusters + 1 + cluster, cover.order[cover.place[cluster]]
        begin, cells = chain.begin[table], chain.offset[table + 1] - chain.offset[table]
        parts, top = chain.begin[table + 1] - begin - 1, -np.inf
        for cell in range(cells):
            value = cell // chain.stride[begin]
            entry = cover.weight[cluster] * model.unary[model.value_start[variable] + value]
            for part in range(parts):
                factor, axis = cover.factor[first_part + part], begin + 1 + part
                other = cell // chain.stride[axis] % chain.sizes[chain.member[axis]]
                edge = model.edge_start[factor]
                near, far = model.edge_stride[edge], model.edge_stride[edge + 1]
                if model.edge_variable[edge] != variable:
                    near, far = far, near
                at = model.table_start[factor] + value * near + other * far
                entry += cover.share[first_part + part] * model.tables[at]
            entries[cell], top = entry, max(top, entry)
        tops[cluster], first_part = top if top > -np.inf else 0.0, first_part + parts
        for cell in range(cells):
            entry = entries[cell] - tops[cluster]
            values[chain.offset[table] + cell] = (
                max(entry, _LEAST_ENTRY) if entry > -np.inf else entry
            )
    return tops
