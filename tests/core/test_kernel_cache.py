"""A cached kernel is used for as long as all its sources stay the same, and no longer."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import pytest
from numba.core.caching import IndexDataCacheFile

import wishbench
import wishbench.core.kernel_cache

CALLEE = """
from wishbench.core.kernels import kernel
from {home}factor import (
    FACTOR,  # (a constant)
)

@kernel
def scaled(x):
    return FACTOR * x
"""
CALLER = """
import wishbench.core.plugins
from wishbench.core.kernels import kernel
from {home}callee import scaled

@kernel
def called(x):
    return scaled(x) + 1

class Mine(wishbench.core.plugins.Plugin):
    kernel = staticmethod(called)
"""
ASK = """
import sys
from wishbench.core.plugins import Plugin, Registry
if sys.argv[1].endswith(".py"):
    called = Registry("plug-in", "none", Plugin).load(sys.argv[1] + ":Mine").kernel
else:
    from wishbench.core.caller import called
print(called(10), len(called.stats.cache_hits))
"""


@pytest.mark.parametrize("home", ["wishbench.core.", ""], ids=["built-in", "plug-in"])
def test_a_kernel_is_renewed_by_a_change_to_what_it_imports_and_by_no_other(home, tmp_path):
    package = tmp_path / "wishbench"
    unwanted = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(wishbench.__file__).parent / "core", package / "core", ignore=unwanted)
    (package / "__init__.py").touch()
    (folder := package / "core" if home else tmp_path / "mine").mkdir(exist_ok=True)
    (folder / "callee.py").write_text(CALLEE.format(home=home))
    (folder / "caller.py").write_text(CALLER.format(home=home))

    def value_and_hits_after_writing(name, text):
        (folder / name).write_text(text)
        command = [sys.executable, "-B", "-c", ASK, "" if home else str(folder / "caller.py")]
        variables = os.environ | {"PYTHONPATH": str(tmp_path)}
        return [*map(int, subprocess.check_output(command, cwd=tmp_path, env=variables).split())]

    assert value_and_hits_after_writing("factor.py", "FACTOR = 2") == [21, 0]
    assert value_and_hits_after_writing("unrelated.py", "FACTOR = 5") == [21, 1]
    assert value_and_hits_after_writing("factor.py", "FACTOR = 3") == [31, 0]


@pytest.mark.parametrize("renamed", ["class", "module"])
def test_an_index_that_names_a_renamed_type_is_stale(renamed, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "older", module := ModuleType("older"))
    module.Links = type("Links", (), {"__module__": "older"})
    index = IndexDataCacheFile(str(tmp_path), "kernel", source_stamp=1)
    index.save(module.Links, "old code")
    assert index.load(module.Links) == "old code"
    if renamed == "class":
        del module.Links
    else:
        monkeypatch.delitem(sys.modules, "older")
    assert index.load("signature") is None
    index.save("signature", "new code")
    assert index.load("signature") == "new code"
