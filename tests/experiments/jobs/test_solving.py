import math
from pathlib import Path

import psutil
import pytest
from sweeps import GRID, PLUGINS, calls, method, plan_of, run, run_plan, sweep, values, wait_until

from wishbench import InputError
from wishbench.experiments.control.forcing import tasks_to_redo
from wishbench.experiments.control.tally import Count, Tally
from wishbench.experiments.store.journal import set_aside
from wishbench.experiments.store.results_folder import Store

STORE = Store(Path("results/mine"))


@pytest.fixture(autouse=True)
def _in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    ("fault", "failure", "cause"),
    [
        ("crash", "crash", "signal 11"),
        ("exit", "crash", "exited with status 3"),
        ("hang", "timeout", "no answer within 4.1 s"),
        ("memory", "memory", "more than its 500 MB"),
        ("error", "error", "ZeroDivisionError: =oops second line"),
        ("unsound", "unsound", "not 4 values of 0 or 1"),
    ],
)
def test_a_fault_costs_one_query(fault, failure, cause):
    Path("broken").touch()
    faulty = sweep(options={"fault": fault}, time_limit_seconds=1, wish=True)
    grace = 3 if fault == "hang" else 600
    _, tables = run(values([faulty], memory_mb=500, grace_seconds=grace))
    failed = tables.queries["status"] == "failed"
    assert list(failed) == [False, False, True, False, False]
    row = tables.queries[failed].iloc[0]
    assert (row.failure, row.value, row.bound) == (failure, -math.inf, math.inf)
    assert cause in row.cause
    assert (tables.failed, tables.partial) == (1, False)
    assert tables.estimates["reason"].item() == "1 of 5 queries failed"
    if fault == "hang":
        wait_until(lambda: not is_running(int(Path("child.pid").read_text())))


def test_a_failure_stands_until_it_is_retried():
    Path("broken").touch()
    config = values([sweep(options={"fault": "error"})])
    run(config)
    Path("broken").unlink()
    assert run(config)[0] == []
    plan = plan_of(config)
    assert Tally(plan, STORE).count() == Count(done=4, failed=1, left=0)
    set_aside(
        STORE.journal(*plan.series),
        *tasks_to_redo(plan_of(config | {"retry_failed": True}), STORE).values(),
    )
    records, tables = run(config)
    assert ([record["level"] for record in records], tables.failed) == ([2], 0)


def test_a_full_disk_is_not_blamed_on_the_solver():
    Path("broken").touch()
    config = values([sweep(options={"fault": "disk"})])
    with pytest.raises(OSError, match="No space left on device: 'scratch'"):
        run(config)
    assert Tally(plan_of(config), STORE).count() == Count(done=2, failed=0, left=3)


def test_a_solver_that_cannot_prepare_fails_alone():
    _, tables = run(values([sweep(label="bad", options={"fault": "prepare"}), sweep()]))
    causes = tables.queries.groupby("label")["cause"].agg(set)
    assert causes["bad"] == {"while preparing: ZeroDivisionError: =oops second line"}
    assert causes["brute"] == {""}


def test_methods_may_answer_refuse_or_crash():
    methods = [method(label=f or "fine", options={"fault": f}) for f in ("", "refuse", "crash")]
    rows = run(values(methods=[*methods, {"command": "false {model}"}]))[1].estimates
    assert list(rows["status"]) == ["ok", "refused", "failed", "failed"]
    assert list(rows["failure"]) == ["", "", "crash", "crash"]
    assert (rows["estimate"][0], rows["converged"][0], rows["reason"][1]) == (1.5, True, "too wide")


def test_a_torn_last_line_is_dropped_and_redone():
    config = values([sweep()])
    before = run(config)[1].queries
    (journal,) = STORE.root.glob("journal/*/*.jsonl")
    journal.write_bytes(journal.read_bytes()[:-20])
    records, after = run(config)
    assert [record["level"] for record in records] == [4]
    clocks = ["seconds", "cpu_seconds", "sparsify_seconds"]
    assert after.queries.drop(columns=clocks).equals(before.drop(columns=clocks))


def test_a_larger_config_solves_only_what_is_new():
    run(values([sweep(levels=[1, 3], trials=2)]))
    larger = values([sweep(trials=3)], instances=[GRID | {"coupling": [2, 1]}])
    assert len(run(larger)[0]) == 30 - 4
    assert len(calls()) == len(set(calls())) == 30
    assert run(values([sweep(label="renamed", trace=True)]))[0] == []
    assert len(run(values([sweep(options={"padding": 1})]))[0]) == 5


def test_a_plug_in_that_changes_during_a_run_stops_it():
    Path("mine.py").write_text(PLUGINS.read_text())
    plan = plan_of(values([sweep(solver="mine.py:Brute")]))
    Path("mine.py").write_text(PLUGINS.read_text() + "# changed")
    with pytest.raises(InputError, match=r"mine\.py has changed"):
        list(run_plan(plan, STORE))


def test_a_hash_family_that_draws_the_wrong_shape_is_named():
    with pytest.raises(InputError, match="WrongShape drew 0 rows over 4 variables, not 1 over 4"):
        run(values([sweep(hash=f"{PLUGINS}:WrongShape")]))


ACCOUNTED = """
import subprocess, sys, time
from wishbench import LogZ, Method
from wishbench.core.limits import Clock

class Idle(Method):
    def run(self, model, limits, seed):
        time.sleep(0.5)
        return LogZ(1.0)

class Delegating(Method):
    def run(self, model, limits, seed):
        work = "import time\\nwhile time.process_time() < 0.5: pass\\nprint(flush=True); input()"
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.child = subprocess.Popen([sys.executable, "-c", work], **pipes)
        self.child.stdout.readline()
        return LogZ(1.0)

class Compiling(Method):
    def run(self, model, limits, seed):
        Clock.stop_all()
        began = time.process_time()
        while time.process_time() < began + 0.5: pass
        Clock.resume_all()
        return LogZ(1.0)

class Retracting(Method):
    def run(self, model, limits, seed):
        self.report(LogZ(1.0))
        self.report(LogZ(9.0, 9.0, 9.0, "exact"))
        raise ValueError
"""


def test_a_run_records_its_processor_time_and_every_claim_that_it_made():
    Path("accounted.py").write_text(ACCOUNTED)
    names = ("Idle", "Delegating", "Compiling", "Retracting")
    entries = [method(label=name, method=f"accounted.py:{name}", trace=True) for name in names]
    tables = run(values(methods=entries))[1]
    rows = tables.estimates.set_index("label")
    assert rows.loc["Idle", "cpu_seconds"] < 0.25 < rows.loc["Idle", "seconds"]
    # The child that did the work is still alive when the run ends.
    assert rows.loc["Delegating", "cpu_seconds"] >= 0.45
    # What is outside the budget is in neither time, or it would pass for a second core.
    assert rows.loc["Compiling", ["seconds", "cpu_seconds"]].max() < 0.25
    assert (rows["calibration_seconds"] > 0).all()
    assert rows.loc["Retracting", "status"] == "failed"
    claims = tables.traces[tables.traces["label"] == "Retracting"]
    assert claims[["estimate", "guarantee"]].to_numpy().tolist() == [[1, "none"], [9, "exact"]]
