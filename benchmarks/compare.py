"""How long `wishbench compare` takes beyond the newcomers' own run time.

    python benchmarks/compare.py [CASE]...

A second run of the same command has nothing to solve: it loads the archive and writes all outputs.
"""

import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from wishbench.experiments.store.journal import read_journal

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
METHOD = ["--method", f"{EXAMPLES}/my_method.py:UniformSampling", "--name", "Uniform"]
PROGRAM = ["--command", "echo PR 1", "--name", "Constant"]
SOLVER = ["--solver", f"{EXAMPLES}/my_solver.py:HillClimbing", "--name", "Climber"]
CASES = {
    "quick": [*METHOD, *PROGRAM, "--against", "hard", "--quick"],
    "hard": [*METHOD, "--against", "hard"],
    "laptop": [*METHOD, "--against", "laptop"],
    "solver": [*SOLVER, "--set", "steps=1", "--against", "laptop"],
}


def timed(arguments: list[str]) -> tuple[float, float, str]:
    """Wall and CPU seconds of one command, and its messages."""

    def cpu() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start, before = time.perf_counter(), cpu()
    done = subprocess.run(arguments, check=True, capture_output=True, text=True)
    return time.perf_counter() - start, cpu() - before, done.stderr


def main() -> None:
    print("| Case | Tasks | Predicted | First run, less the newcomers' time | Second run |")
    print("|---|---:|---:|---:|---:|")
    for case in sys.argv[1:] or CASES:
        with tempfile.TemporaryDirectory() as folder:
            program = str(Path(sys.executable).with_name("wishbench"))
            command = [program, "compare", *CASES[case], "-o", folder]
            (first, first_cpu, said), (again, again_cpu, _) = timed(command), timed(command)
            journals = Path(folder).glob("work/results/*/journal/*")
            series = [path for path in journals if path.name != "provenance"]
            records = [record for path in series for record in read_journal(path).values()]
        first -= sum(record["seconds"] for record in records)
        first_cpu -= sum(record.get("cpu_seconds", 0) for record in records)
        predicted = re.findall(r"([\d:]+) if each answers at once", said)[0]
        times = f"{first:.0f} ({first_cpu:.0f} CPU) | {again:.0f} ({again_cpu:.0f} CPU)"
        print(f"| {case} | {len(records):,} | {predicted} | {times} |", flush=True)


if __name__ == "__main__":
    main()
