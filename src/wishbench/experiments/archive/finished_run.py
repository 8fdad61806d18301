"""A results folder, as far as it is finished."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wishbench.core.errors import InputError
from wishbench.experiments.aggregate import SUMMARY_FORMAT
from wishbench.experiments.archive.manifest import Manifest
from wishbench.experiments.archive.reading import (
    Archive,
    ArchivedExperiment,
    Frames,
    choose_experiments,
)
from wishbench.experiments.config import Config
from wishbench.experiments.csv_file import read_table
from wishbench.experiments.schema import TABLES
from wishbench.experiments.store.results_folder import Store


@dataclass(frozen=True, eq=False)
class FinishedRun:
    """`experiments` holds each chosen experiment's tables, and `provenance` their origin."""

    folder: Path
    config: Config
    experiments: dict[str, Frames]
    provenance: dict[str, list[dict[str, Any]]]

    def as_archive(self) -> Archive:
        """To rank it. Nothing is written, so its models cannot be built from it."""
        experiments = {}
        for name, frames in self.experiments.items():
            checksums = frames["instances"].set_index("instance")["checksum"].to_dict()
            manifest = Manifest.model_construct(
                experiment=name,
                config=self.config,
                provenance=tuple(self.provenance[name]),
                versions={},
                instances=checksums,
                files={},
            )
            experiments[name] = ArchivedExperiment(self.folder, manifest, frames)
        return Archive(self.folder, experiments)


def is_run(folder: Path) -> bool:
    """Whether the workflow has started a run with these results."""
    return Store(folder).plan.is_file() or Store(folder).summary.is_file()


def read_run_summary(folder: Path) -> tuple[Config, dict[str, list[dict[str, Any]]]]:
    """The config that a run's tables were made from, and each experiment's provenance."""
    store = Store(folder)
    if not store.summary.is_file():
        cause = "its run has not finished" if store.plan.is_file() else "it holds no run's results"
        raise InputError(f"{folder}: {cause}: there is no {store.summary.name}")
    try:
        summary = json.loads(store.summary.read_bytes())
        if summary["format"] != SUMMARY_FORMAT:
            raise ValueError(f"it has format {summary['format']}, not {SUMMARY_FORMAT}")
        values, provenance = summary["config"], summary["provenance"]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{store.summary} cannot be read: {error}") from None
    return Config.parse(values, str(store.summary)), provenance


def read_finished_run(folder: Path, experiments: Sequence[str] = ()) -> FinishedRun:
    """The named experiments of a folder such as `results/quick`, or all. Each must be finished."""
    config, provenance = read_run_summary(folder)
    chosen = choose_experiments(experiments, list(config.experiments), folder)
    frames = {name: read_table(name, Store(folder).tables / f"{name}.csv") for name in TABLES}
    left = frames["instances"].groupby("experiment")["pending"].sum().to_dict()
    finished = [name for name in config.experiments if left.get(name) == 0]
    if unfinished := [name for name in chosen if name not in finished]:
        advice = f", or pick from {', '.join(finished)} with --experiment" if finished else ""
        raise InputError(f"{folder}: {', '.join(unfinished)} not finished: resume the run{advice}")
    parts = {
        name: {t: f[f["experiment"] == name].reset_index(drop=True) for t, f in frames.items()}
        for name in chosen
    }
    return FinishedRun(folder, config, parts, {name: provenance.get(name, []) for name in chosen})
