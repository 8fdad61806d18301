"""A few work-limited answers of each built-in method, stored with its revision.

`make pins` rewrites tests/data/pins.json, and `python tests/pins.py NAME...` only those methods. It
refuses a method whose answers changed under the same revision.
"""

import json
import math
import sys
from functools import cache
from pathlib import Path

import numpy as np

from wishbench import Factor, FactorGraph, InputError, Limits
from wishbench.methods.base import METHODS
from wishbench.methods.run import run_method
from wishbench.models.families.family import FAMILIES

FILE, FORMAT = Path(__file__).with_name("data") / "pins.json", 1
NAMES = sorted(set(METHODS.names()) - {"command"})
# Processors round differently, so an answer is pinned only if entries that are off by JITTER, which
# is a single-precision rounding, move it by far less than TOLERANCE.
JITTER, TOLERANCE = 1e-7, 1e-3
MODELS = {
    "small grid": ("grid", {"size": 5, "coupling": 1.5, "field": 0.5}),
    "grid": ("grid", {"size": 26, "coupling": 1.0, "field": 0.5}),
    "complete": ("complete", {"size": 40, "coupling": 0.4, "field": 0.3}),
    "potts": ("potts", {"size": 10, "coupling": 2.0}),
    "permanent": ("permanent", {"size": 18}),
    "queens": ("queens", {"size": 7}),
}
USUAL_WORK = {"grid": 100, "complete": 100, "potts": 100}
WORK = {
    "approxmc": {"queens": 1},
    "best": {"small grid": 100, "complete": 30, "potts": 30},
    "cholesky": {"small grid": 100, "complete": 100},
    "exact": {"small grid": None, "queens": None},
    "ganak": {"small grid": 1, "queens": 1},
    "logdet": {"small grid": 20, "complete": 20},
    "matching": {"permanent": 100, "queens": 100},
    "tn": {"small grid": 20, "grid": 150},
    "wish": {"small grid": 1000, "queens": 1000},
    "wmb": {"grid": 5, "complete": 5, "potts": 5},
}
# No answer may depend on which extras are installed, or on how much memory is free.
OPTIONS = {
    "best": {"without": ["approxmc", "ganak", "tn"]},
    "tn": {"engine": "lattice"},
    "wmb": {"i_bound": 4},
}


@cache
def model_named(name):
    family, options = MODELS[name]
    return FAMILIES.load(family)(options).draw(1)


def jittered(model):
    random = np.random.default_rng(0)
    factors = (
        Factor(f.scope, f.log_table * (1 + JITTER * random.uniform(-1, 1, f.log_table.shape)))
        for f in model.factors
    )
    return FactorGraph(model.cardinalities, tuple(factors))


def is_installed(name):
    return getattr(METHODS.load(name), "is_installed", lambda: True)()


def answer(name, run, change=lambda model: model):
    """`run` has a `model`, `options` and `work`."""
    model = change(model_named(run["model"]))
    try:
        found = run_method(METHODS.load(name)(run["options"]), model, Limits(work=run["work"]), 1)[
            0
        ]
    except InputError as error:
        return {"refused": str(error)}
    values = {key: getattr(found, key) for key in ("estimate", "lower", "upper")}
    values = {key: v and ("-inf" if v == -math.inf else round(v, 6)) for key, v in values.items()}
    return values | {"guarantee": found.guarantee}


def agree(one, other, tolerance=TOLERANCE):
    return one.keys() == other.keys() and all(
        abs(a - b) <= tolerance if type(a) is type(b) is float else a == b
        for a, b in ((one[key], other[key]) for key in one)
    )


def changes(name, entry):
    """A sentence for each of an entry's pins that the method does not give any more."""
    found = ((pin, answer(name, pin)) for pin in entry["pins"])
    return [
        f"{name} on {pin['model']} gave {pin['answer']}, and now gives {now}"
        for pin, now in found
        if not agree(pin["answer"], now)
    ]


def new_pins(name):
    for model, work in WORK.get(name, USUAL_WORK).items():
        run = {"model": model, "options": OPTIONS.get(name, {}), "work": work}
        found = answer(name, run)
        if not any(type(value) is float for value in found.values()):
            print(f"{name} on {model} is not pinned: it has no value: {found}")
        elif not agree(found, answer(name, run, jittered), TOLERANCE / 10):
            print(f"{name} on {model} is not pinned: it depends on rounding")
        else:
            yield run | {"answer": found}


def read(file=FILE):
    return json.loads(file.read_text())["methods"] if file.exists() else {}


def rewrite(names, file=FILE):
    """Returns why some of the methods keep the pins that they had."""
    entries, refusals = {name: entry for name, entry in read(file).items() if name in NAMES}, []
    for name in filter(is_installed, names):
        revision, old = METHODS.load(name).revision, entries.get(name)
        if old and revision < old["revision"]:
            refusals.append(f"{name}'s revision fell from {old['revision']} to {revision}")
        elif old and revision == old["revision"] and (changed := changes(name, old)):
            refusals.append(f"{changed[0]}: raise its revision from {revision}")
        elif pins := list(new_pins(name)):
            entries[name] = {"revision": revision, "pins": pins}
        else:
            refusals.append(f"{name} has no answer to pin: give it other models in WORK")
    stored = {"format": FORMAT, "methods": dict(sorted(entries.items()))}
    file.write_text(json.dumps(stored, indent=1) + "\n")
    return refusals


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"{min(unknown)} is none of {', '.join(NAMES)}")
    sys.exit("\n".join(rewrite(sys.argv[1:] or NAMES)) or 0)
