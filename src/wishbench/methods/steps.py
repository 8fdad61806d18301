"""Work in short steps, between which it can be paused or dropped."""

from collections.abc import Generator, Iterator
from typing import TypeVar

T = TypeVar("T")

STEP_SECONDS = 0.005
"""About how long a step should be, where the work can be divided."""

Steps = Iterator[float]
"""Does a short piece of work for each item, and yields its nominal seconds on an ordinary core."""
Working = Generator[float, None, T]
"""Steps that end in a value."""
