"""A table's zeros as few clauses."""

import functools

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.kernel_cache import njit

Cube = tuple[tuple[int, int], ...]
"""Pairs of an axis and a value. Every entry that agrees with them all is a zero."""


def zero_cubes(log_table: Floats) -> list[Cube]:
    """Cubes that cover just the zeros. Each is widened for as long as it covers only zeros."""
    return _cubes(log_table.shape, (log_table == -np.inf).tobytes())


@functools.lru_cache(256)
def _cubes(shape: tuple[int, ...], zeros: bytes) -> list[Cube]:
    rows = _widened(np.frombuffer(zeros, np.bool_), np.array(shape, np.int64)).tolist()
    return [tuple((axis, value) for axis, value in enumerate(row) if value >= 0) for row in rows]


@njit(cache=True)
def _widened(zeros: np.ndarray, shape: Ints) -> Ints:
    left, cells = zeros.copy(), np.empty(len(zeros), np.int64)
    cubes, count = np.empty((zeros.sum(), len(shape)), np.int32), 0
    for first in range(len(zeros)):
        if not left[first]:
            continue
        cells[0], held, stride = first, 1, len(zeros)
        for axis, size in enumerate(shape):
            stride //= size
            value, end = first // stride % size, held
            while end < held * size:
                other = (value + end // held) % size
                cells[end] = cells[end % held] + (other - value) * stride
                if not zeros[cells[end]]:
                    break
                end += 1
            cubes[count, axis] = -1 if end == held * size else value
            held = end if end == held * size else held
        for cell in cells[:held]:
            left[cell] = False
        count += 1
    return cubes[:count].astype(np.int64)
