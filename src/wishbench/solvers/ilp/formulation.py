"""From a model and its XORs to an integer program."""

import math
from collections.abc import Iterator

import numpy as np

from wishbench.core.arrays import Bits, Floats
from wishbench.models.graph import Factor
from wishbench.parity.system import ParitySystem
from wishbench.solvers.cycles import Lifted, lift
from wishbench.solvers.ilp.encodings import Encoder, Encoding, Xor, encoders, jeroslow, native
from wishbench.solvers.ilp.program import Column, Program
from wishbench.solvers.terms import Terms

DUAL_TOLERANCE = 1e-7
_GREATEST_COEFFICIENT = 2.0**13


class Formulation:
    """`base` maximises `log w(x) - offset`. Its column `v` is variable `v`.

    It is section 5.1's program, with one indicator for each non-zero entry of a factor of any
    arity. The encoding `xor` makes it the tuned one: that of the lifted model, in which only the
    model's own variables are integers. With `cuts`, the disagreements are integers too, and the
    cycles' inequalities are left to a separator. An engine is handed the gains times `scale`.
    """

    def __init__(self, terms: Terms, encoding: Encoding, relaxed: bool = False) -> None:
        self.is_tuned = encoding in ("xor", "cuts")
        self.has_cuts = encoding == "cuts"
        # SCIP separates nothing in a pure LP, so the relaxation with cuts is the ILP's root.
        self.is_relaxed = relaxed = relaxed and not self.has_cuts
        # A native XOR has no polytope of its own.
        self._encoding: Encoding = "paper" if relaxed and self.is_tuned else encoding
        self.lifted = lift(terms) if self.is_tuned else Lifted(terms)
        self._entries: list[tuple[tuple[int, ...], list[int]]] = []
        self.base, self.offset = Program(), self.lifted.terms.constant
        all_integer = not relaxed and not self.is_tuned
        for v, field in enumerate(self.lifted.terms.fields):
            may_be_integer = v < len(terms.fields) or self.has_cuts
            self._add_variable(field, not relaxed if may_be_integer else all_integer)
        for factor in self.lifted.terms.interactions:
            self._add_indicators(factor, all_integer)
        if self.has_cuts:
            self.base.xors += [(row, 0) for row in self.lifted.cycles[: len(self.lifted.edges)]]
        else:
            for cycle in self.lifted.cycles:
                jeroslow(self.base, Xor(cycle, 0))
        # Engines' tolerances are absolute, so large coefficients make them small in nats.
        greatest = max([1.0, *(abs(column.gain) for column in self.base.columns)])
        self.scale = 2.0 ** math.floor(math.log2(_GREATEST_COEFFICIENT / greatest))

    def parts(self, system: ParitySystem, start: Bits, xor: Encoder = native) -> Iterator[Program]:
        """What each XOR adds to `base`, made on demand. `start` is a solution of the system.

        A system that is too large is refused at once. `xor` writes the tuned formulation's XORs.
        """
        supports = system.supports()
        chosen = encoders(self._encoding, [len(support) for support in supports])

        def made() -> Iterator[Program]:
            part = self.base
            for encode, support, parity in zip(chosen, supports, system.parities, strict=True):
                if len(support):
                    part, bits = Program(part.end), start[support].tolist()
                    row = Xor(support.tolist(), int(parity), bits, not self.is_relaxed)
                    (xor if encode is native else encode)(part, row)
                    yield part

        return made()

    def start_of(self, assignment: Bits) -> dict[int, int]:
        """The columns of `base` that are 1 at `assignment`."""
        x = self.lifted.extend(assignment.tolist())
        values = x + [[x[v] for v in scope] == entry for scope, entry in self._entries]
        return {column: 1 for column, value in enumerate(values) if value}

    def proven(self, dual_bound: float) -> float:
        """An engine's bound in nats, widened by one reduced-cost tolerance for each column."""
        return self.offset + (dual_bound + DUAL_TOLERANCE * self.base.end) / self.scale

    def _add_variable(self, field: Floats, is_integer: bool) -> None:
        if np.isinf(field).any():
            fixed = self.base.add_column(Column(is_integer))
            self.base.add_sum([fixed], equals=int(field.argmax()))
        else:
            self.base.add_column(Column(is_integer, float(field[1] - field[0])))
            self.offset += float(field[0])

    def _add_indicators(self, factor: Factor, is_integer: bool) -> None:
        """`mu_a(x_a)` for each entry, summing to `mu_v` and `1 - mu_v` for each variable."""
        entries = np.argwhere(np.isfinite(factor.log_table)).tolist()
        self._entries += [(factor.scope, entry) for entry in entries]
        gains = (float(factor.log_table[tuple(entry)]) for entry in entries)
        columns = [self.base.add_column(Column(is_integer, gain)) for gain in gains]
        for position, v in enumerate(factor.scope):
            for bit in (0, 1):
                mu = (c for e, c in zip(entries, columns, strict=True) if e[position] == bit)
                self.base.add_sum(mu, (v, 1 - 2 * bit), equals=1 - bit)
