"""The window strategy: which covers suit a query, kept for the next query of the same size."""

import math

import numpy as np

from wishbench.core.limits import Clock
from wishbench.parity.system import Echelon
from wishbench.solvers.coset.cover import Cover, bands, single_window
from wishbench.solvers.coset.deepening import CoverSearch, WindowSearch, deepen
from wishbench.solvers.coset.leaves import encode
from wishbench.solvers.coset.order import Graph, reach
from wishbench.solvers.coset.progress import CosetProgress
from wishbench.solvers.coset.tails import TailStore
from wishbench.solvers.coset.trellis import NODE_BYTES, Trellis
from wishbench.solvers.lanes import Lanes
from wishbench.solvers.local_costs import LocalCosts

MAX_WINDOWS = 12
_COVER_STEPS_PER_VARIABLE = 2_000
"""A query with less than this to spend uses a single window, which needs no building."""


class WindowStrategy:
    """Searches information sets along the graph, cheapest paths first."""

    name = "windows"

    def __init__(
        self,
        terms: LocalCosts,
        graph: Graph,
        line: np.ndarray,
        trellis: Trellis,
        lanes: Lanes,
        max_bytes: int,
    ) -> None:
        self._terms, self._graph, self._line = terms, graph, line
        self._trellis, self._lanes = trellis, lanes
        self._reach = reach(terms, line)
        self._store = TailStore(max_bytes // 2)
        self._cached_nodes = max_bytes // 4 // NODE_BYTES
        self._covers: dict[tuple[int, int], Cover] = {}
        self._clock = Clock()

    def plan_for(self, seconds: float) -> None:
        """A cover serves many queries, so their total time limits the building of covers."""
        self._clock = Clock(seconds)

    def anticipate(self, free: int, steps: float) -> None:
        if self._suits_bands(size := self._size(free, steps), steps):
            self._bands(size)

    def search(self, echelon: Echelon, progress: CosetProgress, use_bands: bool = True) -> None:
        """`echelon` must have its pivots as late in the model's trellis as they can be.

        Bands take time to build, and serve the bound more than the incumbent.
        """
        n, steps = self._terms.num_variables, progress.steps_left
        size = self._size(len(echelon.free), progress.steps_allowed)
        searches = []
        if use_bands and self._suits_bands(size, steps):
            with progress.unmetered():
                if cover := self._bands(size):
                    searches += self._start(cover, echelon, progress)
        if size > 0.8 * n or not searches or len(searches[0].windows) == MAX_WINDOWS:
            last_free = int(np.flatnonzero(np.isin(self._trellis.order, echelon.free)).max())
            prefix = single_window(self._trellis, max(size, last_free + 1))
            searches += self._start(prefix, echelon, progress)
        if searches:
            deepen(searches, progress)

    def _size(self, free: int, steps: float) -> int:
        """A window's size, in steps of three so that neighbouring levels share their covers.

        Each variable beyond an information set adds a check bit, which halves the leaves to visit
        while the tail lists are long enough to split again. Large windows have short lists.
        """
        extra = np.clip(math.log2(min(max(1, steps), 1e10)) - 16 - free / 32, 4, 10)
        return min(self._terms.num_variables, 3 * round((free + extra) / 3))

    def _suits_bands(self, size: int, steps: float) -> bool:
        n = self._terms.num_variables
        return size < 0.9 * n and steps > _COVER_STEPS_PER_VARIABLE * n

    def _bands(self, size: int) -> Cover | None:
        n = self._terms.num_variables
        # Neighbouring windows overlap by the terms' reach, so that each term lies in one of them.
        # They grow a little where that saves a window.
        overlap = min(self._reach, size // 3)
        count = min(MAX_WINDOWS, max(2, math.ceil((n - overlap) / (size - overlap) - 0.15)))
        if count < MAX_WINDOWS:
            size = max(size, math.ceil(overlap + (n - overlap) / count))
        cover = self._covers.pop((size, count), None)
        if cover is None and not self._clock.expired:
            max_nodes = min(1 << 18, self._cached_nodes // count)
            cover = bands(self._terms, self._graph, self._line, size, count, max_nodes, self._clock)
        if cover is None:
            return None
        self._covers[size, count] = cover
        while sum(map(_nodes, self._covers.values())) > max(self._cached_nodes, _nodes(cover)):
            del self._covers[next(iter(self._covers))]
        return cover

    def _start(self, cover: Cover, echelon: Echelon, progress: CosetProgress) -> list[CoverSearch]:
        windows = []
        for window in cover:
            encoded = None if progress.over else encode(window, echelon.system, self._lanes)
            if encoded is None:
                return []
            scale = float(np.mean(self._terms.strength)) * 2
            windows.append(WindowSearch(encoded, scale, self._store))
        return [CoverSearch(windows, self._lanes)]


def _nodes(cover: Cover) -> int:
    return sum(len(window.trellis.behind) for window in cover)
