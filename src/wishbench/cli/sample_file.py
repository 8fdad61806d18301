"""Samples as a CSV file: a column for each variable, which holds its states' names."""

import csv
import io
from collections.abc import Hashable, Iterator, Sequence
from numbers import Real

import numpy as np

from wishbench.core.text import FilePath, write_text
from wishbench.methods.inference.answers import Samples, unused_name

_FORMULA_STARTS = tuple("=+-@\t\r'")
_CELLS_A_PIECE = 2**18


def write_samples(sets: Sequence[Samples], path: FilePath, is_numbered: bool) -> None:
    """The last column is `log_weight`. If `is_numbered`, the first is `set`, from 1."""
    write_text(path, _pieces(sets, is_numbered))


def _pieces(sets: Sequence[Samples], is_numbered: bool) -> Iterator[str]:
    names = list(map(_cell, sets[0].names))
    yield (
        ",".join(
            [*[unused_name("set", names)] * is_numbered, *names, unused_name("log_weight", names)]
        )
        + "\n"
    )
    cells = np.array([_cell(state) for states in sets[0].states for state in states], object)
    sizes = np.array([len(states) for states in sets[0].states], np.int64)
    stride = max(1, _CELLS_A_PIECE // max(1, len(names)))
    for number, samples in enumerate(sets, 1):
        before = [str(number)] * is_numbered
        for first in range(0, len(samples.values), stride):
            rows = cells[samples.values[first : first + stride] + sizes.cumsum() - sizes].tolist()
            logs = samples.log_weights[first : first + stride].tolist()
            lines = (
                ",".join([*before, *row, repr(log)]) for row, log in zip(rows, logs, strict=True)
            )
            yield "\n".join(lines) + "\n"


def _cell(name: Hashable) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe, as in all tables."""
    if isinstance(name, Real):
        return str(name)
    text, line = str(name), io.StringIO()
    csv.writer(line).writerow(["'" * text.startswith(_FORMULA_STARTS) + text])
    return line.getvalue().removesuffix("\r\n")
