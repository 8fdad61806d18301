"""The one model type: a factor graph with log tables."""

import hashlib
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wishbench.core.arrays import Floats, Ints
from wishbench.core.errors import InputError
from wishbench.core.views import counted
from wishbench.models.frames import in_numbered_order, is_series
from wishbench.models.likelihoods import (
    Finding,
    Likelihoods,
    are_likelihoods,
    checked_likelihoods,
    hard,
    soft,
)

_FLOAT = np.dtype(np.float64)


@dataclass(frozen=True, eq=False, slots=True)
class Factor:
    """`log_table[x[scope[0]], x[scope[1]], ...]` is the factor's log value; `-inf` is a zero.

    The scope holds distinct variables in any order. An empty scope makes a constant. Either may
    be given as lists or arrays, and is kept as a tuple of `int` and an array of `float64`.
    """

    scope: tuple[int, ...]
    log_table: Floats

    def __post_init__(self) -> None:
        if (scope := _whole_numbers(self.scope, "a scope")) is not self.scope:
            object.__setattr__(self, "scope", scope)
        if type(self.log_table) is not np.ndarray or self.log_table.dtype != _FLOAT:
            object.__setattr__(self, "log_table", _log_table(self.log_table))


@dataclass(frozen=True, eq=False, repr=False)
class FactorGraph:
    """A model whose log weight is the sum of its factors' log values.

    Variable `v` takes the values `0 .. cardinalities[v] - 1`. It may be in no factor. Lists and
    arrays are kept as tuples.
    """

    cardinalities: tuple[int, ...]
    factors: tuple[Factor, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "factors", _in_order(self.factors, "factors", "wishbench.Factor"))
        given = in_numbered_order(self.cardinalities, "cardinalities")
        object.__setattr__(self, "cardinalities", _whole_numbers(given, "cardinalities"))
        sizes, count = self.cardinalities, len(self.cardinalities)
        if min(sizes, default=1) < 1:
            raise InputError("every variable needs at least one value")
        for index, factor in enumerate(self.factors):
            if not isinstance(factor, Factor):
                raise InputError(f"factor {index} is a {_kind(factor)}, not a wishbench.Factor")
            scope = factor.scope
            if scope and not (min(scope) >= 0 and max(scope) < count):
                raise InputError(f"factor {index}: scope {scope} is not within {count} variables")
            if len(set(scope)) != len(scope):
                raise InputError(f"factor {index}: scope {scope} repeats a variable")
            if factor.log_table.shape != tuple([sizes[v] for v in scope]):
                raise InputError(
                    f"factor {index}: a table of shape {factor.log_table.shape} does not fit "
                    f"the domains {tuple(sizes[v] for v in scope)} of its scope {scope}"
                )
        tables = [factor.log_table for factor in self.factors]
        if tables and not np.concatenate(tables, axis=None).max() < np.inf:
            index = next(i for i, table in enumerate(tables) if not table.max() < np.inf)
            raise InputError(f"factor {index}: a log value is NaN or +inf")

    def __repr__(self) -> str:
        least, most = min(self.cardinalities, default=0), max(self.cardinalities, default=0)
        values = counted(most, "value") if least == most else f"{least} to {most} values"
        variables = counted(self.num_own_variables, "variable")
        return f"<FactorGraph: {variables} of {values}, {counted(self.num_factors, 'factor')}>"

    @property
    def num_variables(self) -> int:
        return len(self.cardinalities)

    @property
    def num_factors(self) -> int:
        return len(self.factors)

    @property
    def num_own_variables(self) -> int:
        """The variables that the model's user knows of. Any others are auxiliary, and come last."""
        return self.num_variables

    @property
    def is_binary(self) -> bool:
        return all(size == 2 for size in self.cardinalities)

    def joined_scopes(self) -> tuple[Ints, Ints]:
        """Each factor's arity, and all the scopes in one array."""
        scopes = [factor.scope for factor in self.factors]
        arities = np.fromiter(map(len, scopes), np.int64, len(scopes))
        return arities, np.fromiter(itertools.chain.from_iterable(scopes), np.int64)

    def joined_tables(self) -> Floats:
        """All the log tables, each in C order, in one new array."""
        # For many small tables, this is several times as fast as `np.concatenate`.
        return np.frombuffer(bytearray().join([f.log_table.tobytes() for f in self.factors]))

    def log_weight(self, assignment: Sequence[int] | NDArray[np.integer]) -> float:
        """`log w(x)` of a value for every variable."""
        x = self._values(assignment)
        try:
            return math.fsum(f.log_table[tuple([x[v] for v in f.scope])] for f in self.factors)
        except IndexError:
            raise self._assignment_error() from None
        except OverflowError:
            return sum(float(f.log_table[tuple([x[v] for v in f.scope])]) for f in self.factors)

    def _values(self, assignment: Any) -> list[int]:
        given = self._in_variable_order(assignment) if is_series(assignment) else assignment
        if not isinstance(given, np.ndarray):
            given = _numbers(_in_order(given, "an assignment", "whole numbers"))
        if given is None or given.ndim != 1 or given.dtype.kind not in "biuf":
            raise self._assignment_error()
        if not ((given >= 0) & (given < 2**62)).all() or (given % 1).any():
            raise self._assignment_error()
        return given.astype(np.int64).tolist()

    def _in_variable_order(self, assignment: Any) -> Any:
        return in_numbered_order(assignment, "an assignment")

    def _assignment_error(self) -> InputError:
        return InputError(
            f"an assignment needs {self.num_own_variables} values, each a whole number from 0 "
            "and below its variable's cardinality"
        )

    def condition(self, evidence: Mapping[int, Any]) -> "FactorGraph":
        """The model whose Z sums over the configurations that agree with `evidence`.

        Numbering is kept: an observed variable stays, with one value and in no scope. A factor
        whose variables are all observed stays as a constant. A variable that is given likelihoods
        keeps its values, and gains them as a factor.
        """
        findings = self.checked(evidence)
        fixed, likelihoods = hard(findings), soft(findings)
        if not likelihoods:
            return self._restricted(fixed)
        weighted = self._weighted({v: _logs(weights) for v, weights in likelihoods.items()})
        return weighted._restricted(fixed) if fixed else weighted

    def _weighted(self, log_likelihoods: Mapping[int, Floats]) -> "FactorGraph":
        added = (Factor((v,), table) for v, table in log_likelihoods.items())
        return replace(self, factors=(*self.factors, *added))

    def _restricted(self, fixed: Mapping[int, int]) -> "FactorGraph":
        factors = tuple(
            f
            if fixed.keys().isdisjoint(f.scope)
            else Factor(
                tuple(v for v in f.scope if v not in fixed),
                np.array(f.log_table[tuple(fixed.get(v, slice(None)) for v in f.scope)]),
            )
            for f in self.factors
        )
        sizes = tuple(1 if v in fixed else size for v, size in enumerate(self.cardinalities))
        return FactorGraph(sizes, factors)

    def checked(self, evidence: Mapping[int, Any]) -> dict[int, Finding]:
        """`evidence` in plain numbers, if the model has its variables and values."""
        if not isinstance(evidence, Mapping):
            raise InputError(f"evidence is a mapping {{variable: value}}, not a {_kind(evidence)}")
        count, findings = self.num_own_variables, dict[int, Finding]()
        variables = _whole_numbers(tuple(evidence), "evidence")
        for variable, given in zip(variables, evidence.values(), strict=True):
            if not 0 <= variable < count:
                raise InputError(f"evidence names variable {variable}, but the model has {count}")
            size = self.cardinalities[variable]
            if not isinstance(given, int) and are_likelihoods(given):
                findings[variable] = checked_likelihoods(given, variable, range(size))
            elif 0 <= (value := _whole_numbers((given,), "evidence")[0]) < size:
                findings[variable] = value
            else:
                raise InputError(
                    f"evidence gives variable {variable} the value {value}, "
                    f"but it has {size} values"
                )
        return findings

    def renumber(self, new_index: Sequence[int] | NDArray[np.integer]) -> "FactorGraph":
        """The same model with variable `v` called `new_index[v]`."""
        new = _whole_numbers(in_numbered_order(new_index, "a numbering"), "a numbering")
        if sorted(new) != list(range(self.num_variables)):
            raise InputError(f"a numbering holds each of 0 to {self.num_variables - 1} once")
        factors = tuple(Factor(tuple([new[v] for v in f.scope]), f.log_table) for f in self.factors)
        return FactorGraph(tuple(self.cardinalities[v] for v in np.argsort(new)), factors)

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the domains, scopes and log values.

        Log values are rounded to 2**-20 first, since `log` and `exp` differ in their last bit
        between machines and a model must keep its checksum through a UAI file.
        """
        digest = hashlib.sha256(np.array([self.num_variables, *self.cardinalities], "<i8").data)
        for factor in self.factors:
            digest.update(np.array([len(factor.scope), *factor.scope], "<i8").data)
            digest.update((np.rint(factor.log_table.ravel() * 2.0**20) + 0.0).astype("<f8").data)
        return digest.hexdigest()


def _kind(value: Any) -> str:
    return type(value).__name__


def _logs(weights: Likelihoods) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(weights)


def _in_order(items: Any, what: str, of: str) -> tuple[Any, ...]:
    if isinstance(items, np.ndarray):
        items = items.tolist()
    if not isinstance(items, Iterable) or isinstance(items, str | bytes | Mapping | Set):
        raise InputError(f"{what} must be a list, tuple or array of {of}, not a {_kind(items)}")
    return tuple(items)


def _whole_numbers(items: Any, what: str) -> tuple[int, ...]:
    """`items` itself, if it is a tuple of `int` already."""
    if type(items) is tuple:
        for item in items:
            if type(item) is not int:
                break
        else:
            return items
    items = _in_order(items, what, "whole numbers")
    for item in items:
        if not isinstance(item, int | np.integer):
            raise InputError(f"{what} must hold whole numbers, not the {_kind(item)} {item!r:.40}")
    return tuple(map(int, items))


def _numbers(values: Any) -> NDArray[Any] | None:
    """The values as an array of real numbers, if they make one."""
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):
        return None
    return array if array.dtype.kind in "biuf" else None


def _log_table(values: Any) -> Floats:
    values = in_numbered_order(values, "a log table")
    table = None if isinstance(values, np.ma.MaskedArray) else _numbers(values)
    if table is None:
        cause = "must be an array of real numbers, or nested lists of them of equal lengths"
        raise InputError(f"a log table {cause}; this {_kind(values)} is not")
    return table.astype(np.float64)
