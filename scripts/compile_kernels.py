"""Fill numba's cache: the solvers' kernels in one process, and the methods' in another.

Otherwise the tests' processes need the same kernels at the same time, and each compiles them.
"""

from concurrent.futures import ProcessPoolExecutor

from wishbench import ParitySystem, constrained_map
from wishbench.methods.base import METHODS
from wishbench.models.spin_glass import grid
from wishbench.parity.sparsify import SPARSIFIERS, warm_up_sparsifier
from wishbench.solvers.base import SOLVERS


def compile_solvers() -> None:
    for name in SPARSIFIERS.names():
        warm_up_sparsifier(SPARSIFIERS.load(name)())
    for name in ("coset", "bp"):
        SOLVERS.load(name).warm_up()
    system = ParitySystem.from_dense([[1, 1, 0, 1]], [1])
    constrained_map(grid(2, 1.0, 1.0), system, "scip", options={"encoding": "cuts"}, work_limit=10)


def compile_methods() -> None:
    # WISH's kernels are its solvers'.
    METHODS.load("best")({"without": ["wish"]}).warm_up()


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(compile_solvers), pool.submit(compile_methods)]:
            job.result()
