"""Intervals on large shuffled lattices, as a Markdown table. Pin it to a core that is idle.

The UAI grids need `wishbench fetch uai2012` first. The exit status is 1 if an interval misses the
true value.
"""

import argparse
import math
import resource
import sys
from fnmatch import fnmatchcase

from cases import Case, hidden, row

# A model, and the greatest width that `best` aims for in 20 s.
TARGETS = [
    (hidden("planar", 64, coupling=3.0), 10),
    (hidden("planar", 96, coupling=3.0), 45),
    (hidden("planar", 128, coupling=3.0), 90),
    (hidden("cubic", 10, coupling=1.5), 30),
    (hidden("cubic", 12, coupling=1.5), 70),
    (hidden("potts", 32), 10),
    (hidden("potts", 48), 35),
    (("uai2012", {"model": "grid80x80.f5", "shuffled": True}), 30),
    (("uai2012", {"model": "grid80x80.f10.wrap", "shuffled": True}), 110),
]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="best")
    parser.add_argument("--layout", help="for wmb and wmb_is: auto, greedy or pieces")
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--seed", type=int, default=3400)
    parser.add_argument("--only", default="*", help="a pattern, such as 'cubic *' or 'planar 64'")
    chosen = parser.parse_args()
    options = {"layout": chosen.layout} if chosen.layout else {}
    row("Model", "Lower", "Upper", "Upper less log Z", "Width", "Target", "Seconds")
    for (family, settings), target in TARGETS:
        if not fnmatchcase(f"{family} {settings.get('size') or settings['model']}", chosen.only):
            continue
        case = Case(family, settings, chosen.seed)
        outcome = case.run(chosen.method, chosen.seconds, **options)
        error = outcome.upper - case.truth.value if case.truth else ""
        width = outcome.width if outcome.width < math.inf else ""
        row(case.name, outcome.lower, outcome.upper, error, width, target, outcome.seconds)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"\nPeak memory: {peak / 2 ** (20 if sys.platform == 'darwin' else 10):.0f} MB")
    return int(Case.misses > 0)


if __name__ == "__main__":
    sys.exit(main())
