"""Evidence as pandas holds it: a row is a case, a column a variable, and an empty cell unseen."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from wishbench.core.errors import InputError
from wishbench.core.notes import say
from wishbench.models.frames import axis_labels
from wishbench.models.graph import FactorGraph
from wishbench.models.labels import Labels, nearest
from wishbench.models.named import names_of

Case = list[tuple[Hashable, Any]]
"""The name and the state of each observed variable."""

# States that `pandas.read_csv` turns into empty cells.
_READ_AS_EMPTY = frozenset(("None", "NA", "N/A", "n/a", "null", "NULL", "nan", "NaN"))


def case_of(row: Any, model: FactorGraph) -> Case:
    """The case of one Series."""
    return next(cases_of(row.to_frame().T, model))


def cases_of(frame: Any, model: FactorGraph) -> Iterator[Case]:
    names, states = names_of(model)
    variables, columns = Labels(names), []
    for level in frame.index.names:
        if level is not None and variables.find(level) is not None:
            say(f"warning: the index {level!r} is not used as evidence; reset_index() applies it")
    for at, name in enumerate(axis_labels(frame, 1)):
        if (variable := variables.find_or_number(name)) is None:
            cause = f"the column {name!r} of the evidence is no variable of the model"
            raise InputError(f"{cause}, so drop it or make it the index; {nearest(name, names)}")
        columns.append((name, _cells(frame.iloc[:, at], name, states[variable])))
    for row in range(len(frame)):
        yield [(name, cells[row]) for name, cells in columns if cells[row] is not None]


def _cells(column: Any, name: Hashable, states: Sequence[Hashable]) -> list[Any]:
    """None is an empty cell. One such cell turns a column's whole numbers into floats."""
    is_missing, cells = column.isna().tolist(), list[Any]()
    if any(is_missing) and (lost := _READ_AS_EMPTY.intersection(states)):
        say(
            f"warning: the empty cells of {name!r} count as unobserved, but read_csv also makes "
            f"its state {min(lost)!r} an empty cell; keep_default_na=False prevents that"
        )
    for cell, missing in zip(column.tolist(), is_missing, strict=True):
        if missing or (isinstance(cell, str) and not cell.strip() and cell not in states):
            cells.append(None)
        else:
            cells.append(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    return cells
