"""Likelihoods multiply the weights, in every function and command that takes evidence."""

import json
import math
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from oracles import brute_log_z, configurations, log_weights, random_model
from typer.testing import CliRunner

import wishbench
from wishbench import Factor, FactorGraph, InputError, ParitySystem
from wishbench.cli.app import app
from wishbench.experiments.config import Instances
from wishbench.models.evidence import observed

GARDEN = """network garden {}
variable sky { type discrete [2] { [0,1], (1,9] }; }
variable grass { type discrete [2] { dry, wet }; }
probability (sky) { table 0.8, 0.2; }
probability (grass | sky) { ([0,1]) 0.9, 0.1; ((1,9]) 0.25, 0.75; }
"""
# With the likelihoods 0.3 and 0.6 for grass.
CLEAR, CLOUDY = 0.8 * (0.9 * 0.3 + 0.1 * 0.6), 0.2 * (0.25 * 0.3 + 0.75 * 0.6)


@pytest.fixture(autouse=True)
def _garden(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("garden.bif").write_text(GARDEN)
    Path("soft.evid").write_text("grass ~ 0.3, 0.6  # a sensor\n")


def run(line, status=0):
    result = CliRunner().invoke(app, [*shlex.split(line), "--json"], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output if status else json.loads(result.stdout)


def any_model(seed):
    if seed % 3 == 0:
        return random_model(seed, 5, domains=(2, 3))
    upper = np.triu(np.random.default_rng(seed).normal(size=(5, 5)), 1)
    if seed % 3 == 1:
        return wishbench.from_ising(upper + upper.T, 0.3)
    Path("f.cnf").write_text("p cnf 9 2\n1 2 3 4 5 6 7 8 -9 0\n-1 -3 0\n")
    return wishbench.load_model("f.cnf")


@pytest.mark.parametrize("seed", range(9))
def test_every_function_agrees_with_brute_force(seed):
    model, rng = any_model(seed), np.random.default_rng(seed)
    soft = {v: rng.uniform(0, 3, model.cardinalities[v]) for v in (0, 1)}
    soft[1][0] *= seed % 2
    with np.errstate(divide="ignore"):
        added = [Factor((v,), np.log(weights)) for v, weights in soft.items()]
    added.append(Factor((4,), np.where(np.arange(model.cardinalities[4]) == 1, 0, -np.inf)))
    plain = FactorGraph(model.cardinalities, (*model.factors, *added))
    rows, evidence = configurations(plain.cardinalities), {**soft, 4: 1}
    logs, log_z = log_weights(plain, rows), brute_log_z(plain)
    chance = np.exp(logs - log_z)[rows[:, 0] == 1].sum()

    assert wishbench.log_z(model, "exact", evidence=evidence).estimate == pytest.approx(log_z)
    assert wishbench.marginals(model, evidence=evidence).of(0)[1] == pytest.approx(chance)
    found = wishbench.probability(model, {0: 1}, "exact", evidence=evidence)
    assert found.estimate == pytest.approx(chance)
    best = rows[logs.argmax()]
    assert model.condition(soft).log_weight(best) == pytest.approx(logs.max())
    drawn = wishbench.sample(model, 4000, evidence=evidence).values
    assert (drawn[:, 0] == 1).mean() == pytest.approx(chance, abs=0.03)
    bits = sum((k - 1).bit_length() for k in model.cardinalities[: model.num_own_variables])
    found = wishbench.constrained_map(
        model, ParitySystem.unconstrained(bits), "toulbar2", evidence=evidence
    )
    assert found.value == pytest.approx(logs.max())


@pytest.mark.parametrize(
    "evidence",
    [
        {"grass": [0.3, 0.6]},
        {"grass": (0.3, 0.6)},
        {1: np.array([0.3, 0.6])},
        {"grass": {"wet": 0.6, "dry": 0.3}},
        {"grass": pd.Series({"wet": 0.6, "dry": 0.3})},
        "soft.evid",
        "grass~[3e-1 0.6]",
        ["grass ~ 0.5, 2", "grass ~ 0.6, 0.3"],
        Instances(file="garden.bif", evidence={"grass": [0.3, 0.6]}).evidence,
    ],
)
def test_each_spelling_gives_the_same_weights(evidence):
    model = wishbench.load_model("garden.bif", evidence)
    assert brute_log_z(model) == pytest.approx(math.log(CLEAR + CLOUDY))


def test_a_shared_likelihood_counts_once_in_each_case():
    cases = pd.DataFrame({"grass": [None, "wet", None], "sky": [None, None, "(1,9]"]})
    found = wishbench.for_each_evidence(
        wishbench.log_z, "garden.bif", cases, "exact", evidence={"grass": [0.3, 0.6]}
    )
    expected = CLEAR + CLOUDY, 0.6 * (0.8 * 0.1 + 0.2 * 0.75), CLOUDY
    assert [answer.estimate for answer in found] == pytest.approx(np.log(expected))


def test_every_command_takes_the_flag():
    given, clear = "garden.bif --likelihood grass=0.3,0.6", CLEAR / (CLEAR + CLOUDY)
    assert run(f"logz {given} --method exact")["upper"] == pytest.approx(math.log(CLEAR + CLOUDY))
    assert run(f"marginals {given}")["marginals"][0][0] == pytest.approx(clear)
    answer = run(f"probability {given} --query sky=[0,1] --method exact")
    assert answer["estimate"] == pytest.approx(clear)
    run(f"sample {given} -n 4000 -o out.csv")
    assert (pd.read_csv("out.csv").sky == "[0,1]").mean() == pytest.approx(clear, abs=0.03)
    Path("one.xor").write_text("x2 0\n")
    answer = run(f"map {given} --xors one.xor --solver toulbar2")
    assert answer["value"] == pytest.approx(math.log(0.2 * 0.75 * 0.6))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--likelihood grass=0,3,0,6", "each of its 2 states ('dry', 'wet'), but has 4"),
        ("--likelihood grass=1,-1", "the weight '-1' is negative"),
        ("--likelihood grass=1e-400,1", "does not fit a double"),
        ("--likelihood grass", "write it as NAME=W1,W2"),
        ("--likelihood Grass=1,2", "the model has no variable 'Grass'"),
        ("--likelihood sky=[0,1]", "is also a state of 'sky'"),
        ("--likelihood grass=0,1 --evidence grass=dry", "rules out every state"),
        ("--evidence grass=0.3,0.6", "use --likelihood"),
    ],
)
def test_a_faulty_flag_is_named(flags, message):
    assert message in run(f"marginals garden.bif {flags}", 2)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([0, 0], "is 0 for every state"),
        ([1, math.nan], "holds nan"),
        (["dry", "wet"], "holds 'dry'"),
        ({"wet": 1}, "lacks the state 'dry'"),
        ({"wet": 1, "damp": 2}, "names 'damp', which is no state"),
    ],
)
def test_faulty_likelihoods_are_named(given, message):
    with pytest.raises(InputError, match=re.escape(f"the likelihood of 'grass' {message}")):
        observed(wishbench.load_model("garden.bif"), {"grass": given})


def test_a_query_takes_no_likelihoods():
    with pytest.raises(InputError, match="a query names states"):
        wishbench.probability("garden.bif", {"grass": [1, 2]})
