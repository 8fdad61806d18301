"""Time limits are wall time, whatever an engine counts."""

import itertools
import time
from types import SimpleNamespace

import numpy as np
import pytest
from oracles import finished, random_model

from wishbench.core.limits import Clock, Limits
from wishbench.methods.problem import Problem
from wishbench.methods.problem.weighted_formula import solve_zeros
from wishbench.parity.system import ParitySystem
from wishbench.solvers.base import SOLVERS
from wishbench.solvers.query import run_query

pycryptosat = pytest.importorskip("pycryptosat")

MODEL = random_model(4, 8, zeros=0.1)


@pytest.fixture(params=[1, 3.5, 10])
def busy_core(request, monkeypatch):
    """Simulated time, in which a search never ends and gets one part in `param` of the core."""
    spent = SimpleNamespace(wall=0.0, cpu=0.0, conflicts=0)

    class Endless(pycryptosat.Solver):
        def solve(self, assumptions=(), time_limit=np.inf, confl_limit=np.inf):
            seconds = min(time_limit, confl_limit / 10_000)
            spent.cpu += seconds
            spent.wall += seconds * request.param
            spent.conflicts += round(seconds * 10_000)
            return None, None

    monkeypatch.setattr(pycryptosat, "Solver", Endless)
    monkeypatch.setattr(time, "perf_counter", lambda: spent.wall)
    monkeypatch.setattr(time, "process_time", lambda: spent.cpu)
    return spent


def ask_sat(limits):
    return run_query(SOLVERS.load("sat")(MODEL), ParitySystem.unconstrained(8), limits)


@pytest.mark.parametrize("work", [None, 10**9])
def test_sat_stops_on_the_wall_clock(busy_core, work):
    assert ask_sat(Limits(2, work)).status == "unknown"
    assert 2 <= busy_core.wall < 2.1


def test_the_search_for_a_positive_weight_stops_on_the_wall_clock(busy_core):
    assert finished(solve_zeros(Problem(MODEL).unsummed, Clock(2))) == "gave up"
    assert 2 <= busy_core.wall < 2.1


@pytest.mark.parametrize("seconds", [None, 1000])
def test_a_work_limit_holds_for_all_slices_together(busy_core, seconds):
    ask_sat(Limits(seconds, 12_345))
    assert busy_core.conflicts == 12_345


@pytest.mark.parametrize("pigeons", [7, 8])
def test_a_search_in_slices_decides_whether_pigeons_fit_seven_holes(pigeons, monkeypatch):
    from wishbench.solvers import cryptominisat

    monkeypatch.setattr(cryptominisat, "_CONFLICTS_A_SLICE", 300)
    sits = np.arange(1, 7 * pigeons + 1).reshape(pigeons, 7)
    apart = [[-a, -b] for hole in sits.T.tolist() for a, b in itertools.combinations(hole, 2)]
    engine = cryptominisat.CryptoMiniSat(sits.size, sits.tolist() + apart)
    satisfiable, bits = engine.solve(Clock(600), 10**7)
    assert satisfiable is (pigeons == 7)
    if satisfiable:
        assert (bits.reshape(7, 7).sum(0) == 1).all()
        assert (bits.reshape(7, 7).sum(1) == 1).all()
