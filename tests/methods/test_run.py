import math

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from wishbench import FactorGraph, Limits, LogZ, Method, UnsoundAnswerError
from wishbench.methods.run import check, run_method


def test_warm_up_is_outside_the_clock_and_threads_are_limited(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("time.perf_counter", lambda: now[0])

    class Slow(Method):
        def warm_up(self):
            now[0] += 100

        def run(self, model, limits, seed):
            now[0] += 2
            threads = max((pool["num_threads"] for pool in threadpool_info()), default=1)
            return LogZ(seed, details={"threads": threads})

    with threadpool_limits(2):
        answer, seconds = run_method(Slow(), FactorGraph((), ()), Limits(), 5)
    assert (answer.estimate, answer.details, seconds, now) == (5, {"threads": 1}, 2, [102])


def test_values_become_plain_floats_and_an_infinite_upper_bound_none():
    answer = check(LogZ(np.float32(1.5), np.array(-np.inf), np.inf, "deterministic"), "M")
    assert (answer.estimate, answer.lower, answer.upper) == (1.5, -math.inf, None)
    assert type(answer.estimate) is type(answer.lower) is float
    assert answer.reason == "M gives no upper bound"


@pytest.mark.parametrize(
    "answer",
    [
        LogZ(1.0, reason="its own"),
        LogZ(-math.inf, -math.inf, -math.inf, "exact"),
        LogZ(1.0, 1.0 + 1e-12, 1.0, "deterministic"),
        LogZ(1.0, 2.0, 1.0, "probabilistic"),
    ],
)
def test_a_possible_answer_is_kept(answer):
    assert check(answer, "M") == answer


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (1.0, "returned float, not a LogZ"),
        (LogZ(math.nan), "estimate is nan"),
        (LogZ(upper=math.nan), "upper bound is nan"),
        (LogZ(lower=math.inf), "lower bound is inf"),
        (LogZ("1"), "estimate is '1'"),
        (LogZ(np.ones(2)), "estimate is array"),
        (LogZ(1.0, guarantee="sure"), "guarantee 'sure'"),
        (LogZ(1.0, details=[]), "details"),
        (LogZ(None, 2.0, 1.0, "deterministic"), "is above its upper bound"),
        (LogZ(None, 0.0, -math.inf, "deterministic"), "is above its upper bound"),
    ],
)
def test_an_impossible_answer_is_refused(answer, message):
    with pytest.raises(UnsoundAnswerError, match=message):
        check(answer, "M")
