"""WISH against exact values and baselines, one Markdown row an instance.

    python benchmarks/wish.py grids --size 10 --budget 60 [--shuffle]
    python benchmarks/wish.py grids --size 15 --budget 60 --solver cuts
    python benchmarks/wish.py complete --size 40 --budget 120

Errors are in nats against the exact value. Each instance has its own seed, derived from `--seed`.
"""

import argparse
import resource
import time

from wishbench.core.errors import InputError
from wishbench.core.limits import Limits
from wishbench.core.randomness import RandomBits, derive_seed
from wishbench.methods.base import METHODS, LogZ
from wishbench.methods.run import run_method
from wishbench.models.graph import FactorGraph
from wishbench.models.spin_glass import complete, grid

GRID_SWEEP = [(w / 4, f) for f in (0.1, 1.0) for w in range(12, 0, -1)]
COMPLETE_SWEEP = [(0.5, 0.1), (1.0, 1.0)]
SOLVERS = {
    "staircase": {},
    "coset": {"staircase": False},
    "cuts": {"solver": "scip", "solver_options": {"encoding": "cuts"}},
}


def answer(
    name: str, model: FactorGraph, seconds: float, seed: int, **options
) -> tuple[LogZ, float]:
    return run_method(METHODS.load(name)(options), model, Limits(seconds), seed)


def grid_row(model: FactorGraph, wish: LogZ, seed: int) -> dict[str, str]:
    exact, mean_field, trw = (answer(name, model, 60, seed)[0] for name in ("exact", "mf", "trw"))
    values = {
        "mean field": mean_field.lower,
        "paper_lower": wish.details["paper_lower"],
        "without staircase": wish.details["paper_lower_without_staircase"],
        "paper_upper": wish.details["paper_upper"],
        "TRW": trw.upper,
        "lower": wish.lower,
        "upper": wish.upper,
    }
    return {name: f"{value - exact.estimate:+.1f}" for name, value in values.items()}


def complete_row(model: FactorGraph, wish: LogZ, seed: int) -> dict[str, str]:
    try:
        exact = f"{answer('exact', model, 300, seed)[0].estimate:.2f}"
    except InputError:
        exact = "out of reach"
    mean_field, wmb = (answer(name, model, 20, seed)[0] for name in ("mf", "wmb"))
    return {
        "exact": exact,
        "WISH interval": f"{wish.lower:.2f} to {wish.upper:.2f}",
        "width": f"{wish.upper - wish.lower:.1f}",
        "mean field to WMB (20 s)": f"{wmb.upper - mean_field.lower:.1f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("family", choices=["grids", "complete"])
    parser.add_argument("--size", type=int, required=True)
    parser.add_argument("--budget", type=float, required=True, help="seconds an instance")
    parser.add_argument("--shuffle", action="store_true", help="number the variables at random")
    parser.add_argument(
        "--solver",
        choices=SOLVERS,
        default="staircase",
        help="the coset solver with staircase hashes or without, or SCIP with parity cuts",
    )
    parser.add_argument("--seed", type=int, default=2013)
    parser.add_argument("--couplings", type=float, nargs="+", help="only these of the sweep")
    args = parser.parse_args()
    METHODS.load("wish")().warm_up()
    grids = args.family == "grids"
    sweep = GRID_SWEEP if grids else COMPLETE_SWEEP
    sweep = [(w, f) for w, f in sweep if not args.couplings or w in args.couplings]
    for index, (coupling, field) in enumerate(sweep):
        seed = derive_seed(args.seed, args.family, args.size, coupling, field, args.shuffle)
        model = (grid if grids else complete)(args.size, coupling, field, seed=seed)
        if args.shuffle:
            model = model.renumber(RandomBits(seed + 1).permutation(model.num_variables))
        before = time.process_time()
        wish, seconds = answer("wish", model, args.budget, seed, **SOLVERS[args.solver])
        cpu_seconds = time.process_time() - before
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        row = {"w": f"{coupling:g}", "f": f"{field:g}"}
        row |= (grid_row if grids else complete_row)(model, wish, seed)
        row |= {"seconds": f"{seconds:.1f}", "CPU seconds": f"{cpu_seconds:.0f}"}
        row["peak MB so far"] = f"{peak_mb:.0f}"
        if index == 0:
            print("| " + " | ".join(row) + " |\n" + "|---" * len(row) + "|")
        print("| " + " | ".join(row.values()) + " |", flush=True)


if __name__ == "__main__":
    main()
