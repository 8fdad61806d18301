"""Each rule meets a world in which its claim holds, and one for each way in which it can fail."""

import math
from dataclasses import replace

import numpy as np
import pytest
from report.invented import Run

from wishbench.experiments.archive import find_archive, read_archive
from wishbench.report.claims import CLAIMS, score_claims
from wishbench.report.claims.scoreboard import score_claim
from wishbench.report.tables import Tables

INCONCLUSIVE = "inconclusive at this budget"
NOT_RUN = "not run"
NONE = -math.inf


def anytime(early=226.0, late=225.0, seconds=600.0, **facts):
    run = Run().instance("fig1", **facts)
    for trial in range(7):
        run.relaxation("LP", 20, trial, 240.0)
        trace = [(0.01 * seconds, 240.0), (0.1 * seconds, early), (0.9 * seconds, late)]
        run.query("ILP", 20, trial, 100.0, late, trace, seconds=seconds, time_limit_seconds=seconds)
    return run


def nopre(solved=(10,), **cells):
    run = Run().instance("fig2")
    for level in (10, 20, 40, 80):
        for trial in range(7):
            value = 100.0 if level in solved else NONE
            run.query("NoPre", level, trial, value, 300.0, sparsify="nopre", **cells)
    return run


def sparsified(warm, **outcomes):
    run = Run().instance("fig2")
    for how, (value, bound) in outcomes.items():
        for trial in range(7):
            run.query(how, 40, trial, value, bound, sparsify=how, warm_start=warm)
    return run


def diag(value=100.0, bound=230.0):
    return sparsified(False, nopre=(NONE, 240.0), diag=(value, bound))


def greedy(value=80.0, bound=228.0):
    return sparsified(True, diag=(100.0, 230.0), diaggreedy=(value, bound))


def decoding(short=45, long=10, iterations=10_000):
    run = Run().instance("fig3")
    for length, reach in ((4, short), (50, long)):
        for level in (10, 20, 40, 60):
            for trial in range(7):
                for solver, projected in (("bp", True), ("mplp", level > reach)):
                    cells = {"length": length, "projected": projected, "iterations": iterations}
                    run.query(solver, level, trial, 50.0, solver=solver, **cells)
    return run


def competing(attractive=198.0, mixed=150.0, bound=200.0):
    run = Run()
    for kind, value in (("attractive", attractive), ("mixed", mixed)):
        run.instance("fig3", kind=kind)
        for trial in range(7):
            run.query("ILP", 20, trial, 200.0, bound, length=4)
            run.query("BP", 20, trial, 0.0, solver="bp", length=4)
            run.query("MP", 20, trial, value, solver="mp", length=4)
    return run


def curves(lower=-1.0, upper=20.0, **cells):
    run = Run()
    for size in (10, 15):
        for field in (0.1, 1.0):
            for coupling in (0.5, 2.5, 2.75, 3.0):
                run.instance("fig4", exact=200.0, size=size, field=field, coupling=coupling)
                run.answer("TRW", "trw", upper=200.0 + 15 * coupling)
                errors = (lower, upper) if size == 15 else (-1.0, 20.0)
                run.sweep("ILP", 200.0 + errors[0], 200.0 + errors[1], **cells)
    return run


def hashed(toeplitz=(0.0, 0.1), dense=(0.0, 1.0), runs=40):
    """On one bit, two medians of weight e^v make the estimate v + ln 2."""
    run = Run().instance("claim_hashes", exact=math.log(2), size=1)
    for family, (bias, noise) in (("toeplitz", toeplitz), ("dense", dense)):
        for trial in range(7 * runs):
            value = bias + noise * (-1) ** (trial // 7)
            for level in (0, 1):
                run.query(family, level, trial, value, value, hash=family)
    return run


def encoded(optimum=5.0, relaxation=7.0, draws=20):
    run = Run().instance("claim_encodings", size=4)
    for encoding in ("jeroslow", "feldman", "yannakakis"):
        for trial in range(draws):
            odd = encoding == "feldman" and trial == 3
            value = optimum if odd else 5.0
            run.query(encoding, 4, trial, value, value, encoding=encoding)
            run.relaxation(
                f"{encoding} LP", 4, trial, relaxation if odd else 7.0, encoding=encoding
            )
    return run


def lengths(seconds=1.0, lower=8.0):
    run = Run()
    for seed in range(8):
        run.instance("claim_xor_length", size=4, seed=seed)
        for length, spent, curve in ((2, seconds, lower), (8, 2.0, 10.0)):
            run.query(f"length {length}", 5, 0, 3.0, 3.0, length=length, seconds=spent)
            run.sweep(f"length {length}", curve, None, hash="short")
    return run


HOLDS = {
    1: anytime,
    2: nopre,
    3: diag,
    4: greedy,
    5: decoding,
    6: competing,
    7: curves,
    8: curves,
    9: hashed,
    10: encoded,
    11: lengths,
    12: hashed,
}
FAILS = [
    (1, {"early": 239.0}, "first quarter"),
    (1, {"early": 240.0, "late": 240.0}, "gain on the LP"),
    (2, {"solved": (10, 80)}, "at 80 constraints"),
    (3, {"bound": 250.0}, "upper bound"),
    (4, {"value": 110.0}, "worse lower bound"),
    (4, {"value": 95.0}, "mean loss"),
    (4, {"bound": 231.0}, "better upper bound"),
    (4, {"bound": 200.0}, "median gain"),
    (5, {"short": 20}, "40 XORs of length 4"),
    (5, {"short": 60}, "60 XORs of length 4"),
    (5, {"long": 5}, "10 XORs of length 50"),
    (5, {"long": 20}, "20 XORs of length 50"),
    (6, {"attractive": 150.0}, "attractive"),
    (6, {"mixed": 199.0}, "mixed"),
    (7, {"lower": -10.0}, "15x15"),
    (7, {"lower": 10.0}, "15x15"),
    (8, {"upper": 60.0}, "15x15"),
    (9, {"toeplitz": (0.0, 2.0)}, "variance"),
    (9, {"toeplitz": (0.0, 1.0), "runs": 700}, "variance"),
    (9, {"toeplitz": (3.0, 0.1)}, "factor of 16"),
    (10, {"optimum": 5.1}, "optima"),
    (10, {"relaxation": 7.1}, "LP values"),
    (11, {"seconds": 3.0}, "less time"),
    (11, {"lower": 11.0}, "lower curve"),
    (12, {"dense": (-2.0, 1.0)}, "factor of 16"),
]
UNSETTLED = [
    (1, {"early": 240.0, "late": 240.0, "seconds": 10.0}, "more time"),
    (1, {"size": 5}, "smaller than the paper's"),
    (1, {"pending": 3}, "not in yet"),
    (2, {"solved": ()}, "10 to 15 constraints either"),
    (2, {"solved": (), "time_limit_seconds": 600.0, "cpu_seconds": 560.0}, "10 to 15"),
    (3, {"value": NONE}, "spans the threshold"),
    (5, {"short": 20, "iterations": 100}, "10,000 iterations"),
    (6, {"bound": 230.0}, "attractive"),
    (7, {"lower": -10.0, "time_limit_seconds": 1.0}, "more time"),
    (8, {"upper": 60.0, "num_levels": 11}, "levels that were not run"),
    (10, {"draws": 5}, "fewer than 20"),
]


ARMS = {
    "": ("scip", "paper"),
    "tuned_": ("scip", "xor"),
    "coset_": ("coset", ""),
    "cuts_": ("scip", "cuts"),
}


def scored(number, run):
    return score_claim(number, run.tables())


def on_solver(tables, solver, encoding):
    """The same world with another solver in the place of the paper's ILP."""
    queries, estimates = tables.queries.copy(), tables.estimates.copy()
    for rows in (queries, estimates):
        own = rows["options"].str.contains('"paper"') & ~rows["options"].str.contains('y": true')
        rows.loc[own, "options"] = rows["options"][own].str.replace("paper", encoding)
        rows.loc[own, ["solver", "encoding"] if rows is queries else "solver"] = (
            [solver, encoding] if rows is queries else solver
        )
    return replace(tables, queries=queries, estimates=estimates)


def on_each_solver(cases):
    """Claim 10's worlds have no entry of the paper's ILP to replace; it has a test of its own."""
    return [
        (number, *rest, arm.prefix)
        for number, *rest in cases
        for arm in CLAIMS[number].arms
        if number != 10 or not arm.prefix
    ]


def test_all_twelve_rules_meet_both_worlds():
    assert set(CLAIMS) == set(HOLDS) == {number for number, _, _ in FAILS} == set(range(1, 13))


@pytest.mark.parametrize(("number", "prefix"), on_each_solver((number,) for number in HOLDS))
def test_a_claim_that_holds_is_reproduced(number, prefix):
    row = score_claims(on_solver(HOLDS[number]().tables(), *ARMS[prefix])).iloc[number - 1]
    assert row[f"{prefix}verdict"] == "reproduced", row[f"{prefix}reason"]


@pytest.mark.parametrize(("number", "change", "part", "prefix"), on_each_solver(FAILS))
def test_a_claim_that_fails_is_not_reproduced(number, change, part, prefix):
    row = score_claim(number, on_solver(HOLDS[number](**change).tables(), *ARMS[prefix]))
    assert row[f"{prefix}verdict"] == "not reproduced", row[f"{prefix}reason"]
    assert part in row[f"{prefix}reason"]


@pytest.mark.parametrize(("odd", "verdict"), [(5.0, "reproduced"), (5.1, "not reproduced")])
def test_the_tuned_formulation_must_match_the_encodings_optima(odd, verdict):
    run = encoded()
    for trial in range(20):
        run.query("tuned", 4, trial, *[odd if trial == 7 else 5.0] * 2, encoding="xor")
    assert scored(10, run)["tuned_verdict"] == verdict


def test_the_papers_ilp_counts_on_cplex_too():
    row = score_claims(on_solver(diag().tables(), "cplex", "paper")).iloc[2]
    assert (row["verdict"], row["budget"].endswith("on CPLEX")) == ("reproduced", True)


def test_the_coset_solver_gets_no_verdict_on_the_ilps_claims():
    assert scored(1, anytime())["coset_verdict"] == scored(10, encoded())["coset_verdict"] == ""


@pytest.fixture(scope="module")
def figure_4():
    return Tables(**read_archive(find_archive("laptop"))).of("fig4", "fig4_paper_ilp")


@pytest.mark.parametrize(
    ("prefix", "experiment", "label"),
    [
        ("coset_", "fig4", "Coset Toeplitz"),
        ("cuts_", "fig4", "SCIP cuts"),
        ("tuned_", "fig4", "SCIP tuned"),
        ("", "fig4_paper_ilp", None),
    ],
)
def test_the_archives_curves_fail_once_they_are_far_worse(figure_4, prefix, experiment, label):
    rows = figure_4.estimates.copy()
    own = (rows["experiment"] == experiment) & (rows["label"] == (label or "SCIP paper ILP"))
    rows.loc[own, ["paper_lower", "paper_upper"]] += [-1000, 1000]
    for number in (7, 8):
        row = score_claim(number, replace(figure_4, estimates=rows))
        assert row[f"{prefix}verdict"] == "not reproduced"


def few_levels(bound, seconds=600.0, value=120.0):
    """Level 0 is solved at 190, and level 80 adds `bound + 79 ln 2`; TRW is at 245."""
    run = Run()
    for seed in range(6):
        run.instance("fig4", exact=200.0, seed=seed).answer("TRW", "trw", upper=245.0)
        limits = {"time_limit_seconds": 600.0, "cpu_seconds": seconds}
        run.query("ILP", 0, 0, 190.0, 190.0, **limits)
        run.query("ILP", 80, 0, value, bound, **limits)
        lower = np.logaddexp(190, value + 80 * math.log(2))
        upper = np.logaddexp(190 + 79 * math.log(2), bound + 100 * math.log(2))
        run.sweep("ILP", lower, upper, num_levels=2, trials=1)
    return run


@pytest.mark.parametrize(
    ("number", "world", "verdict", "reason"),
    [
        (8, {"bound": 190.5}, "not reproduced", "against the claim"),
        (8, {"bound": 190.5, "seconds": 560.0}, INCONCLUSIVE, "more time"),
        (8, {"bound": 189.0}, INCONCLUSIVE, "levels that were not run"),
        (8, {"bound": 150.0}, "reproduced", ""),
        (7, {"bound": 189.0}, INCONCLUSIVE, "levels that were not run"),
        (7, {"bound": 189.0, "value": 143.0}, "reproduced", ""),
    ],
)
def test_a_curve_from_a_few_levels_is_judged_as_an_enclosure(number, world, verdict, reason):
    row = scored(number, few_levels(**world))
    assert (row["verdict"], row["by_size"]) == (verdict, f"10x10: {verdict}")
    assert reason in row["reason"]


def test_each_size_of_grid_has_its_own_verdict():
    row = scored(8, curves(upper=60.0))
    assert row["by_size"] == "10x10: reproduced; 15x15: not reproduced"


def test_levels_with_few_draws_are_pooled_for_claim_2():
    run = Run().instance("fig2")
    for level, trials in ((20, 6), (60, 3), (80, 3)):
        for trial in range(trials):
            full = {"time_limit_seconds": 600.0, "cpu_seconds": 590.0}
            run.query("NoPre", level, trial, 9.0 if level > 20 else NONE, sparsify="nopre", **full)
    assert "at 60 and 80 constraints: against the claim" in scored(2, run)["reason"]


@pytest.mark.parametrize(("spread", "verdict"), [(0.5, "reproduced"), (1.0, "not reproduced")])
def test_whole_runs_of_wish_decide_claim_9_whatever_the_true_ratio(spread, verdict):
    run, rng = Run().instance("claim_hashes", exact=10.0, size=4), np.random.default_rng(0)
    cells = {"solver": "coset", "trials": 7, "options": '{"schedule": "fixed", "stride": 1}'}
    for family, scale in (("toeplitz", spread), ("dense", 1.0)):
        for value in rng.normal(10, 0.3 * scale, 1200):
            run.answer(family, "wish", hash=family, paper_lower=value, paper_upper=value, **cells)
    row = scored(9, run)
    assert row["verdict"] == row["coset_verdict"] == verdict


@pytest.mark.parametrize(("number", "change", "reason"), UNSETTLED)
def test_evidence_that_cannot_settle_a_claim_is_inconclusive(number, change, reason):
    row = scored(number, HOLDS[number](**change))
    assert row["verdict"] == INCONCLUSIVE
    assert reason in row["reason"]


def test_a_claim_without_its_experiment_is_not_run_and_names_it():
    board = score_claims(Run().tables())
    assert board["verdict"].tolist() == [NOT_RUN] * 12
    assert board["reason"].tolist() == [
        f"the run has no experiment {claim.stem}" for claim in CLAIMS.values()
    ]


@pytest.mark.parametrize("table", ["queries", "traces", "estimates"])
@pytest.mark.parametrize("world", dict.fromkeys(HOLDS.values()))
def test_an_unfinished_sweep_gets_no_verdict_whichever_rows_it_lacks(world, table):
    tables = world().tables()
    tables.instances["pending"] = 1
    for kept in (0.0, 0.3):
        rows = getattr(tables, table).sample(frac=kept, random_state=0).sort_index()
        board = score_claims(replace(tables, **{table: rows})).set_index("claim")
        assert set(board["verdict"]) <= {INCONCLUSIVE, NOT_RUN}
        assert INCONCLUSIVE in set(board["verdict"])


def test_the_tuned_formulation_gives_no_verdict_on_the_paper():
    row = scored(7, curves(encoding="xor"))
    assert (row["verdict"], row["tuned_verdict"]) == (NOT_RUN, "reproduced")
    assert row["coset_verdict"] == NOT_RUN


def test_a_row_gives_the_statistic_with_its_interval_and_both_budgets():
    row = scored(8, curves(time_limit_seconds=2.0, num_levels=11, trials=3))
    assert "on 10x10 (nats): 21.2 [17.5, 25], n = 6" in row["statistic"]
    assert row["budget"] == "2 s a query, strided to 11 of 101 or 11 of 226 levels, T = 3"
    assert row["paper_budget"].startswith("600 s a query")


def test_the_rest_of_figure_3_is_no_evidence_even_while_it_runs_or_fails():
    def figure_3(*more):
        run = Run()
        for experiment, shortfall, state in [("fig3", 1.0, {}), *more]:
            for kind in ("attractive", "mixed"):
                run.instance(f"{experiment}_{kind}", kind=kind, **state)
                for trial in range(7 * len(experiment), 7 * len(experiment) + 7):
                    run.query("SCIP", 20, trial, 100.0, 100.0, length=4)
                    run.query("BP", 20, trial, 100.0 - shortfall, solver="bp", length=4)
        return score_claims(run.tables())

    alone, unfinished = figure_3(), {"pending": 5, "failed": 1}
    assert alone["verdict"][5] == "not reproduced"
    assert figure_3(("fig3_rest", 50.0, unfinished)).equals(alone)
    assert not figure_3(("fig3_more", 50.0, {})).equals(alone)
