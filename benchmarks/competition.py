"""Every method on every UAI 2014 model that has a usable answer: is each promise kept?

Run `wishbench fetch uai2014` first. Each run is a line on standard error. The exit status is 1 if
a certain bound is on the wrong side, a method crashes, or a budget is overrun by a tenth.
"""

import argparse
import sys
from collections import Counter, defaultdict
from fnmatch import fnmatchcase

from wishbench.core.errors import InputError
from wishbench.core.limits import Limits
from wishbench.methods.base import METHODS
from wishbench.methods.run import run_method
from wishbench.models.families.competition import UAI2014
from wishbench.models.families.uai2014 import Uai2014

FAULTS = ("Wrong, though certain", "Crashes", "Over budget")
COLUMNS = ("Refused", "Within 1 nat", "Probabilistic", "Of those, missed", *FAULTS)


def outcomes(method, model, truth, seconds):
    """The columns that this run counts in."""
    try:
        answer, spent = run_method(method, model, Limits(seconds), 0, warm=True)
    except InputError:
        return {"Refused"}, ""
    except Exception as crash:
        return {"Crashes"}, repr(crash)
    missed = {
        own.guarantee
        for own in (*answer.history, answer)
        if (own.lower is not None and own.lower > truth.value + truth.tolerance)
        or (own.upper is not None and own.upper < truth.value - truth.tolerance)
    }
    found = {
        "Within 1 nat": None not in (answer.lower, answer.upper)
        and answer.upper - answer.lower < 1,
        "Probabilistic": answer.guarantee == "probabilistic" or "probabilistic" in missed,
        "Of those, missed": "probabilistic" in missed,
        "Wrong, though certain": bool(missed & {"exact", "deterministic"}),
        "Over budget": spent > 1.1 * seconds,
    }
    errors = [
        v and round(v - truth.value, 2) for v in (answer.lower, answer.estimate, answer.upper)
    ]
    return {name for name in found if found[name]}, f"{errors} {answer.guarantee} {spent:.1f} s"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", default=sorted(set(METHODS.names()) - {"command"}))
    parser.add_argument("--seconds", type=float, default=5.0)
    parser.add_argument("--models", nargs="+", default=["*"], help="patterns for names")
    arguments = parser.parse_args()
    methods = {name: METHODS.load(name)() for name in arguments.methods}
    for method in methods.values():
        method.warm_up()
    counts, models = defaultdict(Counter), 0
    for name, listed in UAI2014.catalogue.items():
        if listed["log_z"] and any(fnmatchcase(name, pattern) for pattern in arguments.models):
            family, models = Uai2014({"model": name, "shuffled": True}), models + 1
            model, truth = family.draw(0), family.true_log_z(0)
            for label, method in methods.items():
                found, text = outcomes(method, model, truth, arguments.seconds)
                counts[label].update(found)
                print(name, label, text, sorted(found), file=sys.stderr, flush=True)
    print(f"| On {models} models | {' | '.join(COLUMNS)} |\n|---{'|---' * len(COLUMNS)}|")
    for label, own in counts.items():
        print(f"| `{label}` | {' | '.join(str(own[column]) for column in COLUMNS)} |")
    return int(any(own[fault] for own in counts.values() for fault in FAULTS))


if __name__ == "__main__":
    sys.exit(main())
