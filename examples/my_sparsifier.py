from itertools import permutations

import numpy as np

from wishbench import ParitySystem, Sparsifier


class PairSums(Sparsifier):
    """Adds one row to another wherever that makes it shorter."""

    def rewrite(self, system, seed):
        rows = np.column_stack([system.matrix, system.parities])
        for target, other in permutations(rows, 2):
            if (target ^ other)[:-1].sum() < target[:-1].sum():
                target ^= other
        return ParitySystem.from_dense(rows[:, :-1], rows[:, -1])
