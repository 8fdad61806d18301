"""Writing models in the UAI competition's format, and results in its PR and MAR formats."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from wishbench.core.arrays import Floats
from wishbench.core.errors import InputError
from wishbench.core.text import FilePath, write_text
from wishbench.models.formats.model_file import ModelFile
from wishbench.models.formats.recognition import suffix_of
from wishbench.models.graph import FactorGraph
from wishbench.models.tokens import LN10, MAX_EXPONENT

_LARGEST_PLAIN_LOG = 700.0


def read_uai(path: FilePath) -> FactorGraph:
    """The model of a UAI file, whatever its name."""
    return ModelFile(path, "uai").read().model


def write_uai(model: FactorGraph, path: FilePath) -> None:
    """Write a MARKOV file. Weights beyond a double's range are written with their exponent.

    A file whose name ends in `.LG` gets logarithms, since it will be read as holding them.
    """
    write_text(path, _lines(model, repr if suffix_of(path) == ".lg" else partial(_weight, path)))


def write_pr(log_z: float | Sequence[float], path: FilePath) -> None:
    """Write a natural logarithm of Z as the competition's PR result, which is in base 10."""
    write_text(path, _results("PR", [f"{float(value) / LN10!r}\n" for value in np.ravel(log_z)]))


def write_mar(marginals: Iterable[Sequence[Floats]], path: FilePath) -> None:
    """Write the competition's MAR result: each variable's number of values and their probabilities.

    There is a line for each set of evidence.
    """

    def line(rows: Sequence[Floats]) -> str:
        words = (word for row in rows for word in (len(row), *row.tolist()))
        return " ".join(map(repr, (len(rows), *words))) + "\n"

    write_text(path, _results("MAR", list(map(line, marginals))))


def _results(task: str, lines: list[str]) -> list[str]:
    """Several results follow their count, as several sets of evidence do."""
    return [f"{task}\n", *([f"{len(lines)}\n"] if len(lines) > 1 else []), *lines]


def _lines(model: FactorGraph, spelled: Callable[[float], str]) -> Iterator[str]:
    yield f"MARKOV\n{model.num_variables}\n{' '.join(map(str, model.cardinalities))}\n"
    yield f"{len(model.factors)}\n"
    for factor in model.factors:
        yield " ".join(map(str, (len(factor.scope), *factor.scope))) + "\n"
    for factor in model.factors:
        weights = " ".join(map(spelled, factor.log_table.ravel().tolist()))
        yield f"\n{factor.log_table.size}\n{weights}\n"


def _weight(path: FilePath, log: float) -> str:
    if abs(log) <= _LARGEST_PLAIN_LOG or log == -math.inf:
        return repr(math.exp(log))
    exponent, fraction = divmod(log / LN10, 1)
    if abs(exponent) > MAX_EXPONENT:
        raise InputError(f"{path}: the weight e^{log:g} is past the limit of 10^{MAX_EXPONENT:,}")
    return f"{10**fraction!r}e{exponent:+.0f}"
