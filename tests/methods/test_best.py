"""`best`: its delta, its estimate, and how it shares out the effort."""

import math
import time

import pytest
from oracles import brute_log_z, random_model
from scipy import stats

from wishbench import FactorGraph, InputError, Limits, LogZ, Method, UnsoundAnswerError
from wishbench.core.limits import Clock
from wishbench.methods.base import METHODS
from wishbench.methods.effort import Effort
from wishbench.methods.elimination import i_bound_schedule
from wishbench.methods.portfolio import best
from wishbench.methods.portfolio.best import Best
from wishbench.methods.portfolio.intersection import Intersection
from wishbench.methods.portfolio.policy import Policy, Runner
from wishbench.methods.portfolio.scheduler import Scheduler
from wishbench.methods.problem import Problem
from wishbench.methods.run import run_method
from wishbench.methods.stepwise import EstimateError, Search, Stepwise
from wishbench.models.families.family import FAMILIES
from wishbench.models.spin_glass import complete, grid


def run(model, limits, seed=0, **options):
    return run_method(Best(options), model, limits, seed, warm=True)[0]


def only(*names):
    return [name for name in METHODS.names() if name not in names]


@pytest.mark.parametrize("model", [complete(9, 1.5, 0.2), random_model(3, 8, 24, zeros=0.05)])
def test_it_misses_no_more_often_than_it_promises(model, monkeypatch):
    monkeypatch.setattr(i_bound_schedule, "WIDEST", 2)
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
        return Scripted(self, problem, Effort(limits), seed)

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
    known.add("bp", LogZ(4.0, 4.0, 4.0, "none"), EstimateError(10.0))
    assert (known.answer().estimate, known.answer().guarantee) == (4, "deterministic")
    known.add("ais", LogZ(5.0, 3.0, None, "probabilistic"), EstimateError(2.0, True))
    known.add("wmb_is", LogZ(8.0, 2.0, None, "probabilistic"), EstimateError(6.0, True))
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
    known.add("bp", LogZ(12.0), EstimateError(1.0))
    assert (known.answer().estimate, known.answer().details["estimate_from"]) == (1, "mf")


def test_an_estimate_whose_weights_agree_beats_a_lucky_one_and_only_that_comes_unqualified():
    known = Intersection(0.05, False)
    known.add("cholesky", LogZ(5.0, 4.0, 90.0, "probabilistic"), EstimateError(1.0, True))
    assert "may be far too low" in known.answer().reason
    known.add("ais", LogZ(6.0, 3.0, None, "probabilistic"), EstimateError(3.0, True, True))
    assert (known.answer().estimate, known.answer().reason) == (6, None)


class Scripted(Search):
    """Its bounds are functions of its effort, which passes on a made-up clock."""

    estimate = lower = upper = error = None
    guarantee, prior_weight = "deterministic", 0.0
    first = 0.0
    """The effort before its first bound."""

    def steps(self):
        while (spent := self.effort.spent) < self.first:
            time.sleep(0.01)
            self.effort.pending = self.first - spent
            yield 0.01
        while self.lower or self.upper:
            time.sleep(0.01)
            bounds = (side and side(self.effort.spent) for side in (self.lower, self.upper))
            self.found, self.estimate_error = (
                LogZ(self.estimate, *bounds, self.guarantee),
                self.error,
            )
            yield 0.01


def efforts(monkeypatch, **scripts):
    now = [0.0]
    monkeypatch.setattr("time.perf_counter", lambda: now[0])
    monkeypatch.setattr("time.sleep", lambda seconds: now.append(now.pop() + seconds))
    problem, entrants, known = Problem(FactorGraph((), ())), [], Intersection(0.05, False)
    known.add("tables", LogZ(None, -1e4, 1e5, "deterministic"))
    for name, attributes in scripts.items():
        vars(search := Scripted(Best(), problem, Effort(Limits(20)), 0)).update(attributes)
        entrants.append(Runner(name, search, search.prior_weight, search.error is not None))
    scheduler = Scheduler(entrants, known, Clock(20), 1e-3, lambda: None, Policy())
    scheduler.run(1)
    return scheduler.efforts()


def settled(lower, is_settled=True):
    error = EstimateError(1.0, True, is_settled)
    return {"estimate": 0.0, "lower": lower, "guarantee": "probabilistic", "error": error}


def test_effort_goes_to_the_search_that_will_lead_and_not_to_one_that_led(monkeypatch):
    spent = efforts(
        monkeypatch,
        floor=settled(lambda t: -1 / (1 + t)),
        quick={"upper": lambda t: 100 + 0.01 / t},
        slow={"upper": lambda t: 90 * t**-0.25},
        hopeless={"upper": lambda t: 9000 * t**-0.1},
    )
    assert spent["slow"] > 14
    assert spent["quick"] + spent["hopeless"] < 2


@pytest.mark.parametrize(("is_settled", "least", "most"), [(False, 2.5, 8), (True, 0.5, 2)])
def test_the_lower_side_keeps_a_share_until_its_weights_agree(monkeypatch, is_settled, least, most):
    spent = efforts(
        monkeypatch,
        sampler=settled(lambda t: -20 * t**-0.5, is_settled),
        bound={"upper": lambda t: 9000 * t**-0.15},
    )
    assert least < spent["sampler"] < most


def test_a_first_upper_bound_is_waited_for_by_its_prior_weight(monkeypatch):
    spent = efforts(
        monkeypatch,
        bound={"first": 12.0, "upper": lambda t: 50.0, "prior_weight": 1.0},
        sampler=settled(lambda t: -20 * t**-0.5),
    )
    assert spent["bound"] >= 12


def test_a_search_that_never_answers_does_not_starve_one_that_gains(monkeypatch):
    spent = efforts(
        monkeypatch,
        counter={"first": math.inf, "prior_weight": 2.0},
        bound={"upper": lambda t: 90 * t**-0.25},
    )
    assert 3 < spent["bound"] < spent["counter"]


def test_an_exact_answer_that_will_come_in_time_gets_the_time(monkeypatch):
    spent = efforts(
        monkeypatch,
        exact={"first": 19.0, "ends_exact": True},
        bound={"upper": lambda t: 90 * t**-0.25},
    )
    assert spent["exact"] >= 19
    assert spent["bound"] > 0
