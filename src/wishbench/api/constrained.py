"""The heaviest configuration under parity constraints."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from wishbench.api.arguments import (
    Seed,
    conditioned,
    limits_or_default,
    model_of,
    options_of,
    plugin_of,
    seed_of,
)
from wishbench.core.errors import InputError
from wishbench.core.limits import Clock
from wishbench.core.text import FilePath
from wishbench.core.views import html_fields, short_repr
from wishbench.models.bits import BitLayout, encode_in_bits
from wishbench.models.evidence import Evidence, observed
from wishbench.models.formats.model_file import ModelFile
from wishbench.models.graph import FactorGraph
from wishbench.models.likelihoods import hard

if TYPE_CHECKING:
    from wishbench.parity.sparsify import Sparsifier
    from wishbench.parity.system import ParitySystem
    from wishbench.solvers.base import Solver
    from wishbench.solvers.ilp.encodings import Encoding
    from wishbench.solvers.query import Status


@dataclass(frozen=True)
class MapResult:
    """A checked answer to `max log w(x)` subject to XORs: `value <= optimum <= bound`.

    `assignment` holds bits, and `values` the value of each variable that they spell. Both are
    None when no solution of positive weight was found; `value` is then `-inf` if there is provably
    none, and otherwise None. `bound` is None if nothing is proven. `seconds` is the solver's
    time, and `sparsify_seconds` the sparsifier's.
    """

    status: "Status"
    value: float | None
    bound: float | None
    assignment: list[int] | None
    values: list[int] | None
    seconds: float
    details: Mapping[str, Any]
    sparsify_seconds: float = 0.0

    def __repr__(self) -> str:
        return short_repr("MapResult", self._shown())

    def _repr_html_(self) -> str:
        return html_fields("The heaviest configuration", self._shown(), self.details)

    def _shown(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("status", "value", "bound", "values")}


def constrained_map(
    model: FactorGraph | FilePath | ModelFile,
    xors: "ParitySystem | FilePath",
    solver: "str | type[Solver]" = "coset",
    *,
    evidence: Evidence = None,
    options: Mapping[str, Any] | None = None,
    sparsify: "str | type[Sparsifier]" = "diag",
    sparsify_options: Mapping[str, Any] | None = None,
    time_limit_seconds: float | None = None,
    work_limit: int | None = None,
    seed: Seed = 0,
    write: FilePath | None = None,
    write_encoding: "Encoding | None" = None,
) -> MapResult:
    """The heaviest configuration whose bits satisfy `xors`, a system or an XOR file.

    Evidence fixes the bits of the observed variables and leaves every bit's number as it is.
    Likelihoods multiply the weights. The time limit is the solver's on this query; it is 60
    seconds unless a work limit is given.

    `write` first saves the query as an integer program, in an `.lp` or `.mps` file. Its encoding
    is `write_encoding`, or else the solver's, or else the tuned one.
    """
    from wishbench.parity.sparsify import SPARSIFIERS, warm_up_sparsifier
    from wishbench.parity.sparsify import sparsify as sparsified
    from wishbench.parity.system import ParitySystem
    from wishbench.solvers.base import SOLVERS
    from wishbench.solvers.query import run_query

    limits = limits_or_default(time_limit_seconds, work_limit)
    solver_class = plugin_of(SOLVERS, solver)
    checked_options = solver_class.parse_options(options_of(options))
    sparsifier = plugin_of(SPARSIFIERS, sparsify)(options_of(sparsify_options))
    model, how_read = model_of(model)
    findings = model.checked(observed(model, evidence))
    fixed, (seed, drawn) = hard(findings), seed_of(seed)
    layout = BitLayout.of(model.cardinalities)
    # A formula's auxiliary variables are single bits, and come last.
    auxiliary = model.num_variables - model.num_own_variables
    system = _system(xors, layout.num_bits - auxiliary)
    if auxiliary:
        padded = np.pad(system.matrix, ((0, 0), (0, auxiliary)))
        system = ParitySystem.from_dense(padded, system.parities)

    # An observed variable takes no bit in the conditioned model, so its bits move into b.
    model = conditioned(model, findings)
    variables = range(model.num_variables)
    bits = layout.encode([fixed.get(v, 0) for v in variables])
    free = np.array([v not in fixed for v in variables], bool).repeat(layout.widths)
    if fixed:
        system = ParitySystem.from_dense(system.matrix[:, free], system.violated(bits))
    warm_up_sparsifier(sparsifier)
    rewriting = Clock()
    system = sparsified(system, sparsifier, seed)
    sparsify_seconds = rewriting.elapsed
    binary = encode_in_bits(model).model
    if write is not None:
        from wishbench.solvers.ilp.export import write_query

        encoding = write_encoding or getattr(checked_options, "encoding", "xor")
        write_query(binary, system, encoding, np.flatnonzero(free).tolist(), write)
    result = run_query(solver_class(binary, checked_options), system, limits, seed)

    assignment = values = None
    if result.assignment is not None:
        bits[free] = result.assignment
        assignment = bits[: len(bits) - auxiliary].tolist()
        values = layout.decode(bits)[: model.num_own_variables].tolist()
    value = None if result.status == "unknown" else result.value
    bound = None if result.bound == math.inf else result.bound
    details = {**result.details, **how_read, **drawn}
    return MapResult(
        result.status, value, bound, assignment, values, result.seconds, details, sparsify_seconds
    )


def _system(xors: "ParitySystem | FilePath", num_bits: int) -> "ParitySystem":
    from wishbench.parity.system import ParitySystem
    from wishbench.parity.xor_file import read_xors

    if isinstance(xors, str | os.PathLike):
        return read_xors(xors, num_bits)
    if not isinstance(xors, ParitySystem):
        raise InputError(f"XORs are a ParitySystem or a file name, not a {type(xors).__name__}")
    if xors.num_variables != num_bits:
        cause = f"the XORs are over {xors.num_variables} bits, but the model has {num_bits}"
        raise InputError(cause)
    return xors
