"""What a result was computed with. It names no host, user or path."""

import platform
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

PROVENANCE_FORMAT = 1
PACKAGES = (
    "wishbench",
    "numpy",
    "scipy",
    "numba",
    "pyscipopt",
    "pytoulbar2",
    "ortools",
    "pgmpy",
    "pycryptosat",
    "pyapproxmc",
    "pyganak",
    "quimb",
    "cotengra",
)
_CHECKOUT = Path(__file__).resolve().parents[3]


@cache
def provenance() -> dict[str, Any]:
    """This machine and this installation. `commit` is None outside a checkout."""
    packages = {}
    for name in PACKAGES:
        with suppress(PackageNotFoundError):
            packages[name] = version(name)
    commit = _git("rev-parse", "HEAD")
    return {
        "format": PROVENANCE_FORMAT,
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
        "cpu": cpu_model(),
        "packages": packages,
        "commit": commit,
        "dirty": bool(commit and _git("status", "--porcelain", "--", "src", "config")),
    }


def commit_of(made_with: Mapping[str, Any]) -> str:
    """The cell `commit` of a result with this provenance."""
    commit = made_with.get("commit") or ""
    return commit + "-dirty" * bool(commit and made_with.get("dirty"))


def cpu_model() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def _git(*arguments: str) -> str | None:
    if not (_CHECKOUT / ".git").exists():
        return None
    command = ["git", "--no-optional-locks", "-C", str(_CHECKOUT), *arguments]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None
