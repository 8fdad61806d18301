import math

import numpy as np
import pytest
from scipy import stats

from wishbench.report.ranking.pairwise.statistics import bootstrap_mean, head_to_head, mean_ranks

INF = math.inf


def test_the_interval_agrees_with_scipys_percentile_bootstrap():
    values = np.random.default_rng(0).exponential(size=48)
    theirs = stats.bootstrap(
        [values], np.mean, method="percentile", random_state=0
    ).confidence_interval
    ours = bootstrap_mean(values, np.arange(48))
    assert ours.mean == pytest.approx(values.mean())
    assert (ours.low, ours.high) == pytest.approx(theirs, abs=0.05 * (theirs.high - theirs.low))


def test_repeating_an_instances_queries_does_not_narrow_the_interval():
    values = np.random.default_rng(1).normal(size=10)
    once = bootstrap_mean(values, np.arange(10))
    repeated = bootstrap_mean(np.repeat(values, 30), np.repeat(np.arange(10), 30))
    assert (repeated.low, repeated.high) == pytest.approx((once.low, once.high))


def test_pairing_finds_a_small_shift_among_very_different_instances():
    scores = np.random.default_rng(2).uniform(0, 100, 20)
    result = head_to_head(scores, scores + 0.01, np.arange(20))
    assert (result.wins, result.ties, result.losses) == (20, 0, 0)
    assert (result.difference.low, result.difference.high) == pytest.approx((-0.01, -0.01))


def test_a_missing_answer_loses_to_any_answer_and_ties_with_another():
    result = head_to_head(
        np.array([INF, INF, 1e9, 2.0]), np.array([1e9, INF, INF, 3.0]), np.arange(4)
    )
    assert (result.wins, result.ties, result.losses) == (2, 1, 1)
    assert result.win_rate.mean == 2.5 / 4
    assert result.difference.mean == -1
    assert math.isnan(result.difference.low)


def test_no_common_answer_gives_no_difference():
    assert math.isnan(head_to_head(np.array([INF]), np.array([1.0]), np.arange(1)).difference.mean)


@pytest.mark.parametrize("seed", range(5))
def test_mean_ranks_agree_with_scipy(seed):
    scores = np.random.default_rng(seed).choice([0.0, 1.0, 2.5, INF], size=(12, 5))
    assert mean_ranks(scores) == pytest.approx(stats.rankdata(scores, axis=1).mean(axis=0))
