"""The models that the methods' benchmarks share, and a run that is checked against the truth.

Every model is renumbered at random. Public ones need `wishbench fetch uai2014` first.
"""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

from wishbench import InputError, Limits, LogZ, load_model
from wishbench.methods.base import METHODS
from wishbench.methods.run import run_method
from wishbench.models.families.family import FAMILIES


def public(name):
    return "uai2014", {"model": name, "shuffled": True}


def dense(size, coupling, field):
    return "complete", {"size": size, "coupling": coupling, "field": field}


def hidden(family, size, **options):
    return family, {"size": size, **options, "shuffled": True}


def rbm(hidden_units):
    return "trained_rbm", {"hidden": hidden_units}


# One model of each family, beyond exact inference.
DRAWS = [
    hidden("planar", 64, coupling=3.0),
    hidden("cubic", 8, coupling=1.5),
    hidden("potts", 24),
    dense(90, 1.0, 0.5),
    hidden("hopfield", 400, coupling=5.0),
    hidden("rbm", 100),
    hidden("scrambled", 150),
    hidden("queens", 19),
    hidden("latin", 10),
    hidden("sudoku", 10),
    hidden("permanent", 25, coupling=2.0),
]


class Outcome(NamedTuple):
    lower: float
    upper: float
    answer: LogZ
    seconds: float

    @property
    def width(self):
        return 0.0 if self.lower >= self.upper else self.upper - self.lower


@cache
def warm(name):
    METHODS.load(name)().warm_up()


class Case:
    misses = 0

    def __init__(self, family, options, seed):
        self.seed, self.truth = seed, None
        if family == "trained_rbm":
            from rbm_models import trained_rbm

            self.model = trained_rbm(options["hidden"], seed)
        elif family == "file":
            path = Path(options["path"])
            evidence = path.with_name(f"{path.name}.evid")
            self.model = load_model(path, evidence if evidence.exists() else None)
            options = {"model": path.stem}
        else:
            made = FAMILIES.load(family)(options)
            self.model, self.truth = made.draw(seed), made.true_log_z(seed)
        shown = (f"{key} {value}" for key, value in options.items() if key != "shuffled")
        self.name = options.get("model") or f"{family}, {', '.join(shown)}"

    def run(self, method, seconds, watch=None, **options):
        """A refusal is an interval with no bounds. Every reported answer is held to the truth."""
        warm(method)
        try:
            given = METHODS.load(method)(options), self.model, Limits(seconds), self.seed
            answer, spent = run_method(*given, warm=True, watch=watch)
        except InputError:
            return Outcome(-math.inf, math.inf, LogZ(), 0.0)
        for own in (*answer.history, answer):
            lower = -math.inf if own.lower is None else own.lower
            upper = math.inf if own.upper is None else own.upper
            if self.truth and not (
                lower - self.truth.tolerance - 1e-6
                <= self.truth.value
                <= upper + self.truth.tolerance + 1e-6
            ):
                Case.misses += 1
                print(f"MISS: {method} on {self.name}: {lower} to {upper}, for {self.truth.value}")
        return Outcome(lower, upper, answer, spent)


def row(*cells):
    shown = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(shown), "|", flush=True)
