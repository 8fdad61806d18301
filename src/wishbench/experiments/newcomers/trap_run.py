"""Running on the traps every entrant that gave an upper bound."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from wishbench.experiments.archive.finished_run import (
    FinishedRun,
    read_finished_run,
    read_run_summary,
)
from wishbench.experiments.archive.reading import Frames
from wishbench.experiments.config import Baseline, Config
from wishbench.experiments.newcomers.workflow_run import WorkflowRun, section
from wishbench.experiments.traps import TRAP_INSTANCES, TRAP_SECONDS, TRAPS


class TrapRun(WorkflowRun[FinishedRun]):
    """Each entry runs once on each trap, for no longer than it had elsewhere."""

    def __init__(self, name: str, entries: Sequence[Baseline], seed: int, folder: Path) -> None:
        def shortened(entry: Baseline) -> Baseline:
            seconds = min(entry.budget_seconds or TRAP_SECONDS, TRAP_SECONDS)
            update = {"budget_seconds": seconds, "expected_seconds": None, "repeats": 1}
            return entry.model_copy(update=update)

        listed = section(seed, [], list(map(shortened, entries)))
        super().__init__(name, {TRAPS: listed | {"instances": TRAP_INSTANCES}}, folder)

    @property
    def notes(self) -> list[str]:
        return ["The traps test upper bounds, and add nothing to a gap."]

    def _outcome(self, finished: FinishedRun) -> FinishedRun:
        return finished


def traps_for(labels: Collection[str], config: Config, name: str, folder: Path) -> TrapRun | None:
    """The run `name` of the methods of `config` that have these labels, if there are any."""
    methods = (entry for experiment in config.experiments.values() for entry in experiment.methods)
    entries = {entry.title: entry for entry in methods if entry.title in labels}
    seed = config.seed_of(next(iter(config.experiments)))
    return TrapRun(name, list(entries.values()), seed, folder) if entries else None


def with_upper_bounds(frames: Frames) -> set[str]:
    """The labels that ever claimed an upper bound on log Z. An exact answer is one."""
    labels = set()
    for table, column in (("estimates", "upper"), ("traces", "bound")):
        rows = frames[table][~frames[table]["guarantee"].isin(["", "none"])]
        labels |= set(rows["label"][(rows[column] < np.inf) | (rows["guarantee"] == "exact")])
    return labels


def traps_of_run(folder: Path, name: str, label: str) -> Frames | None:
    """What a finished run's entry `name` answered on its traps, under `label`."""

    def relabelled(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["label"] == name].assign(label=label) if "label" in rows else rows

    if TRAPS not in read_run_summary(folder)[0].experiments:
        return None
    frames = read_finished_run(folder, [TRAPS]).experiments[TRAPS]
    return {table: relabelled(rows) for table, rows in frames.items()}
