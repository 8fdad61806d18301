"""gmlib's search and sampling as an anytime program: gmlib_qlou.py PROGRAM MODEL SECONDS [SEED].

PROGRAM is `qlou`, built from github.com/ihler/gmlib at commit cbb58e5. It interleaves best-first
search with importance sampling from weighted mini-buckets. This file sizes the mini-buckets to the
time, and prints the program's bounds as lines of JSON. It needs nothing but Python.
"""

import argparse
import json
import math
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from itertools import islice
from pathlib import Path

BEGAN = time.monotonic()

DELTA_A_SIDE = 0.025  # The program's default.
SAMPLES_A_ROUND, NODES_A_ROUND = 1, 10
PILOT_I_BOUND, PILOT_MB, PILOT_PASSES = 12, 8, 2
ORDER_SHARE, PASS_SHARE, PASSES_WANTED, RUN_SHARE = 0.05, 0.4, 4, 0.95
LARGEST_LOG = 700
ROUNDING = 1e-8  # It prints ten digits.

SIZE = re.compile(r"The actual ibound used is: (\d+) => (\S+) MB")
PASS = re.compile(r"\[\s*(\S+)\] : +(\S+) > ln Z >")
SEARCH = re.compile(r"(?:Deterministic bounds:.*|\[.*< ln Z) < (\S+)$")
SAMPLES = re.compile(r"Normalized EBB: +(\S+) < (\S+) < (\S+)")
SOLVED = re.compile(r"Problem solved during heuristic construction|The root is solved")
OVER = re.compile(r"Done Search\+Sampling")


def log_range(path):
    """A limit on the size of the log of any sum of products of the model's weights, but for 0."""
    words = iter(Path(path).read_text().split()[1:])

    def counted():
        return list(islice(words, int(next(words))))

    total = sum(math.log(int(size)) for size in counted())
    for _ in [counted() for _ in range(int(next(words)))]:
        weights = [float(word) for word in set(counted()) if word.lower().split("e")[0].strip("0.")]
        if not all(sys.float_info.min <= weight < math.inf for weight in weights):
            sys.exit("qlou reads weights as doubles, and this model has one beyond their range")
        total += max((abs(math.log(weight)) for weight in weights), default=0.0)
    return total


def widened(value, sign):
    """A printed bound, moved outwards by its rounding, as JSON has it. NaN is no bound."""
    if value == -math.inf:
        return "-inf"
    return value + sign * ROUNDING * (10 + abs(value)) if math.isfinite(value) else None


class Findings:
    """What the program's runs have printed so far."""

    def __init__(self):
        self.upper, self.latest, self.is_solved = math.inf, math.nan, False
        self.sampled = self.i_bound = self.megabytes = self.pass_seconds = None

    def read(self, line):
        """Says whether the line changed the answer."""
        if found := SIZE.match(line):
            self.i_bound, self.megabytes = int(found[1]), float(found[2])
        elif found := PASS.match(line):
            self.pass_seconds = float(found[1])
            return self.bounded(float(found[2]))
        elif found := SEARCH.match(line):
            return self.bounded(float(found[1]))
        elif found := SAMPLES.match(line):
            self.sampled = tuple(map(float, found.groups()))
            return True
        self.is_solved |= bool(SOLVED.search(line))
        return False

    def bounded(self, upper):
        self.latest, before = upper, self.upper
        self.upper = upper if upper < before else before
        return self.upper < before

    def certain(self):
        estimate = self.sampled[1] if self.sampled else math.nan
        estimate = estimate if -math.inf < estimate < self.upper else self.upper
        return {
            "estimate": widened(estimate, 0),
            "upper": widened(self.upper, 1),
            "guarantee": "deterministic",
        }

    def final(self):
        """Its bounds from samples hold for one number of samples, so only the last are claimed."""
        if self.is_solved:
            exact = {"estimate": widened(self.upper, 0), "lower": widened(self.latest, -1)}
            return self.certain() | exact
        if not self.sampled:
            return self.certain()
        lower, _, upper = self.sampled
        bounds = {"lower": widened(lower, -1), "upper": widened(min(self.upper, upper), 1)}
        return self.certain() | bounds | {"guarantee": "probabilistic", "delta": 2 * DELTA_A_SIDE}


def run(command, findings, seconds):
    """Prints each better answer, and stops the program after `seconds`."""
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as program:
        timer = threading.Timer(seconds, program.kill)
        timer.start()
        for line in program.stdout:
            if OVER.search(line) or not line.endswith("\n"):
                break
            if findings.read(line.strip()):
                print(json.dumps(findings.certain()), flush=True)
        timer.cancel()
        program.kill()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the path of qlou")
    parser.add_argument("model", help="a UAI MARKOV file in which every variable is in a factor")
    parser.add_argument("seconds", type=float)
    parser.add_argument("seed", type=int, nargs="?", default=0)
    parser.add_argument("--memory-mb", type=float, default=2048, help="for tables, and for search")
    parser.add_argument("--i-bound", type=int, default=50, help="the largest to use")
    given = parser.parse_args()
    if not shutil.which(given.program):
        sys.exit(f"{given.program}: no such program")
    # The program exponentiates the bounds in its search tree when it samples from that tree. Where
    # they overflow, its samples are biased and their bounds fail, so it then samples without one.
    nodes = NODES_A_ROUND if log_range(given.model) < LARGEST_LOG else 0

    def left():
        return given.seconds - (time.monotonic() - BEGAN)

    findings = Findings()
    with tempfile.TemporaryDirectory(dir=Path(given.model).parent) as folder:
        common = [given.program, "-f", given.model, "-T", "PR", "-S", given.seed, "-H", "UB"]
        common += ["--method", "SESA", "--nsp", SAMPLES_A_ROUND, "--nnd", nodes]
        common += ["--delta", DELTA_A_SIDE, "--searchmemory", given.memory_mb]
        common += ["--order-file", Path(folder, "order")]
        # A small run gives a first bound, the order, and the time that a megabyte takes.
        pilot = ["-i", min(PILOT_I_BOUND, given.i_bound), "-m", PILOT_MB, "-n", PILOT_PASSES]
        pilot += ["-o", 100, "-t", ORDER_SHARE * given.seconds, "--timebudget", 0]
        run(common + pilot, findings, left())
        if findings.pass_seconds is not None and not findings.is_solved:
            # Its last pass is a forward one alone.
            seconds_a_pass = max(findings.pass_seconds, 1e-4) / (PILOT_PASSES - 0.5)
            growth = max(1.0, PASS_SHARE * left() / PASSES_WANTED / seconds_a_pass)
            i_bound = min(findings.i_bound + math.ceil(math.log2(growth)), given.i_bound)
            megabytes = min(1.01 * growth * findings.megabytes, given.memory_mb)
            full = ["-i", i_bound, "-m", megabytes, "-n", 10, "--stoptime", PASS_SHARE * left()]
            run([*common, *full, "--timebudget", RUN_SHARE * left()], findings, left())
    if findings.upper == math.inf and not findings.sampled:
        sys.exit("qlou gave no bound")
    print(json.dumps(findings.final()), flush=True)


if __name__ == "__main__":
    main()
