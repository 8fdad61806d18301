"""WISH as a method: its options, and where it is of use."""

from collections.abc import Iterator
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from wishbench.core import options
from wishbench.core.plugins import Dependency
from wishbench.methods.problem import Problem, warm_up_models
from wishbench.methods.stepwise import Stepwise
from wishbench.methods.wish.level_slacks import has_level_slacks
from wishbench.methods.wish.search import MAX_BITS, WishSearch, bits_of
from wishbench.models.zero_cubes import zero_cubes
from wishbench.parity.hashes import HASH_FAMILIES
from wishbench.parity.sparsify import SPARSIFIERS, is_known_by_name, warm_up_sparsifier
from wishbench.solvers import cryptominisat
from wishbench.solvers.base import SOLVERS

# Past about this many dense spins, the coset solver's list of the heaviest takes minutes.
_RANKED_SPINS = 76


class Wish(Stepwise):
    """Algorithm 1, with a certified interval. Its unit of work is its solver's."""

    revision = 4
    plugin_options = ("solver", "hash", "sparsify")
    search = WishSearch
    priority, prior_weight = 80, 0.15

    class Options(options.Options):
        solver: str = "coset"
        solver_options: dict[str, Any] = Field(default_factory=dict)
        hash: str = "toeplitz"
        hash_options: dict[str, Any] = Field(default_factory=dict)
        sparsify: str = "diag"
        sparsify_options: dict[str, Any] = options.added({})
        trials: int = Field(7, ge=1, le=10_000, description="T, the hashes at each level")
        delta: float = Field(0.05, gt=0, lt=1, description="Chance that the interval misses")
        schedule: Literal["adaptive", "fixed"] = "adaptive"
        stride: int = Field(1, ge=1, description="The fixed schedule solves every stride-th level")
        staircase: bool = Field(
            True, description="Let the adaptive schedule add staircase hashes to the lower side"
        )

        @model_validator(mode="after")
        def _check_parts(self) -> Self:
            SOLVERS.load(self.solver).parse_options(self.solver_options)
            HASH_FAMILIES.load(self.hash).parse_options(self.hash_options)
            SPARSIFIERS.load(self.sparsify).parse_options(self.sparsify_options)
            if self.stride > 1 and self.schedule != "fixed":
                raise ValueError("stride needs schedule=fixed; the adaptive one picks its levels")
            return self

    @classmethod
    def depends_on(cls, options: Any) -> Iterator[Dependency]:
        yield "solver", options.solver, options.solver_options
        yield ("solver", "sat") if cryptominisat.is_installed() else ("package", "pycryptosat")
        yield "hash", options.hash, options.hash_options
        if not is_known_by_name(options.sparsify):
            yield "sparsifier", options.sparsify, options.sparsify_options
        # Without this mark, a journal may hold intervals that took such a hash's first rows.
        if options.schedule == "adaptive" and not HASH_FAMILIES.load(options.hash).nested:
            yield "variant", "a draw for each level"
        # Without this mark, a journal may hold a sparse hash's answers that have no upper bound.
        if has_level_slacks(HASH_FAMILIES.load(options.hash)):
            yield "variant", "a slack for each level"

    def warm_up(self) -> None:
        SOLVERS.load(self.options.solver).warm_up()
        zero_cubes(np.zeros(2))
        _ = Problem(warm_up_models()[0]).flat
        warm_up_sparsifier(SPARSIFIERS.load(self.options.sparsify)(self.options.sparsify_options))

    @classmethod
    def entries(cls, problem: Problem) -> list[dict[str, Any]]:
        """Where it has been seen to lead: on a few dense spins, and for a formula's lower bound."""
        flat = problem.flat
        if flat.has_zeros:
            is_small = flat.sizes.max() == 2 and bits_of(problem.graph) <= MAX_BITS
            return [{"solver": "sat"}] if is_small and cryptominisat.is_installed() else []
        is_dense = flat.num_factors > flat.num_variables**2 / 8
        return (
            [{}] if is_dense and bits_of(problem.graph) <= _RANKED_SPINS and problem.spins else []
        )
