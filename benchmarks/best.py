"""The intervals of `best`, as Markdown tables. Pin it to one core that nothing else uses.

families  at 20 s, on a fresh draw of each family and on a trained RBM
early     when `wmb_is`, `wish` and `best` first have both bounds, on `hard` and `uai2014`
minute    at 60 s, on public and generated models
wish      WISH alone

The exit status is 1 if an interval misses the true value.
"""

import argparse
import json
import math
import sys
from fnmatch import fnmatchcase

import pandas as pd
from cases import DRAWS, Case, dense, hidden, public, rbm, row

from wishbench import read_archive
from wishbench.models.families.competition import UAI2014
from wishbench.models.families.family import FAMILIES

LINKAGE = (11, 12, 13, 14, 15, 17, 18, 19, 20, 21, 22, 23, 25, 27)
FORMULAS = {row["model_sha256"]: name for name, row in reversed(UAI2014.catalogue.items())}.values()
# The formulas that no counter finishes in a minute.
UNCOUNTED = ("2bitadd_11", "log-4", "log-5", "logistics.c", "prob012", "ra.", "rb.", "rc.")
MINUTE = [
    hidden("planar", 32, coupling=1.5),
    hidden("planar", 48, coupling=2.0),
    hidden("permanent", 18, coupling=2.0),
    dense(100, 0.5, 0.1),
    *(public(name) for name in UAI2014.catalogue if name.startswith("BN_")),
    *(
        public(name)
        for name in sorted(FORMULAS)
        if ".cnf" in name and not name.startswith(UNCOUNTED)
    ),
    *(public(f"linkage_{number}") for number in LINKAGE),
]
WISH = [
    (dense(66, 1.0, 1.0), "coset", 120),
    (dense(100, 0.5, 0.1), "coset", 60),
    (public("2bitcomp_5.cnf"), "sat", 60),
    (hidden("queens", 10), "sat", 60),
]


def sides(outcome):
    return (outcome.answer.details[f"{side}_from"] for side in ("lower", "upper"))


def families(cases):
    row("Model", "Width", "Error", "Lower from", "Upper from")
    for case, _ in cases([*DRAWS, rbm(500)]):
        outcome = case.run("best", 20)
        error = outcome.answer.estimate - case.truth.value if case.truth else ""
        row(case.name, outcome.width, error, *sides(outcome))


class BothBounds(BaseException):
    pass


def early(cases):
    """A run of 20 s is stopped once it has both bounds, or after its fourth second."""

    def watch(answer):
        is_whole = answer.lower is not None and answer.upper is not None
        if is_whole or answer.history[-1].seconds > 4:
            raise BothBounds(answer.history[-1].seconds if is_whole else math.inf)

    specs = []
    suites = (read_archive(suite).instances for suite in ("hard", "uai2014"))
    for own in pd.concat(suites).itertuples():
        options = {key: getattr(own, key) for key in ("size", "coupling", "field")}
        fields = FAMILIES.load(own.family).Options.model_fields
        options = {
            key: value for key, value in options.items() if key in fields and not pd.isna(value)
        }
        others = json.loads(own.options) if isinstance(own.options, str) and own.options else {}
        specs.append((own.family, options | others))
    row("Model", "wmb_is", "wish", "best")
    for case, _ in cases(specs):
        seconds = []
        for name in ("wmb_is", "wish", "best"):
            try:
                case.run(name, 20, watch)
                seconds.append(math.inf)
            except BothBounds as stop:
                seconds.append(stop.args[0])
        row(case.name, *seconds)


def minute(cases):
    row("Model", "Width", "Seconds", "Lower from", "Upper from")
    for case, _ in cases(MINUTE):
        outcome = case.run("best", 60)
        width = "exact" if outcome.answer.guarantee == "exact" else f"{outcome.width:.3f}"
        row(case.name, width, outcome.seconds, *sides(outcome))


def wish(cases):
    row("WISH alone", "Solver", "Budget", "Width")
    for case, (_, solver, seconds) in cases(WISH, lambda own: own[0]):
        row(case.name, solver, f"{seconds} s", case.run("wish", seconds, solver=solver).width)


def main():
    tables = {table.__name__: table for table in (families, early, minute, wish)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("tables", nargs="*", default=list(tables))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--only", nargs="+", default=["*"], help="patterns of families or public names"
    )
    arguments = parser.parse_args()

    def cases(entries, spec_of=lambda entry: entry):
        for entry in entries:
            family, options = spec_of(entry)
            if any(fnmatchcase(options.get("model", family), own) for own in arguments.only):
                yield Case(family, options, arguments.seed), entry

    for name in arguments.tables:
        tables[name](cases)
    return int(Case.misses > 0)


if __name__ == "__main__":
    sys.exit(main())
