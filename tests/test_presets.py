"""The presets hold what the figures and claims need, at the sizes that they promise."""

from itertools import product

import pytest

from wishbench.experiments.loading import load_config
from wishbench.methods.base import METHODS
from wishbench.models.families.competition import UAI2014
from wishbench.parity.hashes import HASH_FAMILIES
from wishbench.report.claims import CLAIMS
from wishbench.report.figures import FIGURES, experiments_of, figure_names
from wishbench.report.figures.method_looks import KNOWN
from wishbench.report.selection import judged, named
from wishbench.solvers.base import SOLVERS

PRESETS = ["smoke", "quick", "laptop", "paper"]


def experiments(preset):
    return load_config(settings={"preset": preset}).experiments


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_has_every_figure_and_every_claims_experiment(preset):
    names = list(experiments(preset))
    own = load_config(settings={"preset": preset}).figures
    assert [name for name in figure_names(names, own) if name not in own] == [
        name for name in FIGURES if name != "summary"
    ]
    assert all(named(claim.stem, names) for claim in CLAIMS.values())


@pytest.mark.parametrize("preset", [*PRESETS, "decisive", "hard", "uai2012", "uai2014"])
def test_a_preset_has_valid_options_and_no_newcomer(preset):
    if preset in ("hard", "uai2014"):
        pytest.importorskip("pycryptosat")
    for name, experiment in experiments(preset).items():
        for sweep in experiment.queries:
            SOLVERS.load(sweep.solver).parse_options(sweep.options)
            HASH_FAMILIES.load(sweep.hash).parse_options(sweep.hash_options)
        for baseline in experiment.methods:
            METHODS.load(baseline.method or "command").parse_options(
                baseline.options | ({"command": baseline.command} if baseline.command else {})
            )
        labels = {entry.title for entry in (*experiment.queries, *experiment.methods)}
        assert name.startswith("claim_") or experiment.figure or labels <= set(KNOWN)


def test_smoke_has_no_clock():
    for experiment in experiments("smoke").values():
        assert all(sweep.time_limit_seconds is None for sweep in experiment.queries)
        assert all(baseline.budget_seconds is None for baseline in experiment.methods)


@pytest.mark.parametrize(("preset", "couplings"), [("quick", 3), ("laptop", 12), ("paper", 12)])
def test_figure_4_has_the_papers_grids(preset, couplings):
    (grids,) = experiments(preset)["fig4"].instances
    assert (grids.size, grids.field, len(grids.coupling)) == ((10, 15), (0.1, 1.0), couplings)
    assert set(grids.coupling) <= {0.25 * step for step in range(1, 13)}


def test_paper_has_the_papers_settings():
    found = experiments("paper")
    (sweep,) = found["fig4"].queries
    assert (sweep.options["encoding"], sweep.time_limit_seconds, sweep.trials) == ("paper", 600, 7)
    assert sweep.levels.within(225) == tuple(range(226))
    limits = {(s.time_limit_seconds, s.work_limit, s.trials) for s in found["fig3"].queries}
    assert limits == {(60, None, 50), (None, 10_000, 50)}


@pytest.mark.parametrize("preset", ["laptop", "paper"])
def test_the_papers_ilp_runs_in_every_claims_experiment(preset):
    found = experiments(preset)
    for stem in {claim.stem for claim in CLAIMS.values()} - {"claim_encodings"}:
        sweeps = [sweep for name in named(stem, found) for sweep in found[name].queries]
        assert any(sweep.options.get("encoding") == "paper" for sweep in sweeps), stem


def test_decisive_gives_every_timed_engine_the_papers_limit():
    for name, experiment in experiments("decisive").items():
        for sweep in experiment.queries:
            if sweep.solver in ("scip", "toulbar2"):
                limit = 60 if name.startswith("fig3") else 600
                assert (sweep.time_limit_seconds, sweep.work_limit) == (limit, None)


def test_decisive_fills_in_figure_3_without_adding_to_a_claim():
    found = experiments("decisive")
    assert judged(CLAIMS[6].stem, found) == ["fig3_mixed", "fig3_attractive"]
    drawn = sorted(
        (found[name].instances[0].kind, sweep.solver, level)
        for name in experiments_of("fig3", found)
        for sweep in found[name].queries
        for level in sweep.levels.within(100)
        if sweep.solver in ("scip", "toulbar2") and sweep.trials >= 5
    )
    kinds = [("attractive",), ("mixed",)]
    assert drawn == list(product(kinds, ("scip", "toulbar2"), range(0, 81, 10)))


def test_one_key_moves_a_presets_ilp_sweeps_to_cplex():
    pytest.importorskip("cplex")
    config = load_config(settings={"preset": "decisive", "ilp_solver": "cplex"})
    assert config.name == "decisive_cplex"
    for name, experiment in experiments("decisive").items():
        for ours, theirs in zip(experiment.queries, config.experiments[name].queries, strict=True):
            assert theirs.solver == ours.solver.replace("scip", "cplex")
            assert (theirs.levels, theirs.trials) == (ours.levels, ours.trials)
            assert theirs.title in KNOWN
            assert "SCIP" not in theirs.title
            SOLVERS.load(theirs.solver).parse_options(theirs.options)


def test_the_cuts_stay_on_scip_when_the_other_sweeps_move_to_cplex():
    sweeps = load_config(settings={"preset": "quick", "ilp_solver": "cplex"}).experiments["fig1"]
    solvers = {sweep.title: sweep.solver for sweep in sweeps.queries}
    assert (solvers["SCIP cuts"], solvers["CPLEX paper ILP"]) == ("scip", "cplex")


@pytest.mark.parametrize("preset", [*PRESETS, "decisive"])
def test_a_preset_has_one_addition_on_scip(preset):
    sweeps = [sweep for found in experiments(preset).values() for sweep in found.queries]
    assert "xor" not in {sweep.options.get("encoding") for sweep in sweeps}


def test_uai2014_lists_each_file_once():
    listed = [
        name
        for title, experiment in experiments("uai2014").items()
        if title != "traps"
        for name in experiment.instances[0].options["model"]
    ]
    assert len({UAI2014.catalogue[name]["model_sha256"] for name in listed}) == len(listed) > 40


def test_the_outside_rival_runs_where_its_environment_is(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for expected in (False, True):
        labels = [entry.title for entry in experiments("hard")["planar"].methods]
        assert ("pyGMs" in labels) == expected
        (tmp_path / ".venv-pygms").mkdir(exist_ok=True)


def test_the_suites_enter_every_method():
    entered = {entry.method for own in experiments("hard").values() for entry in own.methods}
    assert entered - {None} == set(METHODS.names()) - {"command"}
