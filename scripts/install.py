"""Install the project and some of its extras into this Python, at the lock file's versions.

    python scripts/install.py [EXTRA ...]

A requirement's marker can leave it out by Python's version, but not by glibc's. This does that.
"""

import compileall
import platform
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOLVERS_GLIBC = (2, 34)
"""What the counters' wheels need, and those of pycryptosat since 5.14.4."""
OLDER_SAT = "pycryptosat==5.14.3"


def choose(extras: Sequence[str], glibc: tuple[int, ...] | None) -> tuple[list[str], str]:
    """The extras that have wheels for this glibc, and the versions to take. macOS has None."""
    pins = (ROOT / "requirements.lock").read_text().splitlines()
    if glibc and glibc < SOLVERS_GLIBC:
        extras = [extra for extra in extras if extra != "counters"]
        pins = [OLDER_SAT if pin.startswith("pycryptosat==") else pin for pin in pins]
    return list(extras), "\n".join(pins)


def main(wanted: Sequence[str]) -> int:
    library, version = platform.libc_ver()
    glibc = tuple(map(int, version.split(".")[:2])) if library == "glibc" else None
    extras, pins = choose(wanted, glibc)
    if left_out := set(wanted) - set(extras):
        print(f"The extra {', '.join(left_out)} is left out: it has no wheels for glibc {version}")
    # pip byte-compiles no editable project, and with PYTHONDONTWRITEBYTECODE no import does either.
    compileall.compile_dir(ROOT / "src", quiet=1)
    with tempfile.NamedTemporaryFile("w") as constraints:
        print(pins, file=constraints, flush=True)
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--constraint", constraints.name]
        project = f".[{','.join(extras)}]" if extras else "."
        return subprocess.call([*pip, "--editable", project], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
