"""The archives that ship with the package stay whole, and this version still makes their inputs."""

import pytest

from wishbench.experiments.archive import find_archive
from wishbench.experiments.archive.reading import open_experiment
from wishbench.experiments.archive.verifying import verify_experiment
from wishbench.experiments.loading import load_config

SHIPPED = find_archive("laptop").parent
EXPERIMENTS = sorted(SHIPPED.glob("*/*/"))


@pytest.mark.parametrize("folder", EXPERIMENTS, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_each_experiment_is_finished_and_its_inputs_are_made_again(folder):
    experiment = open_experiment(folder)
    assert experiment.frames["instances"]["pending"].sum() == 0
    assert verify_experiment(experiment) == []


@pytest.mark.parametrize("preset", ["laptop", "hard"])
def test_each_experiment_of_the_preset_is_archived(preset):
    archived = {folder.name for folder in EXPERIMENTS if folder.parent.name == preset}
    assert archived == set(load_config(settings={"preset": preset}).experiments)


def test_they_fit_in_15_megabytes():
    assert sum(file.stat().st_size for file in SHIPPED.rglob("*") if file.is_file()) < 15e6
