"""`best`: its delta, its estimate, and how it shares out the effort."""

import math
import time

import pytest
from oracles import brute_log_z, random_model
from scipy import stats

from wishbench import FactorGraph, InputError, Limits, LogZ, Method, UnsoundAnswerError
from wishbench.core.limits import Clock
from wishbench.methods.base import METHODS
from wishbench.methods.elimination import ladder
from wishbench.methods.portfolio import best
from wishbench.methods.portfolio.best import Best
from wishbench.methods.portfolio.intersection import Intersection
from wishbench.methods.portfolio.scheduler import Scheduler
from wishbench.methods.problem import Problem
from wishbench.methods.run import run_method
from wishbench.methods.stepwise import Search, Stepwise
from wishbench.models.families.family import FAMILIES
from wishbench.models.spin_glass import complete, grid


def run(model, limits, seed=0, **options):
    return run_method(Best(options), model, limits, seed, warm=True)[0]


def only(*names):
    return [name for name in METHODS.names() if name not in names]


@pytest.mark.parametrize("model", [complete(9, 1.5, 0.2), random_model(3, 8, 24, zeros=0.05)])
def test_it_misses_no_more_often_than_it_promises(model, monkeypatch):
    monkeypatch.setattr(ladder, "WIDEST", 2)
    log_z, without = brute_log_z(model), only("mf", "ais", "wmb_is", "smc")
    answers = [run(model, Limits(work=64), seed, delta=0.3, without=without) for seed in range(60)]
    misses = sum(
        any((own.lower or -math.inf) > log_z or own.upper < log_z for own in answer.history)
        for answer in answers
    )
    assert stats.binomtest(misses, 60, 0.3, "greater").pvalue > 0.001
    assert sum(answer.guarantee == "probabilistic" for answer in answers) > 30


def test_its_searches_stake_its_delta_once_between_them(monkeypatch):
    staked = []

    def start(self, problem, limits, seed):
        staked.append((getattr(self.options, "delta", 0.0), seed))
        return Scripted(self, problem, limits, seed)

    monkeypatch.setattr(Stepwise, "start", start)
    for model in (
        complete(50, 1.0, 1.0),
        grid(12, 1.0, 1.0),
        FAMILIES.load("queens")({"size": 9}).draw(0),
    ):
        staked.clear()
        run(model, Limits(30), delta=0.1)
        deltas, seeds = zip(*staked, strict=True)
        assert sum(deltas) == pytest.approx(0.1)
        assert len(set(seeds)) == len(seeds) > 3


def test_it_stops_once_it_is_exact_and_names_the_method():
    answer = run(model := grid(4, 2.0, 1.0), Limits(600))
    assert (answer.guarantee, answer.details["upper_from"]) == ("exact", "exact")
    assert answer.estimate == pytest.approx(brute_log_z(model))


@pytest.mark.parametrize("cores", [1, 2])
def test_it_uses_its_whole_budget_while_the_interval_is_wide(cores):
    Best().warm_up()
    answer = run(model := grid(40, 3.0, 0.5), Limits(1.0, cores=cores))
    assert answer.history[-1].seconds > 0.95
    assert Problem(model).crude_bounds[0] < answer.lower < answer.upper


def test_a_work_limited_run_repeats_on_any_number_of_cores():
    one, two = (run(grid(24, 2.0, 0.5), Limits(work=100, cores=cores), 5) for cores in (1, 2))
    assert one == two
    assert one.guarantee == "probabilistic"


def test_with_no_lower_bound_there_is_no_estimate():
    pigeons = FAMILIES.load("latin")({"size": 12}).draw(0)
    factors = [f for f in pigeons.factors if max(f.scope) < 12]
    model = FactorGraph((11,) * 12, tuple(type(f)(f.scope, f.log_table[:11, :11]) for f in factors))
    answer = run(model, Limits(work=10), without=only("bp", "trw", "ais", "wmb_is"))
    assert (answer.estimate, answer.lower, answer.details["estimate_from"]) == (None, None, None)
    assert "positive weight" in answer.reason


def test_with_no_time_a_model_without_zeros_has_both_bounds_and_a_true_reason():
    answer = run(model := grid(3, 1.0, 1.0), Limits(0))
    assert answer.lower < brute_log_z(model) < answer.upper
    assert answer.estimate is None
    assert "before any method had an estimate" in answer.reason


def test_an_unknown_method_cannot_be_left_out():
    with pytest.raises(InputError, match="did you mean 'ganak'"):
        Best({"without": "ais, ganac"})


class Oracle(Method):
    def run(self, model, limits, seed):
        return LogZ(value := brute_log_z(model), value - 1e-5, value + 1e-5, "deterministic")


class Boastful(Method):
    def run(self, model, limits, seed):
        return LogZ(value := brute_log_z(model) + 0.5, value - 1e-5, value + 1e-5, "probabilistic")


class Broken(Method):
    def run(self, model, limits, seed):
        raise ZeroDivisionError("oops")


@pytest.mark.parametrize("limits", [Limits(work=10), Limits(60)])
def test_a_registered_plugin_joins_unless_it_fails_or_states_no_risk(monkeypatch, caplog, limits):
    parts = [("broken", Broken), ("boastful", Boastful), ("oracle", Oracle)]
    monkeypatch.setattr(best, "_parts", lambda without: parts)
    answer = run(model := grid(3, 1.0, 1.0), limits)
    assert (answer.details["lower_from"], answer.details["upper_from"]) == ("oracle", "oracle")
    assert answer.estimate == pytest.approx(brute_log_z(model))
    assert "without Broken: ZeroDivisionError: oops" in caplog.text


def test_an_intersection_takes_each_side_from_the_best_and_drops_bounds_that_cross():
    known = Intersection(0.05, False)
    known.add("mf", LogZ(1.0, 1.0, None, "deterministic"))
    known.add("wmb", LogZ(9.0, None, 9.0, "deterministic"))
    assert (known.answer().estimate, known.answer().details["estimate_from"]) == (1, "mf")
    known.add("bp", LogZ(4.0, 4.0, 4.0, "none"), doubt=10.0)
    assert (known.answer().estimate, known.answer().guarantee) == (4, "deterministic")
    known.add("ais", LogZ(5.0, 3.0, None, "probabilistic"))
    known.add("wmb_is", LogZ(8.0, 2.0, None, "probabilistic"))
    answer = known.answer()
    assert (answer.lower, answer.estimate, answer.upper) == (3, 5, 9)
    assert (answer.guarantee, answer.details["estimate_from"]) == ("probabilistic", "ais")
    known.add("wish", LogZ(2.0, 1.5, 2.0, "probabilistic"))
    assert (known.answer().lower, known.answer().upper) == (1, 9)
    with pytest.raises(UnsoundAnswerError, match="both are called certain"):
        known.add("mine", LogZ(None, 10.0, None, "deterministic"))


def test_an_estimate_outside_the_bounds_gives_way_to_the_lower_bound():
    known = Intersection(0.05, False)
    known.add("mf", LogZ(1.0, 1.0, None, "deterministic"))
    known.add("wmb", LogZ(9.0, None, 9.0, "deterministic"))
    known.add("bp", LogZ(12.0), doubt=1.0)
    assert (known.answer().estimate, known.answer().details["estimate_from"]) == (1, "mf")


class Scripted(Search):
    """Its bounds are functions of its effort, which passes on a made-up clock."""

    estimate = lower = upper = None
    guarantee = "deterministic"
    first = 0.0
    """The effort before its first bound."""

    def steps(self):
        if self.first:
            self.found = LogZ(None, None, math.inf, "deterministic")
        while self.spent < self.first:
            time.sleep(0.01)
            self.pending = max(0.0, self.first - self.spent) if self.first < math.inf else 0.0
            yield 0.01
        while self.lower or self.upper:
            time.sleep(0.01)
            bounds = (side and side(self.spent) for side in (self.lower, self.upper))
            self.found = LogZ(self.estimate, *bounds, self.guarantee)
            yield 0.01


def efforts(monkeypatch, **scripts):
    now = [0.0]
    monkeypatch.setattr("time.perf_counter", lambda: now[0])
    monkeypatch.setattr("time.sleep", lambda seconds: now.append(now.pop() + seconds))
    problem, entrants = Problem(FactorGraph((), ())), []
    for name, attributes in scripts.items():
        entrants.append((name, Scripted(Best(), problem, Limits(20), 0)))
        vars(entrants[-1][1]).update(attributes)
    scheduler = Scheduler(entrants, Intersection(0.05, False), Clock(20), 1e-3, lambda: None)
    scheduler.run(1)
    return scheduler.efforts()


def test_effort_goes_to_the_search_that_will_lead_and_not_to_one_that_led(monkeypatch):
    spent = efforts(
        monkeypatch,
        floor={"lower": lambda t: -1 / (1 + t)},
        quick={"upper": lambda t: 100 + 0.01 / t},
        slow={"upper": lambda t: 90 * t**-0.25},
        hopeless={"upper": lambda t: 900 * t**-0.1},
    )
    assert spent["slow"] > 14
    assert spent["quick"] + spent["hopeless"] < 2


def test_a_lower_side_that_still_gains_nats_keeps_a_share_however_wide_the_interval(monkeypatch):
    spent = efforts(
        monkeypatch,
        sampler={"lower": lambda t: -20 * t**-0.5},
        bound={"upper": lambda t: 9000 * t**-0.15},
    )
    assert 4 < spent["sampler"] < 12


def test_a_first_upper_bound_that_will_come_in_time_is_waited_for(monkeypatch):
    spent = efforts(
        monkeypatch,
        bound={"first": 18.0, "upper": lambda t: 50.0},
        sampler={"lower": lambda t: -20 * t**-0.5},
    )
    assert spent["bound"] >= 18


def test_a_search_that_promises_a_first_upper_bound_and_shows_no_progress_gives_way(monkeypatch):
    spent = efforts(
        monkeypatch,
        stuck={"first": math.inf},
        bound={"first": 5.0, "upper": lambda t: 90 * t**-0.25},
    )
    assert spent["bound"] > 12


def test_a_poor_first_upper_bound_does_not_starve_a_search_whose_lower_one_is_to_come(monkeypatch):
    spent = efforts(
        monkeypatch,
        floor={"lower": lambda t: -250.0},
        quick={"upper": lambda t: 140.0},
        counter={"first": math.inf, "hope": 0.3},
        late={"upper": lambda t: 170.0 if t < 0.5 else 1 / t, "bounds_below": True},
    )
    assert spent["late"] > 0.5


def test_mini_buckets_promise_a_lower_bound_that_zeros_keep_out_of_their_first_answer():
    problem = Problem(FAMILIES.load("queens")({"size": 8}).draw(0))
    search = METHODS.load("wmb_is")().start(problem, Limits(work=1), 0)
    search.advance(0)
    assert (search.answer().lower, search.bounds_below) == (None, True)


def test_a_settled_sampler_keeps_looking_while_the_interval_is_wide(monkeypatch):
    spent = efforts(
        monkeypatch,
        sampler={"estimate": 0.1, "lower": lambda t: 0.0, "guarantee": "probabilistic"},
        bound={"upper": lambda t: 1000 + 10 * t**-0.25},
    )
    assert spent["sampler"] > 10
