"""A search's process is paused between steps, and never outlives its parent."""

import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

# Its children hang as they start, like any child that is slow to get a core.
PARENT = """
import os, sys, psutil
from wishbench import Limits
from wishbench.methods.base import METHODS
from wishbench.methods.problem import Problem
from wishbench.models.families.family import FAMILIES

name, family, os.environ["PYTHONPATH"] = sys.argv[1:]
problem = Problem(FAMILIES.load(family)({"size": 4}).draw(0))
search = METHODS.load(name)().start(problem, Limits(600), 0)
while not psutil.Process().children():
    search.advance(0)
print(flush=True)
sys.stdin.read()
"""


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def comes_true(condition):
    ends_at = time.monotonic() + 10
    while not condition() and time.monotonic() < ends_at:
        time.sleep(0.01)
    return condition()


@pytest.mark.parametrize(
    ("name", "family", "package"), [("ganak", "latin", "pyganak"), ("tn", "cubic", "quimb")]
)
def test_no_process_stays_behind_a_killed_search(name, family, package, tmp_path):
    pytest.importorskip(package)
    (tmp_path / "sitecustomize.py").write_text("import time; time.sleep(60)")
    command = [sys.executable, "-c", PARENT, name, family, str(tmp_path)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline()
        children = psutil.Process(parent.pid).children()
        assert comes_true(lambda: psutil.STATUS_STOPPED in [child.status() for child in children])
        parent.kill()
    try:
        assert comes_true(lambda: all(map(is_gone, children)))
    finally:
        for child in children:
            with suppress(psutil.NoSuchProcess):
                child.kill()


@pytest.mark.parametrize(
    ("last_line", "memory", "fault"),
    [("sys.exit('no good')", 1e9, "status 1: no good"), ("time.sleep(60)", 1e3, "outgrew 1e-06")],
)
def test_a_script_that_fails_or_outgrows_its_memory_is_named_so(last_line, memory, fault, tmp_path):
    from wishbench.methods.paused_process import ProcessError, turns_of

    (script := tmp_path / "script.py").write_text(f"import sys, time\n{last_line}")
    before = set(psutil.Process().children())
    with pytest.raises(ProcessError, match=fault):
        list(turns_of(str(script), (), memory))
    assert set(psutil.Process().children()) <= before
