"""Whether thousands of dense spins keep a budget of seconds, and in how much memory.

Each task runs in a fresh process, which holds the user's matrix throughout. Its seconds are those
of the whole call, with loading the code. A first run, which may compile, is not counted.

    python benchmarks/dense_spins.py [--spins 5000] [--budget 5] [--beta 0.5]
"""

import argparse
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import wishbench

TASKS = ("log_z", "marginals", "probability")
MOST_OVERRUN, MOST_GIGABYTES = 0.25, 1.5
FIELD = 0.3


def couplings_of(spins: int) -> np.ndarray:
    """The Sherrington-Kirkpatrick model."""
    matrix = np.triu(np.random.default_rng(0).normal(0, spins**-0.5, (spins, spins)), 1)
    return matrix + matrix.T


def tap_probabilities(couplings: np.ndarray, beta: float) -> np.ndarray:
    """Of the spin +1, by the TAP equations. They are exact for many spins and beta below 1."""
    means = np.zeros(len(couplings))
    for _ in range(200):
        reaction = beta * (1 - means @ means / len(means)) * means
        means = (means + np.tanh(beta * (FIELD + couplings @ means - reaction))) / 2
    return (1 + means) / 2


def measure(task: str, spins: int, budget: float, beta: float) -> tuple[float, float, str]:
    """The seconds, the process's peak in GB, and the answer in words."""
    couplings = couplings_of(spins)
    model = wishbench.from_ising(couplings, FIELD, beta)
    arguments = {"log_z": ("best",), "marginals": (), "probability": ({0: 1},)}[task]
    began = time.perf_counter()
    answer = getattr(wishbench, task)(model, *arguments, budget_seconds=budget)
    seconds = time.perf_counter() - began
    unit = 1 if sys.platform == "darwin" else 1024
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    if task != "marginals":
        return seconds, gigabytes, f"{answer.lower:.6g} to {answer.upper:.6g}"
    errors = np.array(answer.probabilities)[:, 1] - tap_probabilities(couplings, beta)
    return seconds, gigabytes, f"by {answer.method}, at most {np.abs(errors).max():.2g} from TAP"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spins", type=int, default=5000)
    parser.add_argument("--budget", type=float, default=5.0)
    parser.add_argument("--beta", type=float, default=0.5)
    asked, is_met = parser.parse_args(), True
    print("| Task | Seconds | Peak GB | Answer |\n|---|---|---|---|")
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        for task in TASKS:
            for _ in range(2):
                run = pool.submit(measure, task, asked.spins, asked.budget, asked.beta)
                seconds, gigabytes, answer = run.result()
            is_met &= seconds <= (1 + MOST_OVERRUN) * asked.budget and gigabytes <= MOST_GIGABYTES
            print(f"| `{task}` | {seconds:.2f} | {gigabytes:.2f} | {answer} |", flush=True)
    if not is_met:
        sys.exit(f"a task overran by {MOST_OVERRUN:.0%}, or took over {MOST_GIGABYTES} GB")


if __name__ == "__main__":
    main()
