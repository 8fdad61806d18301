"""A script that contracts a network with quimb at ever larger bonds (Gray and Chan, 2024).

It reads the arguments of `attempts` as a pickle, and prints each attempt as a line of JSON. It
imports nothing from wishbench, which would only delay its start.
"""

import json
import math
import os
import pickle
import sys
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

_TENSOR_SECONDS, _FLOP_SECONDS, _CELL_SECONDS = 1e-3, 2e-9, 3e-7
# A decomposition holds several copies of the tensors that cotengra counts.
_BYTES_A_CELL = 48
_GROWTH = 4.0


class Attempt(NamedTuple):
    bond: int
    log_z: float | None
    """None where the contraction is not positive."""
    is_truncated: bool
    nominal_seconds: float


class _Plan(NamedTuple):
    seconds: float
    peak_bytes: float
    tree: Any


class _Part:
    """A connected network, and the orders that cotengra has found for it."""

    def __init__(self, network: Any) -> None:
        self.network, self.overhead = network, _TENSOR_SECONDS * network.num_tensors
        self._inputs, self._output, self._sizes = network.get_inputs_output_size_dict()
        self.plan, self._tree = cache(self._plan), cache(self._capped)
        self._path = cache(self._found)

    def _found(self, is_span: bool) -> Any:
        from cotengra.pathfinders.path_compressed_greedy import GreedyCompressed, GreedySpan

        finder = GreedySpan(seed=0) if is_span else GreedyCompressed(chi=4, seed=0)
        return finder.get_ssa_path(self._inputs, self._output, self._sizes)

    def _capped(self, is_span: bool, cap: int) -> Any:
        """quimb cuts a lone index down to the bond too, which cotengra's costs leave out."""
        from cotengra import ContractionTreeCompressed

        sizes = {name: min(size, cap) for name, size in self._sizes.items()}
        return ContractionTreeCompressed.from_path(
            self._inputs, self._output, sizes, ssa_path=self._path(is_span)
        )

    def _plan(self, bond: int) -> _Plan:
        """A spanning tree is the more accurate order, so the greedy one is only a fallback."""
        plans = []
        for is_span in (True, False):
            tree = self._tree(is_span, min(bond, max(self._sizes.values())))
            stats = tree.compressed_contract_stats(bond, compress_late=False)
            flops, cells = (float(min(count, 10**100)) for count in (stats.flops, stats.peak_size))
            seconds = self.overhead + _FLOP_SECONDS * flops + _CELL_SECONDS * cells
            plans.append(_Plan(seconds, _BYTES_A_CELL * cells, tree))
            if seconds < 2 * self.overhead:
                break
        return min(plans, key=lambda plan: plan.seconds)

    def contracted(self, bond: int) -> tuple[float, bool]:
        """The log of its value, or NaN unless that is positive, and whether a bond was cut."""
        cuts = []
        mantissa, exponent = self.network.contract_compressed(
            self.plan(bond).tree,
            max_bond=bond,
            compress_late=False,
            equalize_norms=1.0,
            strip_exponent=True,
            callback_pre_compress=lambda _, pair: cuts.append(pair),
        )
        log = math.log(mantissa) + exponent * math.log(10) if mantissa > 0 else math.nan
        return log, bool(cuts)


def attempts(
    tensors: list[Any], most_bond: float, seconds: float, memory: float
) -> Iterator[Attempt]:
    """Contract at growing bonds, until one result is exact or the next would exceed the limits."""
    import quimb.tensor as qtn

    whole = qtn.TensorNetwork(
        [qtn.Tensor(array, [f"i{name}" for name in names]) for array, names in tensors if names]
    )
    scalars = sum(math.log(array) for array, names in tensors if not names)
    parts = [_Part(network) for network in whole.subgraphs()]
    bond, last = 0, sum(part.overhead for part in parts)
    while True:
        chosen = None
        for wanted in sorted({max(2 * bond, 2), bond + bond // 2, bond + bond // 4, bond + 1})[
            ::-1
        ]:
            if bond < (wanted := int(min(wanted, most_bond))):
                plans = [part.plan(wanted) for part in parts]
                cost = sum(plan.seconds for plan in plans)
                if cost <= seconds and all(plan.peak_bytes <= memory for plan in plans):
                    chosen = wanted, cost
                    if cost <= _GROWTH * last:
                        break
        if chosen is None:
            return
        bond, last = chosen
        seconds -= last
        try:
            logs, cuts = zip(*(part.contracted(bond) for part in parts), strict=True)
        except (ValueError, ZeroDivisionError):  # Truncation has left a tensor of zeros.
            logs, cuts = (math.nan,), (True,)
        log_z = float(scalars + sum(logs))
        yield Attempt(bond, log_z if math.isfinite(log_z) else None, any(cuts), last)
        if not any(cuts):
            return


if __name__ == "__main__":
    for attempt in attempts(*pickle.load(sys.stdin.buffer)):
        print(json.dumps(attempt), flush=True)
    os._exit(0)
