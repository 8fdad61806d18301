"""The linear code whose words are a query's solutions, each followed by its disagreements."""

from dataclasses import dataclass

import numpy as np

from wishbench.core.arrays import Bits, Ints, Words
from wishbench.parity.gf2 import pack
from wishbench.parity.system import Echelon


def with_disagreements(assignments: Bits, edges: Ints) -> Bits:
    """Along the last axis: the variables, then `x_u xor x_v` for each row `(u, v)` of `edges`."""
    disagreements = assignments[..., edges[:, 0]] ^ assignments[..., edges[:, 1]]
    return np.concatenate((assignments, disagreements), axis=-1)


@dataclass(frozen=True, eq=False)
class LiftedCode:
    """Its words are `origin` plus any sum of the packed rows of `generator`.

    A set of variables is a *check* if it meets every row in an even number of places. Every word
    then has the parity that `origin` has on that set.
    """

    origin: Bits
    generator: Words

    @classmethod
    def of(cls, echelon: Echelon, edges: Ints) -> "LiftedCode":
        free, n = echelon.free, echelon.system.num_variables
        basis = np.zeros((len(free), n), np.uint8)
        basis[np.arange(len(free)), free] = 1
        basis[:, echelon.pivots] = echelon.system.matrix[:, free].T
        origin = with_disagreements(echelon.project(np.zeros(n, np.uint8)), edges)
        return cls(origin, pack(with_disagreements(basis, edges)))
