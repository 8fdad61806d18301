import csv
import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.special import logsumexp
from sweeps import GRID, PLUGINS, method, plan_of, run, run_plan, sweep, values

from wishbench import Factor, FactorGraph, InputError, save_model
from wishbench.experiments.aggregate import aggregate
from wishbench.experiments.draws import system_from_row
from wishbench.experiments.instances import Instance
from wishbench.experiments.store.results_folder import Store
from wishbench.methods.base import METHODS
from wishbench.report.tables import read_tables

AWKWARD = ["=1+1", "-x", "@a", "'q", "NA", "nan", "007", "1e3", 'a,"b"', "$(touch x) {y} `z` é"]


@pytest.fixture(autouse=True)
def _in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def log_weights(model):
    states = itertools.product(*map(range, model.cardinalities))
    return {x: model.log_weight(x) for x in states}


def test_rows_rebuild_their_queries_and_give_algorithm_1():
    sweeps = [
        sweep(trials=3, wish=True, sparsify="diag"),
        sweep(label="ldpc", hash="ldpc", wish=True),
    ]
    _, tables = run(values(sweeps, instances=[GRID | {"size": 3}]))
    weights = log_weights(Instance.from_row(tables.instances.iloc[0]).build())
    for row in tables.queries.to_dict("records"):
        system = system_from_row(row, 9)
        best = max((w for x, w in weights.items() if system.satisfied_by(x)), default=-math.inf)
        assert (row["value"], row["density_before"]) == (best, system.density)
    ours = tables.queries[tables.queries["label"] == "brute"]
    assert ours["density_after"].mean() < ours["density_before"].mean()
    medians = np.exp(ours["value"]).groupby(ours["level"]).median()
    total = medians[0] + sum(medians[i + 1] * 2**i for i in range(9))
    pairwise, uniform = tables.estimates.itertuples()
    assert pairwise.paper_upper == pytest.approx(math.log(total))
    assert pairwise.lower <= logsumexp(list(weights.values())) <= pairwise.upper
    assert math.isnan(uniform.upper)
    with pytest.raises(InputError, match="no longer draws"):
        system_from_row(row | {"hash_seed": 1}, 9)


def test_a_sparse_sweep_bounds_each_bin_by_the_levels_whose_slack_reaches_it():
    entry = sweep(hash="iid", hash_options={"density": 0.3}, trials=5, wish=True, delta=0.9)
    _, tables = run(values([entry | {"levels": [0, 2, 4, 5]}], instances=[GRID | {"size": 3}]))
    row, medians = tables.estimates.iloc[0], tables.queries.groupby("level")["bound"].median()
    slacks = json.loads(row["details"])["level_slacks"]
    starts = {level: level + slack for level, slack in enumerate(slacks) if slack is not None}
    at_most = np.exp([min(medians[m] for m in starts if starts[m] <= j) for j in range(9)])
    assert row["upper"] == pytest.approx(math.log(at_most[0] + at_most @ 2 ** np.arange(9)))
    assert row["upper"] < medians[0] + 9 * math.log(2) - 0.1
    assert math.isnan(row["paper_upper"])
    assert set(tables.queries["independence"]) == {"uniform"}


def test_a_multi_valued_file_with_evidence_is_queried_in_bits():
    table = np.random.default_rng(0).normal(size=(3, 2, 3))
    save_model(FactorGraph((3, 2, 3), (Factor((0, 1, 2), table),)), "=a $b.uai")
    Path("e.evid").write_text("1 1 0\n")
    instances = [{"file": "=a $b.uai", "evidence": "e.evid"}]
    _, tables = run(values([sweep()], [{"method": "exact"}], instances))
    row = tables.instances.iloc[0]
    assert (row.instance, row.file, row.num_bits) == ("=a $b+e.evid", "=a $b.uai", 4)
    assert Instance.from_row(row).build().cardinalities == (3, 1, 3)
    assert tables.queries["value"][0] == pytest.approx(table[:, 0].max())
    assert tables.estimates["estimate"].item() == pytest.approx(logsumexp(table[:, 0]))


def test_labels_stay_text():
    _, tables = run(values([sweep(label=label, levels=[1], trace=True) for label in AWKWARD]))
    assert list(tables.queries["label"]) == list(tables.traces["label"]) == AWKWARD
    with Path("results/mine/tables/queries.csv").open(encoding="utf-8") as stream:
        assert not any(row["label"][0] in "=+-@" for row in csv.DictReader(stream))
    assert json.loads(tables.queries["details"][0]) == {"padding": ""}


def test_an_unfinished_sweep_is_partial_and_its_interval_only_wider():
    config = values([sweep(trials=3, wish=True)])
    plan, store = plan_of(config), Store(Path("results/mine"))
    records = run_plan(plan, store)
    assert len(list(itertools.islice(records, 11))) == 11
    records.close()
    aggregate(plan, store, store.tables)
    partial, whole = read_tables(store.tables), run(config)[1]
    assert (partial.partial, partial.pending, len(partial.queries)) == (True, 4, 11)
    (early,), (final,) = partial.estimates.itertuples(), whole.estimates.itertuples()
    assert (early.status, final.status, whole.partial) == ("partial", "ok", False)
    assert early.lower <= final.lower <= final.upper <= early.upper


def test_tables_of_a_later_format_or_with_missing_columns_are_refused():
    run(values([sweep(levels=[0])]))
    path = Path("results/mine/tables/queries.csv")
    content = path.read_text()
    path.write_text(content.replace("\n1,", "\n2,"))
    with pytest.raises(InputError, match="table format 2"):
        read_tables(path.parent)
    path.write_text(content.replace("bound", "other", 1))
    with pytest.raises(InputError, match="lacks the columns bound"):
        read_tables(path.parent)


def test_repeats_get_fresh_seeds_and_an_edited_data_file_makes_results_stale():
    Path("number.txt").write_text("5")
    entry = method(method=f"{PLUGINS}:FromData", options={"file": "number.txt"})
    once = run(values(methods=[entry]))[1].estimates
    thrice = values(
        methods=[entry | {"repeats": 3, "trace": True}, {"method": "exact", "repeats": 3}]
    )
    records, tables = run(thrice)
    rows = tables.estimates.query("label == 'constant'")
    assert (len(records), rows["repeat"].tolist(), rows["seed"].nunique()) == (3, [0, 1, 2], 3)
    assert rows["estimate"].iloc[0] == once["estimate"].iloc[0]
    assert tables.traces["estimate"].tolist() == rows["estimate"].tolist()
    Path("number.txt").write_text("7")
    assert run(thrice)[1].estimates["estimate"].round().tolist()[:3] == [7, 7, 7]


def test_each_row_names_the_revision_and_the_commit_that_it_ran_under(monkeypatch):
    def run_at(commit, dirty, trials):
        made_with = {"commit": commit, "dirty": dirty}
        monkeypatch.setattr("wishbench.experiments.jobs.solving.provenance", lambda: made_with)
        return run(values([sweep(levels=[0], trials=trials, wish=True)], [{"method": "mf"}]))[1]

    run_at("0012e45", False, 1)
    run_at(None, False, 2)
    tables = run_at("abc", True, 3)
    assert list(tables.queries["commit"]) == ["0012e45", "", "abc-dirty"]
    assert list(tables.queries["revision"]) == [1, 1, 1]
    assert tables.estimates[["label", "revision", "commit"]].to_numpy().tolist() == [
        ["brute", 1, "0012e45 abc-dirty"],
        ["mf", METHODS.load("mf").revision, "0012e45"],
    ]
