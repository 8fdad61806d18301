"""Resolve the project for every platform and Python that the README states, and install nothing.

Each is resolved as `make env-cplex` would. `pip install .` asks for less, so it has a solution too.
"""

import itertools
import os
import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor

from install import ROOT, SOLVERS_GLIBC, choose

PYTHONS = ("3.11", "3.12", "3.13", "3.14")
PLATFORMS = {
    "x86_64-manylinux_2_28": (2, 28),
    "x86_64-manylinux_2_34": (2, 34),
    "aarch64-manylinux_2_28": (2, 28),
    "aarch64-manylinux_2_34": (2, 34),
    "aarch64-apple-darwin": None,
}
MACOS = "14.0"
_AT_ONCE = 5
EXTRAS = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]


def resolve(python: str, platform: str, extras: list[str], pins: str) -> set[str]:
    """The packages' names. All must have wheels, but for two that Snakemake needs."""
    # The first is pure Python. The second takes a C compiler.
    from_source = ["connection-pool", *["immutables"] * (python == "3.14")]
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "pyproject.toml"]
    # Otherwise uv fetches an interpreter of each version.
    command += ["--no-python-downloads", "--python", sys.executable]
    command += ["--python-version", python, "--python-platform", platform, "--only-binary", ":all:"]
    command += [f"--no-binary={name}" for name in from_source]
    command += [f"--extra={extra}" for extra in extras]
    with tempfile.NamedTemporaryFile("w") as constraints:
        print(pins, file=constraints, flush=True)
        command += ["--no-header", "--no-annotate", "--constraints", constraints.name]
        variables = os.environ | {"MACOSX_DEPLOYMENT_TARGET": MACOS}
        done = subprocess.run(command, cwd=ROOT, env=variables, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(f"Python {python} on {platform} cannot install the project")
    return {line.partition("==")[0] for line in done.stdout.splitlines()}


def check(python: str, platform: str) -> str:
    """Exits unless it resolves, with every solver that has wheels there."""
    glibc = PLATFORMS[platform]
    names = resolve(python, platform, *choose(list(EXTRAS), glibc))
    solvers = {"pyscipopt", "pytoulbar2", *["pycryptosat"] * (python != "3.14")}
    has_counters = python != "3.14" and (glibc or SOLVERS_GLIBC) >= SOLVERS_GLIBC
    counters = {"pyapproxmc", "pyganak"} if has_counters else set()
    if missing := (solvers | counters) - names:
        sys.exit(f"Python {python} on {platform} lacks {', '.join(sorted(missing))}")
    return f"Python {python} on {platform}: {len(names)} packages"


def main() -> None:
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        for line in pool.map(lambda pair: check(*pair), itertools.product(PYTHONS, PLATFORMS)):
            print(line)


if __name__ == "__main__":
    main()
