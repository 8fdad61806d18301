import itertools
import json
import os
import pickle
import pty
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from oracles import brute_log_z
from sweeps import PLUGINS, method, run, values
from typer.testing import CliRunner

from wishbench import FactorGraph, Limits, LogZ, Method, UnsoundAnswerError, save_model
from wishbench.cli.app import app
from wishbench.cli.countdown import bounds_line, status_line
from wishbench.methods.base import METHODS
from wishbench.methods.problem import Problem
from wishbench.methods.run import MAX_HISTORY, run_method
from wishbench.models.spin_glass import grid

EMPTY = FactorGraph((), ())
PLUGIN = """
import time
from wishbench import LogZ, Method

class Patient(Method):
    def run(self, model, limits, seed):
        self.report(LogZ(2.0, 1.25, 3.5, "deterministic"))
        time.sleep(0.6)
        raise KeyboardInterrupt
"""


class Endless(Method):
    def run(self, model, limits, seed):
        for step in itertools.count():
            try:
                self.report(LogZ(lower=step, guarantee="deterministic"))
            except Exception:
                continue


class Twice(Method):
    def run(self, model, limits, seed):
        self.report(LogZ(upper=9.0, guarantee="deterministic"))
        pickle.dumps(vars(self))
        return LogZ(1.0, 1.0, 1.0, "exact")


def test_the_history_holds_the_reports_and_then_the_answer():
    seen = []
    answer, seconds = run_method(Twice(), EMPTY, Limits(), watch=seen.append)
    assert [point[1:] for point in answer.history] == [
        (None, None, 9.0, "deterministic"),
        (1.0, 1.0, 1.0, "exact"),
    ]
    assert answer.history[0].seconds <= answer.history[1].seconds == seconds
    assert [report.upper for report in seen] == [9.0]
    assert Twice().run(EMPTY, Limits(), 0) == answer


def test_a_method_that_ignores_its_limit_is_stopped_with_its_last_report(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr("time.perf_counter", lambda: next(ticks) / 1000)
    seen = []
    answer, seconds = run_method(Endless(), EMPTY, Limits(seconds=2), watch=seen.append)
    assert (answer.lower, answer.details) == (seen[-1].lower, {"stopped": "timeout"})
    assert 2 < seconds < 2.3
    assert len(seen) > len(answer.history) == MAX_HISTORY
    assert (answer.history[0].lower, answer.history[-1].lower) == (0, answer.lower)


@pytest.mark.parametrize(
    "claim",
    [LogZ(7.0, guarantee="exact"), LogZ(lower=7.0, guarantee="deterministic")],
    ids=["exact", "bound"],
)
def test_a_bold_claim_is_not_buried_under_later_reports(claim, monkeypatch):
    class Burying(Method):
        def run(self, model, limits, seed):
            for step in range(3 * MAX_HISTORY):
                self.report(claim if step == 300 else LogZ(0.0, 0.0, 0.0, claim.guarantee))

    monkeypatch.setattr("time.perf_counter", lambda: 0.0)
    answer, _ = run_method(Burying(), EMPTY, Limits())
    assert len(answer.history) == MAX_HISTORY
    assert any(7.0 in point for point in answer.history)


@pytest.mark.parametrize("name", ["mf", "wmb", "logdet", "ais", "wmb_is", "best"])
def test_a_method_that_improves_reports_true_bounds_on_the_way(name):
    model = grid(3, 2.0, 1.0)
    answer, _ = run_method(METHODS.load(name)(), model, Limits(work=200))
    truth = brute_log_z(model)
    assert len(answer.history) > 1
    for point in answer.history:
        assert point.lower is None or point.lower <= truth + 1e-9
        assert point.upper is None or point.upper >= truth - 1e-9


def test_a_report_is_checked_like_an_answer():
    class Crossed(Method):
        def run(self, model, limits, seed):
            self.report(LogZ(None, 2.0, 1.0, "deterministic"))

    with pytest.raises(UnsoundAnswerError, match="above its upper bound"):
        run_method(Crossed(), EMPTY, Limits())


def test_a_plugin_may_have_a_report_of_its_own():
    class Old(Method):
        report = "table"

        def run(self, model, limits, seed):
            return LogZ(len(self.report))

    answer, _ = run_method(Old(), EMPTY, Limits())
    assert (answer.estimate, answer.history) == (5, ())


def test_the_last_report_counts_where_a_worker_is_stopped(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    entry = method(method=f"{PLUGINS}:Reporting", options={"fault": "hang"}, budget_seconds=3)
    _, tables = run(values([], [entry], grace_seconds=1))
    row = tables.estimates.iloc[0]
    assert (row.status, row.lower, row.guarantee) == ("ok", 999, "deterministic")
    assert json.loads(row.details) == {"stopped": "timeout"}


@pytest.fixture
def patient(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("patient.py").write_text(PLUGIN)
    save_model(grid(2, 1.0, 1.0), "m.uai")
    return ["logz", "m.uai", "--method", "patient.py:Patient", "--json"]


def test_ctrl_c_prints_the_last_report(patient):
    result = CliRunner().invoke(app, patient)
    answer = json.loads(result.stdout)
    assert (result.exit_code, result.stderr) == (130, "")
    assert (answer["lower"], answer["details"]) == (1.25, {"stopped": "interrupt"})
    assert [point["upper"] for point in answer["history"]] == [3.5]


def test_a_terminal_shows_the_time_left_and_the_bounds(patient):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-c", "from wishbench.cli import main; main()", *patient]
    environment = os.environ | {"TERM": "xterm"}
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=terminal, env=environment)
    shown = os.read(screen, 2**16).decode()
    os.close(screen), os.close(terminal)
    assert " s left   1.250 <= log Z <= 3.500" in shown
    assert json.loads(done.stdout)["estimate"] == 2.0


def test_the_status_line_leaves_out_what_is_unknown():
    bounds = bounds_line("optimum", -float("inf"), 2.0)
    assert status_line(bounds, 60, 0.5) == "60 s left   optimum <= 2.000"
    assert status_line(bounds_line("log Z", None, None), None, 3.2) == "3 s so far   no bounds yet"


@pytest.mark.parametrize("name", ["wish", "wmb_is", "ais", "smc", "trw", "best"])
def test_a_method_has_early_answers_and_better_ones_later(name):
    work = 10**7 if name == "wish" else 3000
    options = {"without": ["exact", "tn"]} if name == "best" else {}
    model = grid(7 if name == "wish" else 26, 2.0, 0.5)
    answer, _ = run_method(METHODS.load(name)(options), model, Limits(work=work), warm=True)
    assert len({(own.lower, own.upper) for own in answer.history}) > 3


def test_a_search_that_pauses_after_every_step_finds_what_an_unbroken_run_does():
    model, limits = grid(12, 2.0, 0.5), Limits(work=400)
    for name in ("exact", "bp", "trw", "mf", "wmb", "wmb_is", "ais", "smc", "logdet"):
        method = METHODS.load(name)()
        search = method.start(Problem(model), limits, 3)
        while not search.is_done:
            search.advance(0.0)
        assert search.answer() == method.run(model, limits, 3)


@pytest.mark.parametrize("flags", [[], ["--method", "wish"]])
def test_a_terminal_hears_of_best_only_if_no_method_was_chosen(patient, flags, monkeypatch, caplog):
    monkeypatch.setattr(
        "wishbench.cli.logz.sys", SimpleNamespace(stderr=SimpleNamespace(isatty=lambda: True))
    )
    result = CliRunner().invoke(app, ["logz", "m.uai", "--work-limit", "1", "--json", *flags])
    assert json.loads(result.stdout)["method"] == "wish"
    assert ("--method best" in caplog.text + result.stderr) == (not flags)
