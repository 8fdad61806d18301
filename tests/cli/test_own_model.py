"""`marginals`, `sample` and `probability`, and several sets of evidence, as a user sees them."""

import csv
import json
import math
import re
import shlex
from html.parser import HTMLParser
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from typer.testing import CliRunner

import wishbench
from wishbench.cli.app import app
from wishbench.cli.sample_file import write_samples
from wishbench.models.named import NamedFactorGraph

GARDEN = """network garden {}
variable sky { type discrete [2] { clear, rain }; }
variable grass { type discrete [2] { dry, wet }; }
probability (sky) { table 0.8, 0.2; }
probability (grass | sky) { (clear) 0.9, 0.1; (rain) 0.0, 1.0; }
"""
# P(wet) = 0.8 * 0.1 + 0.2
RAIN_IF_WET = 0.2 / 0.28
ODD_NAMES = ("<script>alert(1)</script>", '=1+1, "a"\n', "log_weight")
ODD = NamedFactorGraph((2, 1, 1), (), ODD_NAMES, (("\x1b[2J", "@x"), (-1,), ("<b>",)))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("garden.bif").write_text(GARDEN)
    Path("cases.evid").write_text("3\n1 1 1\n0\n1 1 0\n")


def run(line, status=0):
    result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output if status else result.stdout


def test_marginals_come_by_name_as_text_json_and_mar():
    assert "sky    clear: 0.285714  rain: 0.714286" in run(
        "marginals garden.bif --evidence grass=wet"
    )
    answer = json.loads(run("marginals garden.bif --evidence grass=wet --json --mar out.MAR"))
    assert answer["marginals"] == [pytest.approx([1 - RAIN_IF_WET, RAIN_IF_WET]), [0, 1]]
    assert (answer["names"], answer["states"][0]) == (["sky", "grass"], ["clear", "rain"])
    assert (answer["method"], answer["exact"], answer["effective_samples"]) == ("exact", True, None)
    title, *words = Path("out.MAR").read_text().split()
    assert title == "MAR"
    assert list(map(float, words)) == pytest.approx([2, 2, 1 - RAIN_IF_WET, RAIN_IF_WET, 2, 0, 1])


def test_every_command_answers_each_set_of_a_file():
    def sets(line):
        return json.loads(run(f"{line} garden.bif --evidence cases.evid --json"))["sets"]

    rain = pytest.approx([RAIN_IF_WET, 0.2, 0])
    assert [own["marginals"][0][1] for own in sets("marginals --mar out.MAR")] == rain
    assert Path("out.MAR").read_text().splitlines()[:2] == ["MAR", "3"]
    assert [own["upper"] for own in sets("probability --query sky=rain --method exact")] == rain
    found = [math.exp(own["estimate"]) for own in sets("logz --method exact --pr out.PR")]
    assert found == pytest.approx([0.28, 1, 0.72])
    written = np.array(Path("out.PR").read_text().split()[1:], float)
    assert written == pytest.approx([3, *np.log10(found)])
    assert len(sets("sample -n 2000 -o out.csv")) == 3
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    shares = [np.mean([r["sky"] == "rain" for r in rows if r["set"] == k]) for k in "123"]
    assert shares == pytest.approx([RAIN_IF_WET, 0.2, 0], abs=0.04)


def test_labels_are_not_taken_for_numbers_when_sets_are_passed_on():
    Path("m.txt").write_text("3 2\n1 2 1\n2 3 1\n")
    Path("cases").write_text("1=1\n---\n1=-1\n")
    answers = wishbench.for_each_evidence(wishbench.marginals, "m.txt", "cases")
    agree = 1 / (1 + math.exp(-2))
    assert [own.of(2)[1] for own in answers] == pytest.approx([agree, 1 - agree])
    answer = json.loads(run("marginals m.txt --format edges --beta 0.5 --evidence 1=1 --json"))
    assert answer["marginals"][1][1] == pytest.approx(1 / (1 + math.exp(-1)))


def test_a_seed_decides_the_samples():
    for name, seed in ("a", 1), ("b", 1), ("c", 2):
        run(f"sample garden.bif -n 50 --seed {seed} -o {name}.csv")
    a, b, c = (Path(f"{name}.csv").read_text() for name in "abc")
    assert a == b != c
    assert a.startswith("sky,grass,log_weight\n")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("marginals garden.bif --evidence sky=rain --evidence grass=dry", "error: Z = 0"),
        ("sample garden.bif -n 1 -o x.csv --evidence sky=rain,grass=dry", "error: Z = 0"),
        ("marginals garden.bif --evidence cases.evid --evidence sky=rain", "set 3 of 3: Z = 0"),
        ("marginals garden.bif --method wish", "'wish' is no method for marginals"),
        ("sample garden.bif -n 1 -o x.csv --method bp", "'bp' is no method for samples"),
        ("sample garden.bif -n 1000000000000 -o x.csv", "samples need"),
        ("sample garden.bif -n 1 -o garden.bif", "would overwrite an input file"),
        ("probability garden.bif --query sky=snow", "the query sky=snow: 'sky' has no state"),
        ("map garden.bif --xors x --evidence cases.evid", "holds 3 sets of evidence"),
    ],
)
def test_a_fault_is_named(line, message):
    assert message in run(line, 2)
    assert not Path("x.csv").exists()


def test_ctrl_c_prints_the_last_answer(monkeypatch):
    def interrupted(*arguments, callback, **keywords):
        callback(marginals(*arguments, **keywords))
        raise KeyboardInterrupt

    marginals = wishbench.marginals
    monkeypatch.setattr("wishbench.api.marginals", interrupted)
    answer = json.loads(run("marginals garden.bif --json", 130))
    assert (answer["details"]["stopped"], answer["marginals"][0]) == (
        "interrupt",
        pytest.approx([0.8, 0.2]),
    )


def test_names_stay_text_in_a_csv_file():
    write_samples([wishbench.sample(ODD, 20)], "odd.csv", is_numbered=False)
    with Path("odd.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header == [ODD_NAMES[0], f"'{ODD_NAMES[1]}", "log_weight", "log_weight_"]
    assert set(map(tuple, rows)) == {(own, "-1", "<b>", "0.0") for own in ("\x1b[2J", "'@x")}


def test_names_stay_text_in_a_notebook_and_answers_print_briefly():
    answers = [
        wishbench.marginals(ODD),
        wishbench.sample(ODD, 5000),
        wishbench.LogZ(reason=ODD_NAMES[0], details={"<i>": ODD_NAMES[0]}),
        wishbench.Probability(None, 0.0, 1.0, "deterministic", ODD_NAMES[0]),
        wishbench.MapResult("optimal", 1.0, 1.0, [0] * 999, [0] * 999, 1.0, {"a": ODD_NAMES[0]}),
    ]
    for answer in answers:
        parser, tags, texts = HTMLParser(), set(), []
        parser.handle_starttag = lambda tag, attributes, tags=tags: tags.add(tag)
        parser.handle_data = texts.append
        parser.feed(html := answer._repr_html_())
        assert ODD_NAMES[0] in texts
        assert not tags & {"script", "i"}
        assert "\x1b" not in html
        assert len(html) < 4000
        assert len(repr(answer)) < 150


def test_a_callback_gets_each_better_log_z_and_the_last():
    told, model = [], wishbench.from_ising(0.3 * (1 - np.eye(12)))
    answer = wishbench.log_z(
        model, "wmb", options={"i_bound": 2}, work_limit=5, callback=told.append
    )
    assert told[-1] is answer
    assert told[0].upper > answer.upper


def test_the_pages_commands_print_what_it_shows():
    page = (Path(__file__).parents[2] / "docs" / "own-model.md").read_text()
    for name, text in re.findall(r"`(\S+)`:\n\n```text\n(.*?)```", page, re.DOTALL):
        Path(name).write_text(text)
    examples = re.findall(r"```sh\n(.*?)```\n\n```text\n(.*?)```", page, re.DOTALL)
    assert len(examples) == page.count("```sh") > 0
    for line, shown in examples:
        printed = run(line.removeprefix("wishbench ")).splitlines()
        assert set(shown.splitlines()) - {"..."} <= set(printed)


def test_answers_convert_to_frames_of_names_and_states():
    frame = wishbench.marginals("garden.bif", evidence="grass=wet").to_frame()
    assert frame.to_dict("list") == {
        "variable": ["sky", "sky", "grass", "grass"],
        "state": ["clear", "rain", "dry", "wet"],
        "probability": pytest.approx([1 - RAIN_IF_WET, RAIN_IF_WET, 0, 1]),
    }
    frame = wishbench.sample("garden.bif", 2, evidence="sky=rain").to_frame()
    assert frame.to_dict("records") == [{"sky": "rain", "grass": "wet", "log_weight": 0}] * 2
    assert list(wishbench.sample(ODD, 1).to_frame()) == [*ODD_NAMES, "log_weight_"]


def test_frames_show_spins_as_signs_and_can_be_evidence():
    model = wishbench.from_ising(nx.grid_2d_graph(1, 2), {(0, 0): 0.5})
    found = wishbench.marginals(model).to_frame()
    up = found.pivot(index="variable", columns="state", values="probability")[1]
    assert list(2 * up - 1) == pytest.approx([math.tanh(0.5), math.tanh(0.5) * math.tanh(1)])
    samples = wishbench.sample(model, 20)
    spins = samples.to_frame().drop(columns="log_weight")
    assert list(spins) == [(0, 0), (0, 1)]
    assert spins.to_numpy().tolist() == (2 * samples.values - 1).tolist()
    again = wishbench.for_each_evidence(wishbench.sample, model, spins, 1)
    assert [case.values[0].tolist() for case in again] == samples.values.tolist()


@pytest.mark.parametrize("command", ["marginals", "sample -n 1 -o out.csv"])
def test_a_formulas_numbering_is_mentioned_once(caplog, command):
    Path("f.cnf").write_text("p cnf 2 1\n1 2 0\n")
    Path("two.evid").write_text("2\n0\n0\n")
    run(f"{command} f.cnf --evidence two.evid")
    assert caplog.text.count("variable 0 is the formula's variable 1") == 1
