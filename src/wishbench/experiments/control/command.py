"""The command line that starts the workflow from any folder."""

import os
import sys
from pathlib import Path

from wishbench.experiments.bundle import bundle_root

_PARALLELISM = ("--cores", "-c", "--jobs", "-j", "--profile", "--executor", "-e")


def snakemake_command(passed: list[str], settings: list[str], cores: int | None) -> list[str]:
    arguments: list[str] = []
    for argument in passed:
        joined = argument.startswith(("--config=", "--profile="))
        arguments += argument.split("=", 1) if joined else [argument]
    for place, argument in enumerate(arguments[:-1]):
        if argument == "--profile":
            arguments[place + 1] = _profile(arguments[place + 1], bundle_root())
    if settings:
        # Snakemake keeps only its last --config.
        places = [place for place, a in enumerate(arguments) if a in ("--config", "-C")]
        if places:
            arguments[places[-1] + 1 : places[-1] + 1] = settings
        else:
            arguments += ["--config", *settings]
    chooses_parallelism = "SNAKEMAKE_PROFILE" in os.environ or any(
        a.split("=")[0] in _PARALLELISM or a[:2] in _PARALLELISM for a in arguments
    )
    added = ["--cores", str(cores or "all")] if cores or not chooses_parallelism else []
    added += ["--snakefile", str(bundle_root() / "Snakefile")]
    return [sys.executable, "-P", "-m", "snakemake", *added, *arguments]


def _profile(name: str, bundle: Path) -> str:
    """`slurm` and `profiles/slurm` mean the package's own, unless this folder has one."""
    shipped = bundle / "profiles" / name.removeprefix("profiles/")
    return str(shipped) if not Path(name).exists() and shipped.is_dir() else name
