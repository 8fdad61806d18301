"""One query's bound on SCIP, with and without parity cuts, on fresh and shuffled grids.

    python benchmarks/parity_cuts.py [--grids 3] [--seed N]

A cell is how far the proven bound lies below the optimum without XORs, in nats: the median and the
range over mixed grids with w = 3 and f = 1, each under a dense hash of its own. More is tighter.
"""

import argparse
import secrets

import numpy as np

from wishbench.core.limits import Limits
from wishbench.core.randomness import RandomBits, derive_seed
from wishbench.models.spin_glass import grid
from wishbench.parity.hashes import Dense
from wishbench.parity.sparsify import sparsify
from wishbench.parity.system import ParitySystem
from wishbench.solvers.ilp.scip import Scip
from wishbench.solvers.query import run_query

# The grid's side, seconds a query, and each level's target.
CASES = [(10, 3.0, {40: 13, 60: 23, 80: 61}), (15, 10.0, {120: 16, 165: 30, 200: 89})]


def falls(size: int, seconds: float, level: int, seed: int) -> list[float]:
    """For the tuned formulation, and with cuts."""
    n, random = size * size, RandomBits(derive_seed(seed, "hash"))
    model = grid(size, 3.0, 1.0, seed=seed).renumber(random.permutation(n))
    tuned, cuts = (Scip(model, {"encoding": encoding}) for encoding in ("xor", "cuts"))
    optimum = run_query(cuts, ParitySystem.unconstrained(n), Limits()).value
    system = sparsify(Dense().draw(n, level, random), "diag")
    results = [run_query(solver, system, Limits(seconds), seed) for solver in (tuned, cuts)]
    assert min(result.bound for result in results) >= max(result.value for result in results)
    return [optimum - result.bound for result in results]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--grids", type=int, default=3, help="for each level")
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6))
    args = parser.parse_args()
    print(f"Seed {args.seed}\n\n| Grid, time | XORs | Tuned formulation | With cuts | Target |")
    print("|---" * 5 + "|")
    for size, seconds, targets in CASES:
        for level, target in targets.items():
            seeds = [derive_seed(args.seed, size, level, index) for index in range(args.grids)]
            found = np.array([falls(size, seconds, level, seed) for seed in seeds])
            cells = [f"{np.median(x):.1f} ({x.min():.1f} to {x.max():.1f})" for x in found.T]
            row = [f"{size}x{size}, {seconds:g} s", str(level), *cells, str(target)]
            print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main()
