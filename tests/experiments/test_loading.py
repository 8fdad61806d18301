import json
from pathlib import Path

import pytest
from sweeps import GRID, method, sweep, values

from wishbench import InputError
from wishbench.experiments.bundle import preset_file, preset_names
from wishbench.experiments.config import Config, Levels
from wishbench.experiments.loading import load_config


def written(folder, config, name="mine.yaml", encoding="utf-8"):
    config = {key: value for key, value in config.items() if key != "name"}
    (folder / name).write_text(json.dumps(config), encoding=encoding)
    return [folder / name]


def test_the_default_preset_is_quick():
    assert load_config().name == "quick"


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_is_the_same_by_name_and_by_file(name):
    by_name, by_file = load_config(settings={"preset": name}), load_config([preset_file(name)])
    assert (by_file.name, by_file.experiments) == (name, by_name.experiments)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_runs_under_its_own_name_and_inherits_nothing(tmp_path, encoding):
    config = load_config(written(tmp_path, values([sweep()]), "my run.yaml", encoding))
    assert (config.name, list(config.experiments)) == ("my_run", ["e"])


def test_a_file_can_add_change_and_drop_a_presets_experiments(tmp_path):
    changes = values([sweep()], preset="smoke")
    changes["experiments"] |= {"fig1": None, "fig2": {"instances": [GRID]}}
    mine, smoke = load_config(written(tmp_path, changes)), load_config(settings={"preset": "smoke"})
    assert mine.name == "mine"
    assert set(mine.experiments) == set(smoke.experiments) - {"fig1"} | {"e"}
    assert mine.experiments["fig2"].instances[0].size == (2,)
    assert mine.experiments["fig2"].queries == smoke.experiments["fig2"].queries


def test_only_a_preset_may_use_its_name(tmp_path):
    with pytest.raises(InputError, match="name of its own"):
        load_config(written(tmp_path, values([sweep()]), "laptop.yaml"))
    with pytest.raises(InputError, match="name of its own"):
        load_config(settings={"preset": "smoke", "seed": 1})
    assert load_config(settings={"preset": "smoke", "seed": 1, "name": 2024}).name == "2024"
    assert load_config(settings={"preset": "smoke", "only": "fig1"}).name == "smoke"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"preset": "smok"}, "unknown preset 'smok': did you mean 'smoke'"),
        ({"presett": "smoke"}, "unknown key 'presett': did you mean 'preset'"),
        ({"only": "fig44"}, "no experiment 'fig44': did you mean 'fig4'"),
        ({"name": "../up"}, "names a folder"),
        ({"version": 2}, "version"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        load_config(settings=settings)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (values([sweep(trails=3)]), "e.queries.0: unknown key 'trails': did you mean 'trials'"),
        (values([sweep(levels={"strid": 2})]), "did you mean 'stride'"),
        (values([sweep(levels="every")]), "must be all, a list or"),
        (values([sweep(trials=True)]), "must be a number"),
        (values([sweep(time_limit_seconds=-1)]), "time_limit_seconds"),
        (values([sweep(label=7)]), "put it in quotes"),
        (values([sweep(), sweep()]), "two entries have the label 'brute'"),
        (values(methods=[method(command="true")]), "either method or command"),
        (values(), "give queries or methods"),
        (values([sweep()], instances=[{"file": "a.uai", "size": 3}]), "size cannot go with file"),
    ],
)
def test_bad_entries_are_named(config, message):
    with pytest.raises(InputError, match=message):
        Config.parse(config, "mine.yaml")


def test_a_missing_file_is_named():
    with pytest.raises(InputError, match=r"absent\.yaml"):
        load_config([Path("absent.yaml")])


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        (Levels(), (0, 1, 2, 3, 4, 5)),
        (Levels(stride=2), (0, 2, 4, 5)),
        (Levels(start=1, stop=3, stride=2), (1, 3)),
        (Levels(only=(9, 3, 3, 1)), (1, 3)),
        (Levels(start=6), ()),
    ],
)
def test_levels_keep_within_the_model(levels, expected):
    assert levels.within(5) == expected


def test_a_config_picks_entries_of_a_definition_and_sets_their_sizes():
    run = {"SCIP* | Coset": {"trials": 2, "options": {}}, "*tuned": None, "Coset": {"trials": 5}}
    mine = {"use": "fig1", "instances": {"size": [3, 4]}, "run": run}
    config = load_config(settings={"name": "mine", "experiments": {"fig1": mine}})
    experiment = config.experiments["fig1"]
    assert [(s.title, s.trials) for s in experiment.queries] == [
        ("SCIP paper ILP", 2),
        ("Coset", 5),
    ]
    assert experiment.queries[0].options["encoding"] == "paper"
    assert (experiment.instances[0].size, experiment.instances[0].coupling) == ((3, 4), (3.0,))


def test_a_wildcard_picks_an_entry_with_a_keyword_only_where_a_pattern_holds_that_word():
    def picked(run):
        settings = {"name": "mine", "experiments": {"fig1": {"use": "fig1", "run": run}}}
        return {
            s.title: s.trials for s in load_config(settings=settings).experiments["fig1"].queries
        }

    assert "SCIP cuts" not in picked({"*": {"trials": 2}})
    assert picked({"*": {"trials": 2}, "*cuts": {}})["SCIP cuts"] == 2


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"use": "fig_1", "run": {}}, "did you mean 'fig1'"),
        ({"use": "fig1", "run": {"Gurobi": {}}}, "no label matches 'Gurobi'"),
        ({"use": "fig1", "run": {"*": {"trails": 3}}}, "did you mean 'trials'"),
    ],
)
def test_a_faulty_use_of_a_definition_is_named(given, message):
    with pytest.raises(InputError, match=message):
        load_config(settings={"name": "mine", "experiments": {"e": given}})
