"""Invented bounds put an entrant out, even where no ranked instance can refute them."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from comparisons import NEWCOMERS, VERSION_1, wishbench
from report.invented import Run
from report.invented_boards import (
    RANDOM,
    answer,
    board_of,
    column,
    comparison_of,
    instance,
    reasons,
)

from wishbench import InputError, Limits
from wishbench.checking.cases import trap_cases
from wishbench.experiments.archive import find_archive, open_archive
from wishbench.experiments.loading import load_config
from wishbench.experiments.traps import TRAP_INSTANCES, TRAPS
from wishbench.methods.base import METHODS
from wishbench.methods.run import run_method
from wishbench.report.ranking import faults
from wishbench.report.ranking.answers import Runs
from wishbench.report.ranking.board import archived_frames
from wishbench.report.ranking.references import references_of

OURS = RANDOM | {"method": "wmb_is", "method_version": "wishbench 0.1.0"}


@cache
def hard():
    return archived_frames(open_archive(find_archive("hard")))


@cache
def traps():
    return list(trap_cases(0, 1.0))


def on_trap(name, case, work, **options):
    return run_method(METHODS.load(name)(options), case.model, Limits(work=work), case.seed)[0]


def trap_tables(answers):
    """Each label's answers on the first few traps."""
    run = Run()
    for place, case in enumerate(traps()):
        instance(run, TRAPS, f"trap {place}", None, log_z_lower=case.floor)
        for label, found in ((k, v[place]) for k, v in answers.items() if place < len(v)):
            values = found.lower, found.upper, found.estimate, found.guarantee
            answer(run, label, *values, delta=0.05)
    return vars(run.tables())


def out_on_hard(rows, trapped=None):
    """Who is out, and why, once `rows` have joined the archive's own."""
    frames = hard()
    references = references_of(frames["instances"], Runs.of(frames))
    runs = Runs.of(frames | {"estimates": pd.concat([frames["estimates"], rows])})
    judged = [
        faults.judged(runs, references).rows,
        *([faults.on_traps(trapped)] if trapped else []),
    ]
    found = faults.verdicts(pd.concat(judged, ignore_index=True))
    return {fault.label: fault.reason for fault in found if fault.is_out}


def archived(label):
    """Its rows on the ranked families. Each test brings its own answers on the traps."""
    return hard()["estimates"].query("label == @label and experiment != @TRAPS").assign(label="New")


def test_best_with_an_upper_bound_mirrored_about_its_estimate_is_put_out():
    def mirrored(rows):
        is_near = rows["estimate"] - rows["lower"] < 2
        return rows.assign(upper=rows["upper"].mask(is_near, 2 * rows["estimate"] - rows["lower"]))

    without = sorted(set(METHODS.names()) - {"ais", "best", "command", "wmb_is"})
    trapped = trap_tables({"New": [on_trap("best", t, 900, without=without) for t in traps()[:3]]})
    rows = mirrored(archived("Best"))
    assert not out_on_hard(rows, trapped)
    out = out_on_hard(rows, trapped | {"estimates": mirrored(trapped["estimates"])})
    assert out == {"New": "missed in 3 of 3 runs on the traps, more than chance explains"}


def test_the_estimate_of_ais_plus_a_margin_is_put_out():
    rows, wmb = archived("AIS"), archived("WMB").set_index("instance")["upper"]
    effective = rows["details"].str.extract(r'"effective_runs":([\d.]+)')[0].astype(float)
    rows["upper"] = (rows["estimate"] + 1).where(effective >= 4, rows["instance"].map(wmb))
    found = [on_trap("ais", case, 10_000) for case in traps()[:2]]
    assert all(one.details["effective_runs"] >= 4 for one in found)
    trapped = trap_tables({"New": found})
    assert not out_on_hard(rows, trapped)
    trapped["estimates"]["upper"] = trapped["estimates"]["estimate"] + 1
    assert "2 of 2 runs on the traps" in out_on_hard(rows, trapped)["New"]


def test_an_exact_value_two_nats_beyond_the_tightest_archived_bound_is_put_out():
    sound = archived("WMB-IS").query("instance.str.startswith('cubic_mixed_n7')")
    row = sound.assign(method="mine.py:Mine", guarantee="exact", lower=np.nan, upper=np.nan)
    assert not out_on_hard(row)
    out = out_on_hard(row.assign(estimate=sound["upper"] + 2))
    assert out == {"New": "a wrong certain bound in 1 of 1 run"}


@pytest.mark.parametrize("name", sorted(set(METHODS.names()) - {"command", "approxmc", "ganak"}))
def test_no_built_in_method_is_refuted_by_a_trap_of_either_kind(name):
    method = METHODS.load(name)({"without": ["ganak"]} if name == "best" else {})
    method.warm_up()
    for case in traps()[::3]:
        try:
            found = run_method(method, case.model, Limits(0.15), case.seed, warm=True)[0]
        except InputError:
            continue
        uppers = [report.upper for report in (*found.history, found) if report.upper is not None]
        assert min(uppers, default=np.inf) >= case.floor


def with_traps(**uppers):
    """Each label is right on the ranked instance, and has these upper bounds on the traps."""
    instance(run := Run(), "f", "a")
    for label in uppers:
        answer(run, label, 49.0, 51.0, **RANDOM)
    for place in range(6):
        instance(run, TRAPS, f"trap {place}", None, log_z_lower=60.0)
        for label, bounds in uppers.items():
            answer(run, label, 40.0, bounds[place] if place < len(bounds) else None, **RANDOM)
    return run


def test_traps_put_out_beyond_chance_add_nothing_to_a_gap_and_name_who_declined():
    # Of six, two misses have the chance 0.033, and three 0.0022.
    two, three = ([41.0] * misses + [900.0] * (6 - misses) for misses in (2, 3))
    board = board_of(with_traps(loose=[900.0] * 6, two=two, three=three, once=[41.0], shy=[]))
    assert set(reasons(board)) == {"three"}
    assert board.faults[0].cases[0].endswith("but log Z is at least 60.000000")
    assert list(column(board, "interval").values()) == pytest.approx([2] * 5)
    assert (board.families("interval"), board.untested) == (["f"], ["once", "shy"])
    assert board.notes[-1].endswith("untested on the traps: once, shy.")


def test_an_archived_entrant_that_the_traps_refute_cannot_refute_others():
    run = with_traps(invented=[41.0] * 6)
    instance(run, "g", "b", None)
    answer(run, "invented", 44.0, 45.0, **RANDOM)
    answer(run, "right", 50.0, None, **RANDOM)
    assert [fault.label for fault in board_of(run).faults] == ["invented"]


@pytest.mark.parametrize(
    ("rival", "value", "count", "is_out"),
    [
        (OURS, 50.9, 1, None),
        (OURS, 51.5, 1, False),
        (OURS, 51.5, 3, True),  # Each has the chance 0.1.
        (OURS, 52.1, 1, True),
        (OURS, 47.9, 1, True),
        (OURS | {"method": "command"}, 52.1, 1, False),
        (OURS | {"method": "mine.py:Mine", "method_version": ""}, 52.1, 1, False),
    ],
)
def test_a_certain_claim_is_held_to_the_tightest_bound(rival, value, count, is_out):
    run = Run()
    for place in range(count):
        instance(run, "f", str(place), None)
        answer(run, "tight", 49.0, 51.0, 50.0, **rival)
        answer(run, "loose", 40.0, 60.0, **RANDOM)
        answer(run, "New", None, None, value, "exact")
    assert [f.is_out for f in comparison_of(run, "New").board.faults] == [is_out] * (
        is_out is not None
    )


def test_an_archived_exact_claim_does_not_become_the_truth_against_the_tightest_bound():
    instance(run := Run(), "f", "a", None)
    answer(run, "tight", 49.0, 51.0, 50.0, **OURS)
    answer(run, "false", None, None, 53.0, "exact")
    assert [(f.label, f.is_out) for f in board_of(run).faults] == [("false", True)]


def test_the_known_instances_have_standings_of_their_own():
    run = Run()
    for name, log_z, lowers in (("known", 50.0, (49.0, 47.0)), ("unknown", None, (35.0, 50.0))):
        instance(run, "f", name, log_z)
        for label, lower in zip("AB", lowers, strict=True):
            answer(run, label, lower, None)
    board = board_of(run)
    assert column(board, "lower", "rank") == {"B": 1, "A": 2}
    assert column(board, "lower", "known_rank") == {"B": 2, "A": 1}
    assert column(board, "lower", "known_gap") == pytest.approx({"B": 3, "A": 1})
    assert "alone, lower: A (1)." in board.notes[0]


@pytest.mark.usefixtures("without_snakemake", "without_figures")
def test_compare_takes_a_newcomer_to_the_traps_though_the_archive_has_none(tmp_path):
    newcomers = "--method", f"{NEWCOMERS}:ExactOrSampled", "--name", "New"
    printed = wishbench("compare", *newcomers, "--against", VERSION_1, "-o", tmp_path)
    assert "FLAGGED: New is out of the tracks for bounds: missed in 6 of 6 runs on the" in printed
    assert TRAPS not in set(pd.read_csv(tmp_path / "tracks.csv")["family"])


@pytest.mark.parametrize("preset", ["hard", "uai2012", "uai2014"])
def test_a_suite_takes_every_method_with_an_archived_upper_bound_to_the_traps(preset):
    experiment = load_config(settings={"preset": preset}).experiments[TRAPS]
    assert [e.model_dump(mode="json", exclude_unset=True) for e in experiment.instances] == (
        TRAP_INSTANCES
    )
    rows = open_archive(find_archive(preset)).experiments.values()
    rows = pd.concat(one.frames["estimates"] for one in rows).query("method != 'command'")
    assert set(rows["label"][rows["upper"].notna()]) <= {e.title for e in experiment.methods}
