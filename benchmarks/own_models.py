"""Marginals, samples and models from arrays, as Markdown tables. Times are processor seconds.

    python benchmarks/own_models.py exact [NETWORK.bif ...]   beside log Z, pyAgrum and pgmpy
    python benchmarks/own_models.py samplers [--seconds 5]    which sampler wins, and its real error
    python benchmarks/own_models.py glass                     20 s against 400 s
    python benchmarks/own_models.py arrays                    a 784x500 RBM

`exact` also takes the models in `$WISHBENCH_MODELS/mar`. The networks are bnlearn's, such as munin.
"""

import argparse
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

import wishbench
from wishbench.core.text import plain_name, read_text
from wishbench.models.families.family import FAMILIES
from wishbench.models.spin_glass import complete, grid

RIVALS_SECONDS = 15
FIRST_SAMPLES = """
import time, numpy as np, wishbench
time.perf_counter = time.process_time
rng = np.random.default_rng(0)
arrays = rng.normal(0, 0.05, (784, 500)), rng.normal(size=784), rng.normal(size=500)
def first(answer):
    raise KeyboardInterrupt
for _ in range(2):
    began = time.process_time()
    try:
        wishbench.sample(wishbench.from_rbm(*arrays), 100, callback=first)
    except KeyboardInterrupt:
        print(time.process_time() - began)
"""


def timed(call, *arguments, repeats=3, **keywords):
    """The result, and the least time of a few calls."""
    seconds = []
    for _ in range(repeats):
        began = time.process_time()
        result = call(*arguments, **keywords)
        seconds.append(time.process_time() - began)
    return result, min(seconds)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    row(*cells)
    print("|---" * len(cells) + "|")


def random_rbm(visible, hidden, scale, seed=0):
    rng = np.random.default_rng(seed)
    return (
        rng.normal(0, scale, (visible, hidden)),
        rng.normal(size=visible),
        rng.normal(size=hidden),
    )


def by_pyagrum(network, names, evidence):
    import pyagrum

    inference = pyagrum.LazyPropagation(network)
    inference.setNumberOfThreads(1)
    inference.setEvidence(evidence)
    inference.makeInference()
    return [inference.posterior(name).toarray() for name in names]


def by_pgmpy(network, names, evidence):
    """Its time. One query can take minutes, so they run in a process that is stopped."""
    from pgmpy.inference import VariableElimination

    forking = multiprocessing.get_context("fork")
    wanted = [name for name in np.random.default_rng(0).permutation(names) if name not in evidence]
    seconds = forking.Array("d", len(wanted), lock=False)

    def ask():
        resource.setrlimit(resource.RLIMIT_CPU, (RIVALS_SECONDS, RIVALS_SECONDS))
        inference = VariableElimination(network)
        for place, name in enumerate(wanted):
            inference.query([str(name)], evidence, show_progress=False)
            seconds[place] = time.process_time()

    (child := forking.Process(target=ask)).start()
    child.join()
    if (done := np.count_nonzero(seconds)) == len(wanted):
        return f"{seconds[-1]:.3f}"
    return f"over {RIVALS_SECONDS}, for {done} of {len(wanted)} variables"


def beside_log_z(model, evidence=None):
    _, log_z_seconds = timed(wishbench.log_z, model, "exact", evidence=evidence)
    answer, seconds = timed(wishbench.marginals, model, "exact", evidence=evidence)
    return answer, (f"{log_z_seconds:.3f}", f"{seconds:.3f}", f"{seconds / log_z_seconds:.1f}")


def exact(arguments):
    header("Model", "log Z", "All marginals", "Ratio", "pyAgrum", "pgmpy", "Largest difference")
    for path in arguments.networks:
        import pyagrum

        model = wishbench.load_model(path)
        with tempfile.TemporaryDirectory() as folder:
            (plain := Path(folder, "network.bif")).write_text(read_text(path))
            network = pyagrum.loadBN(str(plain))
        parents = {v for factor in model.factors for v in factor.scope[:-1]}
        leaves, values = (
            set(range(model.num_variables)) - parents,
            wishbench.sample(model, 1).values,
        )
        for observed in (leaves, ()):
            evidence = {model.names[v]: model.states[v][values[0, v]] for v in observed}
            answer, cells = beside_log_z(model, evidence)
            theirs, seconds = timed(by_pyagrum, network, model.names, evidence)
            gap = np.abs(np.concatenate(theirs) - np.concatenate(answer.probabilities)).max()
            slow = by_pgmpy(wishbench.to_pgmpy(model, "bayesian"), model.names, evidence)
            name = (
                f"{Path(plain_name(path)).stem}, {'leaves observed' if observed else 'no evidence'}"
            )
            row(name, *cells, f"{seconds:.3f}", slow, f"{gap:.0e}")
    for path in sorted(Path(os.environ.get("WISHBENCH_MODELS", ""), "mar").glob("*.uai")):
        answer, cells = beside_log_z(wishbench.load_model(path), f"{path}.evid")
        own = [x for chances in answer.probabilities for x in (len(chances), *chances)]
        theirs = np.array(path.with_suffix(".uai.MAR").read_text().split()[2:], float)
        row(path.stem, *cells, "", "", f"{np.abs(theirs - own).max():.0e}")
    for name, model in (
        ("20x20 grid", grid(20, 1.0, 1.0)),
        ("32 spins, all coupled", complete(32, 0.5, 0.5)),
        ("784x20 RBM", wishbench.from_rbm(*random_rbm(784, 20, 0.1))),
    ):
        row(name, *beside_log_z(model)[1], "", "", "")


def mean_error(one, other):
    return np.abs(np.concatenate(one.probabilities) - np.concatenate(other.probabilities)).mean()


def samplers(arguments):
    """`exact` gives the truth, and is then kept out of `best`."""
    from wishbench.methods.inference import tasks

    def refuse(*arguments):
        raise tasks.TooWideError

    def family(name, **options):
        return FAMILIES.load(name)(options).draw(1)

    def latin(size):
        """Any value is as likely as any other, by symmetry. So BP is right too."""
        even = [np.full(size, 1 / size)] * size**2
        return family("latin", size=size), argparse.Namespace(probabilities=even)

    def solved(model):
        return model, wishbench.marginals(model, "exact", budget_seconds=600)

    cases = {
        "22x22 grid, w = 3": lambda: solved(grid(22, 3.0, 0.5)),
        "35 spins, all coupled, w = 1": lambda: solved(complete(35, 1.0, 0.3)),
        "784x22 RBM": lambda: solved(wishbench.from_rbm(*random_rbm(784, 22, 0.2))),
        "Latin squares of order 9": lambda: latin(9),
    }
    for path in arguments.networks:
        cases[Path(path).stem] = lambda path=path: solved(
            wishbench.load_model(path, f"{path}.evid")
        )
    header(
        "Model",
        "Chosen",
        "Stated effective samples",
        "Real effective samples",
        "Mean error",
        "BP's mean error",
    )
    for name, case in cases.items():
        (model, truth), kept = case(), tasks.plan_elimination
        tasks.plan_elimination = refuse
        answer = wishbench.marginals(model, budget_seconds=arguments.seconds)
        tasks.plan_elimination = kept
        true, found = (np.concatenate(own.probabilities) for own in (truth, answer))
        worths = answer.effective_samples or 0, true @ (1 - true) / ((found - true) ** 2).sum()
        errors = (mean_error(own, truth) for own in (answer, wishbench.marginals(model, "bp")))
        row(name, answer.method, *(f"{own:,.0f}" for own in worths), *(f"{e:.4f}" for e in errors))


def glass(arguments):
    from wishbench.methods.inference import tasks

    # The long run would otherwise stop once its standard errors are small.
    model, tasks._STANDARD_ERROR = grid(32, 1.5, 1.0), 0.0
    header("Budget", "Seconds", "Chosen", "Stated effective samples", "Mean difference", "Largest")
    runs = {
        seconds: wishbench.marginals(model, budget_seconds=seconds, seed=seconds)
        for seconds in (400, 20)
    }
    runs["20, `tn` alone"] = wishbench.marginals(model, "tn", budget_seconds=20)
    for name, own in runs.items():
        largest = np.abs(np.subtract(own.probabilities, runs[400].probabilities)).max()
        origin = f"{own.details['seconds']:.0f}", own.method, f"{own.effective_samples:,.0f}"
        row(name, *origin, f"{mean_error(own, runs[400]):.4f}", f"{largest:.4f}")


def arrays(arguments):
    given = random_rbm(784, 500, 0.05)
    _, seconds = timed(wishbench.from_rbm, *given)
    tracemalloc.start()
    model = wishbench.from_rbm(*given)
    held, peak = (own / 1e6 for own in tracemalloc.get_traced_memory())
    tracemalloc.stop()
    subprocess.run([sys.executable, "-c", FIRST_SAMPLES], check=True, capture_output=True)
    fresh, again = subprocess.check_output([sys.executable, "-c", FIRST_SAMPLES]).split()
    header("Step", "Takes")
    row("`from_rbm`", f"{seconds:.3f} s; {peak:.0f} MB at the peak, and {held:.0f} MB kept")
    row("First samples, in a new process", f"{float(fresh):.2f} s")
    row("First samples, once the code is loaded", f"{float(again):.2f} s")
    row("`factors`, on first use", f"{timed(lambda: model.factors, repeats=1)[1]:.1f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (exact, samplers, glass, arrays)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("networks", nargs="*", help="BIF files, or for samplers UAI files")
    parser.add_argument("--seconds", type=float, default=5.0)
    parsed = parser.parse_args()
    # Budgets too are processor time, so that other work on the machine does not shrink them.
    time.perf_counter = time.process_time
    parts[parsed.part](parsed)
