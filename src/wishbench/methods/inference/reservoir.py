"""Keeping a fixed number of rows from a weighted stream, with weights that stay unbiased.

This is priority sampling (Duffield, Lund and Thorup). A row's priority is its weight over a uniform
draw. Those of the highest priority are kept, and a weight below the next priority is raised to it.
"""

import math

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.randomness import RandomBits


class Reservoir:
    def __init__(self, size: int, random: RandomBits) -> None:
        self._size, self._random = size, random
        self._parts = list[tuple[np.ndarray, Floats, Floats]]()
        self._held = 0
        self._threshold = -math.inf

    def add(self, rows: Ints, log_weights: Floats) -> None:
        priorities = log_weights - np.log1p(-self._random.uniform(0.0, 1.0, len(rows)))
        high = np.flatnonzero(priorities > self._threshold)
        rows = rows[high]
        rows = rows.astype(np.min_scalar_type(rows.max(initial=0)))
        self._parts.append((rows, log_weights[high], priorities[high]))
        self._held += len(high)
        if self._held > 2 * self._size:
            self._thin()

    def kept(self) -> tuple[np.ndarray, Floats]:
        """The rows and their log weights: fewer than its size, if fewer were added."""
        self._thin()
        rows, log_weights, _ = self._parts[0]
        return rows, np.maximum(log_weights, self._threshold)

    def _thin(self) -> None:
        rows, log_weights, priorities = map(np.concatenate, zip(*self._parts, strict=True))
        order = np.argsort(-priorities, kind="stable")
        if len(order) > self._size:
            self._threshold, order = priorities[order[self._size]], order[: self._size]
        self._parts, self._held = [(rows[order], log_weights[order], priorities[order])], len(order)
