import math
import subprocess
import sys
from dataclasses import replace

import pytest
from matplotlib.text import Text
from report.invented import Run

from wishbench.core.errors import InputError
from wishbench.report.figures import FIGURES, draw_figure, figure_names, make_figure
from wishbench.report.figures.method_looks import KNOWN

NONE = -math.inf
ODD_NAMES = ['a<b>&"x$_{', "_hidden", r"$\frac$"]


def whole_run(newcomer=None, **facts):
    """A few rows for every figure."""
    run = Run()
    for experiment, label, cells in (
        ("fig1", "SCIP paper ILP", {"trace": [(1.0, 240.0)]}),
        ("fig2", "Diag, paper ILP, cold", {}),
        ("fig3", "SCIP paper ILP", {"length": 4}),
        ("mine", "scip", {}),
    ):
        run.instance(experiment, **facts)
        for trial in range(3):
            run.query(label, 20, trial, 100.0 + trial, 230.0, **cells)
            if newcomer:
                run.query(newcomer, 20, trial, 110.0, 220.0, solver="new.py:New", **cells)
    for experiment, family in (("fig4", "grid"), ("complete", "complete"), ("mine", "file")):
        run.instance(experiment, exact=200.0, family=family, **facts)
        run.answer("Mean field", "mf", lower=190.0, estimate=190.0)
        run.answer("WMB", "wmb", upper=204.0, estimate=204.0)
        run.sweep("SCIP tuned", 199.0, 220.0, "xor", lower=195.0, upper=225.0)
        if newcomer:
            run.answer(newcomer, "new.py:New", lower=198.0, upper=203.0)
    return run


def words(figure):
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def markers(axes, label, strip=False, hollow=False):
    """A label's marked points, on the y axis or else in a strip."""
    colour = KNOWN[label].colour
    return sorted(
        (float(x), float(y))
        for line in axes.lines
        if line.get_marker() == KNOWN[label].marker
        and line.get_markeredgecolor() == colour
        and (line.get_transform() is axes.transData) != strip
        and (line.get_markerfacecolor() == "white") == hollow
        for x, y in line.get_xydata()
    )


def test_a_config_draws_the_figures_of_its_experiments():
    assert figure_names(["fig3_long", "claim_hashes"]) == ["fig3", "fig3_companion"]
    assert figure_names(["fig4", "fig40"]) == [
        "fig4",
        "fig4_formulations",
        "fig4_companion",
        "summary",
    ]


def test_an_unknown_figure_is_refused_with_the_nearest_name():
    with pytest.raises(InputError, match="did you mean 'complete'"):
        make_figure("compleet", Run().tables())


def test_asking_for_names_loads_no_heavy_library():
    heavy = "{'matplotlib', 'pandas'} & set(sys.modules)"
    code = f"import sys, wishbench.report.figures; sys.exit(bool({heavy}))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("name", FIGURES)
def test_a_newcomer_is_drawn_bold_under_its_name_as_typed(name):
    for newcomer in ODD_NAMES if name == "fig4" else ODD_NAMES[:1]:
        figure = make_figure(name, whole_run(newcomer).tables())
        figure.draw_without_rendering()
        first = figure.legends[0].get_texts()[0]
        assert (first.get_text(), first.get_parse_math()) == (newcomer, False)
        assert any(line.get_marker() == "*" for line in figure.axes[0].lines)
        assert "PARTIAL" not in words(figure)


@pytest.mark.parametrize("name", FIGURES)
def test_an_unfinished_sweep_is_drawn_and_says_so(name):
    tables = whole_run(pending=40).tables()
    for step in (slice(0), slice(1, None, 2)):
        cut = {key: getattr(tables, key)[step] for key in ("queries", "traces", "estimates")}
        assert "PARTIAL" in words(make_figure(name, replace(tables, **cut)))


def test_both_files_are_written_and_equal_tables_give_equal_files(tmp_path):
    for folder in "ab":
        draw_figure("fig4", whole_run(ODD_NAMES[0]).tables(), tmp_path / folder)
    for name, magic in (("fig4.png", b"\x89PNG"), ("fig4.pdf", b"%PDF")):
        assert (tmp_path / "a" / name).read_bytes().startswith(magic)
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


def test_figure_1_holds_a_bound_from_the_moment_that_it_is_proven():
    run = Run().instance("fig1")
    run.query("SCIP paper ILP", 20, 0, 100.0, 225.0, [(2.0, 240.0), (5.0, 230.0)], seconds=6.0)
    axes = make_figure("fig1", run.tables()).axes[0]
    assert [y for _, y in markers(axes, "SCIP paper ILP")] == [240, 240, 240, 230, 225]
    assert min(x for line in axes.lines for x in line.get_xdata()) == pytest.approx(2)
    companion = make_figure("fig1_companion", run.tables()).axes[0]
    assert max(x for x, _ in markers(companion, "SCIP paper ILP", strip=True)) < 2


def test_a_median_counts_the_queries_that_found_nothing():
    run, label = Run().instance("fig2"), "NoPre, paper ILP, cold"
    for level, values in ((10, [NONE, 5.0, 9.0]), (20, [NONE, NONE, 9.0])):
        for trial, value in enumerate(values):
            run.query(label, level, trial, value, sparsify="nopre")
    figure = make_figure("fig2", run.tables())
    assert markers(figure.axes[0], label) == [(10, 5)]
    in_strips = [(x, y > 0.5) for x, y in markers(figure.axes[0], label, strip=True)]
    assert in_strips == [(10, True), (20, False), (20, True)]
    assert "no solution found" in words(figure)
    assert "no bound" in [tick.get_text() for tick in figure.axes[0].get_yticklabels()]


def test_figure_2_starts_each_series_as_the_paper_does_and_its_companion_has_every_start():
    run = Run().instance("fig2")
    for name in ("NoPre", "Diag"):
        for warm, start in enumerate(("cold", "warm")):
            cells = {"sparsify": name.lower(), "warm_start": bool(warm)}
            run.query(f"{name}, tuned, {start}", 10, 0, 7.0, 9.0, encoding="xor", **cells)
            run.query(f"{name}, paper ILP, {start}", 10, 0, 1.0 + warm, 9.0, **cells)
    figure = make_figure("fig2", run.tables())
    (axes,) = figure.axes
    assert legend(figure)[:2] == ["NoPre, cold start, 8 s a query", "Diag, warm start, 8 s a query"]
    assert [markers(axes, f"{n}, tuned, cold")[0][1] for n in ("NoPre", "Diag")] == [1, 2]
    titles = [axes.get_title("left") for axes in make_figure("fig2_companion", run.tables()).axes]
    assert [title[4:] for title in titles] == [
        f"SCIP, {formulation}\n{start} start, 8 s a query"
        for formulation in ("paper's ILP", "tuned formulation")
        for start in ("Cold", "Warm")
    ]


def short_xors(**levels_by_experiment):
    """A query's value is its time limit: 8 s in `fig3`, and 60 s in any other experiment."""
    run = Run()
    for experiment, levels in levels_by_experiment.items():
        seconds = 8.0 if experiment == "fig3" else 60.0
        run.instance(experiment)
        for level in levels:
            run.query("SCIP paper ILP", level, 0, seconds, length=4, time_limit_seconds=seconds)
    return run


@pytest.mark.parametrize(
    ("longer", "values", "limit"),
    [
        ({"fig3_mixed": [10, 30]}, [8, 8, 8, 8], "8 s"),
        ({"fig3_mixed": [10, 30], "fig3_rest_mixed": [0, 80]}, [60, 60, 60, 60], "60 s"),
        ({"fig3_mixed": [200]}, [8, 8, 8, 8, 60], "8 to 60 s"),
    ],
)
def test_a_series_is_drawn_once_at_the_strongest_budget_that_covers_it(longer, values, limit):
    figure = make_figure("fig3", short_xors(fig3=[0, 10, 30, 80], **longer).tables())
    assert [y for _, y in markers(figure.axes[0], "SCIP paper ILP")] == values
    assert legend(figure) == [f"SCIP, paper's ILP, {limit} a query"]


def test_what_figure_3_leaves_out_is_in_its_companion():
    run = short_xors(fig3=[0, 80], fig3_mixed=[10])
    run.query("SCIP tuned", 0, 0, 1.0, length=4, encoding="xor")
    run.query("Coset", 0, 0, 1.0, length=4, solver="coset")
    run.query("BP", 0, 0, 1.0, length=50, solver="bp")
    assert legend(make_figure("fig3", run.tables())) == ["SCIP, paper's ILP, 8 s a query"]
    assert legend(make_figure("fig3_companion", run.tables())) == [
        "SCIP, paper's ILP, 8 s a query",
        "SCIP, paper's ILP, 60 s a query",
        "SCIP, tuned formulation, 8 s a query",
        "Coset solver (our addition), 8 s a query",
        "BP, 8 s a query",
    ]


@pytest.mark.parametrize(
    ("sizes", "drawn"), [((10,), "tuned formulation"), ((10, 15), "paper's ILP")]
)
def test_figure_4_takes_the_papers_ilp_if_that_reaches_every_panel(sizes, drawn):
    run = Run()
    for size in (10, 15):
        run.instance("fig4", exact=200.0, size=size).sweep("SCIP tuned", 190.0, 220.0, "xor")
        if size in sizes:
            run.sweep("SCIP paper ILP", 180.0, 230.0)
    names = [name for name in legend(make_figure("fig4", run.tables())) if "WISH" in name]
    assert names == [f"WISH: SCIP, {drawn}, 600 s a query"]


def test_figure_4_takes_the_cuts_and_leaves_staircase_hashes_to_its_companion():
    run = Run().instance("fig4", exact=200.0)
    run.sweep("SCIP tuned", 190.0, 220.0, "xor")
    run.adaptive("SCIP cuts", 199.0, 210.0, "scip")
    run.adaptive("Coset", 201.0, 202.0, "coset", staircase=True, lower=195.0, upper=207.0)
    run.adaptive("Coset Toeplitz", 197.0, 203.0, "coset", lower=194.0, upper=208.0)
    paper, companion = (make_figure(name, run.tables()) for name in ("fig4", "fig4_companion"))
    assert markers(paper.axes[0], "SCIP tuned") == []
    assert markers(paper.axes[0], "SCIP cuts") == [(3, -1), (3, 10)]
    assert markers(paper.axes[0], "Coset") == [(3, -3), (3, 3)]
    assert markers(companion.axes[0], "Coset") == [(3, -5), (3, 7)]
    assert ["staircase" in words(figure) for figure in (paper, companion)] == [False, True]


def test_figure_3_marks_projected_answers_and_states_the_budget():
    run = Run().instance("fig3")
    limits = {"time_limit_seconds": None, "work_limit": 2500}
    for level in (10, 60):
        run.query("BP", level, 0, 7.0, solver="bp", length=4, projected=level > 40, **limits)
    figure = make_figure("fig3", run.tables())
    assert markers(figure.axes[0], "BP") == [(10, 7)]
    assert markers(figure.axes[0], "BP", hollow=True) == [(60, 7)]
    assert "BP, 2,500 iterations a query" in legend(figure)
    assert "over 1 draw;" in words(figure)


def test_figure_4_draws_the_papers_curves_and_its_companion_the_certified_bounds():
    tables = whole_run().tables()
    paper, companion = (make_figure(name, tables) for name in ("fig4", "fig4_companion"))
    assert markers(paper.axes[0], "SCIP tuned") == [(3, -1), (3, 20)]
    assert markers(companion.axes[0], "SCIP tuned") == [(3, -5), (3, 25)]
    assert (markers(paper.axes[0], "WMB"), markers(companion.axes[0], "WMB")) == ([], [(3, 4)])
    assert "only up to a constant factor" in words(paper)
    assert "WISH: SCIP, tuned formulation, 600 s a query" in legend(paper)
    assert "SCIP's sweeps ran every level, T = 7" in words(paper)
    assert paper.axes[1].get_ylim() == (-3, 3)
    assert (3, -1) in markers(paper.axes[1], "SCIP tuned")


def test_figure_4_shows_strides_missing_bounds_and_unconverged_bp():
    run = Run().instance("fig4", exact=200.0)
    run.answer("BP", "bp", estimate=210.0, converged=False)
    run.sweep("SCIP paper ILP", 150.0, None, num_levels=11)
    figure = make_figure("fig4", run.tables())
    assert markers(figure.axes[0], "BP", hollow=True) == [(3, 10)]
    assert [y > 0.5 for _, y in markers(figure.axes[0], "SCIP paper ILP", strip=True)] == [True]
    assert "SCIP's sweeps ran 11 of 101 levels" in words(figure)


def test_the_width_of_the_baselines_interval_runs_from_mean_field_to_wmb():
    figure = make_figure("complete", whole_run().tables())
    assert markers(figure.axes[0], "WMB") == [(10, 14)]
    assert markers(figure.axes[0], "SCIP tuned") == [(10, 30)]
    assert "2 of 2 intervals hold it" in words(figure)


def test_ais_pairs_with_the_log_determinant_bound():
    run = Run().instance("complete", exact=200.0, family="complete")
    run.answer("AIS", "ais", lower=199.0)
    run.answer("Log-det", "logdet", upper=208.0)
    figure = make_figure("complete", run.tables())
    assert markers(figure.axes[0], "Log-det") == [(10, 9)]
    assert "AIS to Log-determinant" in words(figure)


@pytest.mark.parametrize(("name", "experiment"), [("summary", "mine"), ("fig4", "fig4")])
def test_files_are_drawn_by_instance_as_errors_or_else_as_intervals(name, experiment):
    run = Run()
    for instance, exact in (("known $1$", 50.0), ("wide", None), ("impossible", NONE)):
        run.instance(experiment, instance, exact, family="file", kind="")
        run.answer("TRW", "trw", upper=53.0)
        run.answer("Mean field", "mf", lower=NONE if exact == NONE else 49.0)
    errors, intervals = make_figure(name, run.tables()).axes
    assert [y for _, y in markers(errors, "TRW") + markers(errors, "Mean field")] == [3, -1]
    assert errors.get_xticklabels()[0].get_text() == "known $1$\nlog Z = 50"
    assert intervals.get_xticklabels()[0].get_text() == "wide\norigin = 51"
    assert markers(intervals, "Mean field")[0][1] == -2


def test_a_newcomer_cannot_pass_for_a_baseline_by_its_name():
    names = legend(make_figure("fig4", whole_run("trw").tables()))
    assert names[0] == "trw"
    assert not any("TRW-BP" in name for name in names)


def test_a_newcomer_with_a_budget_is_drawn_beside_the_ilp_that_it_is_ranked_against():
    run = Run()
    run.instance("fig4", exact=200.0, family="grid")
    run.sweep("SCIP paper ILP", 190.0, 240.0, lower=186.0, upper=245.0)
    run.adaptive("SCIP cuts", 199.0, 210.0, "scip", lower=195.0, upper=215.0)
    run.answer("Mine", "new.py:New", lower=198.0, upper=203.0)
    named = " ".join(
        legend(make_figure("fig4_companion", run.tables(), newcomers={"Mine": "Mine"}))
    )
    assert ("cuts" in named, "paper's ILP" in named) == (True, False)


def test_a_single_level_is_the_only_tick_on_its_axis():
    axes = make_figure("fig2", whole_run("Mine").tables()).axes[0]
    low, high = axes.get_xlim()
    assert [tick for tick in axes.get_xticks() if low <= tick <= high] == [20]
