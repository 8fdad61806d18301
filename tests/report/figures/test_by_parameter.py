"""A figure of one's own pools nothing and drops nothing without saying so."""

import json

import pytest
from comparisons import VERSION_1
from report.invented import Run

from wishbench import InputError
from wishbench.experiments.archive import open_archive
from wishbench.experiments.config import OwnFigure
from wishbench.experiments.loading import load_config
from wishbench.report.figures import by_parameter, draw_figure
from wishbench.report.figures.sheet import Sheet

LEVELS, DENSITIES = (4, 9, 20), (0.1, 0.2)


def sweep(**facts):
    """A value is minus its level, plus ten times the density, plus 100 after elimination."""
    run = Run().instance("e", **facts)
    for level in LEVELS:
        run.query("Toeplitz", level, 0, -level, 500, solver="coset")
        for density in DENSITIES:
            for way, bonus in (("nopre", 0), ("diag", 100)):
                cells = {"hash": "iid", "hash_options": json.dumps({"density": density})}
                label, value = f"S, density={density}, sparsify={way}", 10 * density + bonus - level
                run.query(label, level, 0, value, 500, solver="coset", sparsify=way, **cells)
    return run


def drawn(run, **figure):
    """By panel and line, the points of the lower side; and the caption."""
    tables = run.tables()
    by_parameter.draw(sheet := Sheet("", tables, tables), OwnFigure(**figure))
    lines = {
        panel.title: {
            c.look.name: dict(zip(c.x, c.y, strict=True)) for c in panel.curves if c.side == "lower"
        }
        for panel in sheet.panels
    }
    return lines, " ".join(sheet.caption)


@pytest.mark.parametrize("x", ["density", "hash_options.density"])
def test_each_level_has_a_panel_and_a_sweep_without_the_setting_is_a_flat_line(x):
    lines, caption = drawn(sweep(), x=x)
    assert lines == {
        f"level = {level}": {
            "Toeplitz": {0.1: -level, 0.2: -level},
            "S, sparsify=nopre": {0.1: 1 - level, 0.2: 2 - level},
            "S, sparsify=diag": {0.1: 101 - level, 0.2: 102 - level},
        }
        for level in LEVELS
    }
    assert f"Drawn flat, having no {x}: Toeplitz." in caption


def test_estimates_of_sweeps_and_of_methods_are_placed_by_their_inner_options():
    run = Run().instance("e", exact=50.0)
    run.query("no sum", 1, 0, 1.0)
    for density in DENSITIES:
        options = {"hash_options": {"density": density}}
        run.answer(f"M, density={density}", "wish", options=json.dumps(options), lower=40 + density)
        run.query(f"S {density}", 1, 0, 1.0, hash_options=json.dumps(options["hash_options"]))
        run.sweep(f"S {density}", 0, 0, lower=30 + density)
    lines, caption = drawn(run, x="density", y="log_z")
    assert lines == {"": {"M": {0.1: 40.1, 0.2: 40.2}, "S 0.1 / S 0.2": {0.1: 30.1, 0.2: 30.2}}}
    assert "Not drawn, having no answer for log Z on these models: no sum." in caption


def test_an_archived_series_is_drawn_on_the_same_model_and_named_if_there_is_none():
    frames = open_archive(VERSION_1).experiments["fig1"].frames
    archived = {"archive": str(VERSION_1), "experiment": "fig1", "labels": "SCIP tuned"}
    name = "SCIP tuned (archive-v1 fig1)"
    run = sweep(checksum=frames["instances"]["checksum"][0])
    lines, _ = drawn(run, x="density", archived=archived)
    median = frames["queries"].query("label == 'SCIP tuned' and level == 4")["value"].median()
    assert lines["level = 4"][name] == dict.fromkeys(DENSITIES, median)
    assert list(lines) == [f"level = {level}" for level in LEVELS]
    _, caption = drawn(sweep(checksum="another"), x="density", archived=archived)
    assert f"on these models: {name}." in caption


def test_a_wrong_archived_label_is_refused_before_the_run():
    archived = {"archive": str(VERSION_1), "experiment": "fig1", "labels": ["M P"]}
    mine = {"instances": [{"family": "planar"}], "methods": [{"method": "mf"}]}
    mine["figure"] = {"x": "size", "archived": archived}
    with pytest.raises(InputError, match="has no 'M P' in fig1"):
        load_config(settings={"name": "mine", "experiments": {"e": mine}})


def test_the_table_has_the_figures_numbers_and_users_text_as_text(tmp_path):
    draw_figure("e", sweep().tables(), tmp_path, {"e": ("e", OwnFigure(x="density", title="5%"))})
    source = (tmp_path / "e.tex").read_text()
    assert source.count(r"\begin{table}") == len(LEVELS)
    assert r"\caption{5\%. level = 9. Log weight (nats).}" in source
    assert r"0.2 & S, sparsify=nopre & $-$7.00 & 500.00 \\" in source
