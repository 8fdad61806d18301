"""The page in a browser, the tables through LaTeX, and the figures."""

import math
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from browser import chromium_tab
from matplotlib.text import Text
from report.invented import Run
from report.invented_boards import RANDOM, answer, board_of, comparison_of, instance

from wishbench.report.figures.instance_names import readable_names
from wishbench.report.latex import latex_text
from wishbench.report.ranking.outputs import write_outputs
from wishbench.report.ranking.outputs.choice import Choice
from wishbench.report.ranking.outputs.drawing import looks_of
from wishbench.report.ranking.outputs.latex import standings_table
from wishbench.report.ranking.outputs.model_table import model_tables
from wishbench.report.ranking.outputs.pairwise_tables import pairwise_tables
from wishbench.report.ranking.outputs.profiles import profile
from wishbench.report.ranking.outputs.standings_figure import standings_figure

AWKWARD = '=</script><b>&"$\\x_%'
SPEED = "speed is 2.00 times"


@pytest.fixture(scope="module")
def comparison():
    run = Run()
    for family, upper in (("../first", 51.0), (AWKWARD, 60.0)):
        instance(run, family, f"{family}!")
        answer(run, "quick", 45.0, 55.0, 50.0, seconds=0.5, calibration_seconds=0.04)
        answer(run, "loose", 35.0, 65.0, **RANDOM)
        answer(run, "liar", 51.0, 52.0)
        answer(run, "picky", None, None, None, "none", status="refused", reason="too wide")
        timing = {"seconds": 15.0, "cpu_seconds": 5.0, "calibration_seconds": 0.02}
        answer(run, AWKWARD, 40.0 + 9 * (upper == 51), upper, **timing)
    instance(run, "other", "not chosen")
    answer(run, "quick", 45.0, 55.0)
    return comparison_of(run, AWKWARD)


@pytest.fixture(scope="module")
def folder(comparison, tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    write_outputs(comparison.board, Choice(rivals=["quick", "liar"]), folder, comparison)
    return folder


def test_the_page_opens_on_the_newcomers_places_and_filters_by_track_family_and_time(folder):
    def texts(selector):
        return tab.evaluate(f"[...document.querySelectorAll('{selector}')].map(e => e.innerText)")

    def shown(family, time):
        tab.evaluate(
            f"{{const f = document.forms[0].elements; f.family.selectedIndex = {family}; "
            f"f.time.value = {time}; f.time.dispatchEvent(new Event('input'))}}"
        )
        return list(zip(texts("td.text"), texts("td.gap"), strict=True))[:2]

    with chromium_tab(folder / "profile") as tab:
        tab.open(page := folder / "index.html")
        assert texts("h1 .name") == [AWKWARD]
        places = ["not entered", "1 of 4 3.69 nats", "1 of 4 3.69 nats", "1 of 4 6.94 nats"]
        assert texts("nav .place") == places
        assert [notice.split(":")[0] for notice in texts(".notice")] == [
            "liar is out of the tracks for bounds",
            "Starved",
        ]
        assert texts("td:first-child") == ["1", "2", "3", "out"]
        assert texts("tr.newcomer td.family") == ["2.00", "20.0"]
        tab.evaluate("[...document.querySelectorAll('th button')].at(-1).click()")
        assert texts("td.text") == ["quick", AWKWARD, "loose", "liar"]
        assert shown(1, 18) == [(AWKWARD, "2.00"), ("quick", "10.0")]
        tab.evaluate("document.getElementById('instances').open = true")
        assert texts(".lane + small") == ["2.00", "10.00", "30.00", "refuted"]
        bars = "[...document.querySelectorAll('.bar')].map(b => [b.style.left, b.style.width])"
        assert ["38%", "24%"] in tab.evaluate(bars)
        assert shown(1, 12) == [("quick", "10.0"), ("loose", "30.0")]
        assert ["38%", "24%"] not in tab.evaluate(bars)
        tab.evaluate("document.querySelector('nav button').click()")
        assert shown(2, 18) == [("quick", "0.000")]
        assert tab.evaluate("document.images[0].src").startswith("data:image/png")
        assert tab.console() == []
        assert [url for url in tab.requests() if not url.startswith("data:")] == [page.as_uri()]


def test_every_output_states_the_machines_speed_and_names_the_starved(folder):
    for name in ("index.html", "standings.tex", "models.tex", "comparison.tex"):
        text = (folder / name).read_text()
        assert SPEED in text
        assert "in 2 of 2 runs (33" in text
    for name in ("tracks", "leaderboard", "comparison", "cases"):
        rows = pd.read_csv(folder / f"{name}.csv")
        assert (set(rows["format"]), set(rows["machine_speed"])) == ({1}, {2})
        assert f"'{AWKWARD}" in set(rows["label"])


def test_a_choice_of_rivals_changes_the_table_but_no_rank(comparison, folder):
    source = standings_table(comparison.board, Choice("upper", ["loose", "picky"]))
    rows = [line.split(" & ")[:3] for line in source.splitlines() if line.endswith(r"\\")]
    ours = [rf"\textbf{{{cell}}}" for cell in ("1", latex_text(AWKWARD), "3.69")]
    assert rows[1:] == [ours, ["3", "loose", "15.0"]]
    assert "Ranks are among all 4 entrants. Not in this track: picky." in source
    tracks = pd.read_csv(folder / "tracks.csv").query("track == 'upper' and seconds == 20")
    ranks = tracks[tracks["family"].isna()].set_index("label")["rank"]
    assert ranks.fillna(0).to_dict() == {f"'{AWKWARD}": 1, "quick": 2, "loose": 3, "liar": 0}


def cells_of(source):
    lines = (line for line in source.splitlines() if line.endswith(r" \\"))
    return [line.removesuffix(r" \\").split(" & ") for line in lines]


def test_the_table_of_models_has_each_gap_and_ends_in_the_standings():
    instance(run := Run(), "f", "a")
    for label, upper in (("A", 51.0), ("B", 53.0), ("liar", 49.0), ("specialist", 52.0)):
        answer(run, label, None, upper)
    instance(run, "g", "b_1", log_z=None)
    for label, lower, upper in (("A", 40.0, None), ("B", None, 40.0), ("liar", None, 60.0)):
        answer(run, label, lower, upper)
    assert cells_of(model_tables(board_of(run), Choice("upper"))) == [
        ["Family", "Model", "log Z", "B", "A", "liar", "specialist"],
        ["f", "a", "50.00", "3.00", r"\textbf{1.00}", "out", "2.00"],
        ["g", r"b\_1", "(40.00)", r"\textbf{0.000}", "-", "out", ""],
        ["", "Typical (rank)", "", "1.00 (1)", f"{62**0.5 - 1:.2f} (2)", "out", "(-)"],
    ]


def test_no_latex_shows_the_order_of_the_mean_ranks():
    """`often` wins two cases of three by a little, and loses the third by far."""
    run = Run()
    for name, often in (("a", 50.9), ("b", 50.9), ("c", 69.0)):
        instance(run, "f", name)
        for label, upper in (("often", often), ("steady", 51.0), ("New", 69.5)):
            answer(run, label, None, upper)
    comparison = comparison_of(run, "New")
    [ranking] = comparison.rankings
    assert list(ranking.standings["label"]) == ["often", "steady", "New"]
    headings, *rows = cells_of(pairwise_tables(comparison))
    assert [row[1] for row in rows] == ["steady", "often", r"\textbf{New}"]
    assert not any("rank" in heading.lower() for heading in headings)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no pdflatex on the PATH")
def test_the_tables_and_the_figure_compile_within_one_column(comparison, folder):
    many = replace(comparison, rankings=comparison.rankings * 12)
    (folder / "many.tex").write_text(pairwise_tables(many))
    (folder / "paper.tex").write_text(
        r"\documentclass[twocolumn]{article}\usepackage{booktabs,graphicx}"
        r"\setlength{\textwidth}{6.75in}\setlength{\columnsep}{0.25in}\begin{document}"
        r"\input{standings.tex}\noindent\includegraphics{standings.pdf}\input{many.tex}"
        r"\input{models.tex}\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout


def test_the_figure_has_the_chosen_rivals_and_all_its_text_inside(comparison):
    board = comparison.board
    figure = standings_figure(board, Choice("lower", ["liar", "loose"]), looks_of(board))
    figure.draw_without_rendering()
    assert [t.get_text() for t in figure.axes[0].get_yticklabels()] == [AWKWARD, "loose", "liar"]
    notes = " ".join(figure.texts[-1].get_text().split())
    assert "liar is out: a wrong certain bound in 2 of 2 runs" in notes
    assert SPEED in notes
    for text in (text for text in figure.findobj(Text) if text.get_text() and text.get_visible()):
        assert figure.bbox.count_contains(text.get_window_extent().corners()) == 4


def test_figures_have_only_the_chosen_instances_and_mark_the_newcomer_alike(comparison, folder):
    assert "not chosen" not in set(comparison.tables.estimates["instance"])
    assert {path.parent.name for path in folder.glob("*/*.png")} == {"curves", "figures"}
    looks = looks_of(comparison.board)
    assert (looks[AWKWARD].colour, looks[AWKWARD].marker) == ("#000000", "*")
    assert [label for label, look in looks.items() if look.bold] == [AWKWARD]
    assert [look.colour for look in looks.values()].count("#000000") == 1


def test_with_nothing_to_rank_the_outputs_still_show_who_is_wrong(tmp_path):
    instance(run := Run(), "fig1", "no solution", log_z=-math.inf)
    answer(run, "old", None, 3.0)
    answer(run, "New", 1.0, None)
    write_outputs(comparison_of(run, "New").board, Choice("upper"), tmp_path)
    assert "New is out of the tracks for bounds" in (tmp_path / "index.html").read_text()
    assert "Not in this track: New." in (tmp_path / "standings.tex").read_text()
    assert pd.read_csv(tmp_path / "tracks.csv").empty


def test_an_instances_name_has_what_tells_it_apart():
    run, hidden = Run(), {"kind": "", "field": 0.0, "options": '{"shuffled":true}'}
    run.instance("e", "planar_n32_w2.0_shuffledTrue", family="planar", size=32, **hidden)
    for seed in (1, 2):
        run.instance("e", f"grid_mixed_s{seed}", seed=seed)
    run.instance("e", "grid_attractive", kind="attractive")
    run.instance("e", "as_typed")
    hidden |= {"size": None, "coupling": None, "options": '{"model":"DBN_13","shuffled":true}'}
    run.instance("e", "uai2014_modelDBN_13_shuffledTrue", family="uai2014", **hidden)
    assert list(readable_names(pd.DataFrame(run.rows["instances"], dtype=object)).values()) == [
        "planar 32, w = 3",
        *(f"grid 10, mixed, w = 3, seed {seed}" for seed in (1, 2)),
        *("grid 10, attractive, w = 3", "as_typed", "uai2014 DBN_13"),
    ]


@pytest.mark.parametrize(
    ("text", "source"),
    [
        ("50% R&D_1 #2 $x$", r"50\% R\&D\_1 \#2 \$x\$"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("^^5c~", r"\textasciicircum{}\textasciicircum{}5c\textasciitilde{}"),
        ("\N{GREEK SMALL LETTER LAMDA}-BP", r"\ensuremath{\lambda}-BP"),
        ("[a]--b\n\nc", "{[}a{]}-{}-b c"),
    ],
)
def test_latex_prints_text_as_typed(text, source):
    assert latex_text(text) == source


def test_a_profile_counts_cases_within_each_margin_and_never_a_failure():
    scores = np.array([[1, 3], [5, 4.5], [math.inf, 7], [math.inf, math.inf]])
    assert (4 * profile(scores, np.array([0.1, 1, 1e9]))).tolist() == [[1, 2], [2, 2], [2, 3]]
