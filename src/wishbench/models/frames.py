"""pandas objects as arrays, with their labels heeded. pandas itself is never imported here."""

import sys
from collections.abc import Hashable
from typing import Any

import numpy as np

from wishbench.core.errors import InputError
from wishbench.core.notes import say
from wishbench.models.labels import Labels, first_few


def is_a(value: Any, module: str, kind: str) -> bool:
    """Whoever holds such an object has imported its library."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], kind))


def is_series(value: Any) -> bool:
    return is_a(value, "pandas", "Series")


def is_frame(value: Any) -> bool:
    return is_a(value, "pandas", "DataFrame")


def axis_labels(given: Any, axis: int = 0) -> list[Hashable]:
    return given.axes[axis].tolist()


def numbers_of(given: Any, what: str) -> np.ndarray:
    """The cells of a Series or DataFrame of any numeric dtypes. An empty cell is NaN."""
    typed = given.infer_objects()
    if is_frame(typed):
        for label, dtype in typed.dtypes.items():
            if dtype.kind not in "biuf":
                raise InputError(
                    f"{what} must hold real numbers, but its column {label!r} holds {dtype}; "
                    "labels belong in the index"
                )
    elif typed.dtype.kind not in "biuf":
        raise InputError(f"{what} must hold real numbers with none missing, not {typed.dtype}")
    dtypes = typed.dtypes if is_frame(typed) else [typed.dtype]
    if all(dtype.kind in "iu" for dtype in dtypes) and not typed.isna().any(axis=None):
        return typed.to_numpy(np.int64)
    return typed.astype(np.float64).to_numpy()


def in_numbered_order(given: Any, what: str) -> Any:
    """For what has numbers and no names: an axis that is labelled from 0 is put in that order.

    Anything but a Series or a DataFrame is returned as it is.
    """
    if not (is_series(given) or is_frame(given)):
        return given
    array = numbers_of(given, what)
    for axis, size in enumerate(array.shape):
        labels = axis_labels(given, axis)
        positions = list(map(Labels(range(size)).find, labels))
        if set(positions) == set(range(size)):
            array = array.take(np.argsort(np.array(positions, np.int64)), axis)
        else:
            cause = f"the labels {first_few(labels)} of {what} are not the numbers 0 to {size - 1}"
            say(f"warning: {cause}, so they are not used; it is taken in its order")
    return array


def by_row_and_number(matrix: Any, vector: Any, of_matrix: str, of_vector: str) -> tuple[Any, Any]:
    """A matrix with its columns in numbered order, and a vector in the order of its rows."""
    if not is_frame(matrix):
        return matrix, in_numbered_order(vector, of_vector)
    if is_series(vector):
        order = Labels(axis_labels(matrix)).order_of(axis_labels(vector), of_vector, "row")
        vector = numbers_of(vector, of_vector)[order]
    return in_numbered_order(matrix.reset_index(drop=True), of_matrix), vector
