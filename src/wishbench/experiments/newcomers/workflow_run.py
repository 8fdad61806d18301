"""A config that `compare` writes, and has the workflow run like any other."""

import json
import os
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import psutil

from wishbench.experiments.archive.finished_run import FinishedRun, read_finished_run
from wishbench.experiments.config import Baseline, Config, Sweep
from wishbench.experiments.control.command import snakemake_command
from wishbench.experiments.files import write_text
from wishbench.experiments.instances import Instance
from wishbench.experiments.loading import CONFIG_VARIABLE
from wishbench.experiments.newcomers.entries import Entry
from wishbench.experiments.plan.packing import JOB_START_SECONDS
from wishbench.experiments.plan.planner import make_plan
from wishbench.experiments.store.journal import read_journal
from wishbench.experiments.store.results_folder import Store

GRACE_SECONDS = 3.0

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Workload:
    """Tasks in all and still to run, and the most that the latter's time limits allow."""

    planned: int
    pending: int
    seconds: float


class WorkflowRun(ABC, Generic[Outcome]):
    """The run `name` in `folder`. `sections` are its config's experiments."""

    def __init__(self, name: str, sections: Mapping[str, Any], folder: Path) -> None:
        self._name, self._folder, self._store = name, folder, Store(folder / "results" / name)
        self._values = {"name": name, "grace_seconds": GRACE_SECONDS, "experiments": sections}
        self._plan = make_plan(Config.parse(self._values, f"the {name}"))

    @property
    def experiments(self) -> list[str]:
        return self._plan.experiments

    @property
    @abstractmethod
    def notes(self) -> list[str]:
        """What a reader must know of who runs, and on what."""

    @property
    def logs(self) -> Path:
        """The folder that takes what plug-ins print, tracebacks included."""
        return self._folder / "logs" / self._name

    def workload(self, retry_failed: bool = False) -> Workload:
        planned, pending, seconds = 0, 0, 0.0
        for key, series in self._plan.series.items():
            tasks, records = set(series.tasks()), read_journal(self._store.journal(key))
            done = {t for t, r in records.items() if not retry_failed or r["status"] != "failed"}
            planned, pending = planned + len(tasks), pending + len(tasks - done)
            seconds += len(tasks - done) * (series.time_limit_seconds or series.expected_seconds)
        return Workload(planned, pending, seconds)

    def job_seconds(self, load: Workload) -> float:
        """About what starting the jobs of the pending tasks takes."""
        return JOB_START_SECONDS * len(self._plan.parts) * load.pending / max(1, load.planned)

    def run(
        self, cores: int | None = 1, retry_failed: bool = False, passed: Sequence[str] = ()
    ) -> Outcome:
        """`passed` are Snakemake's arguments. Raises `CalledProcessError` if it fails."""
        values = self._values | {"retry_failed": retry_failed, "working_folder": str(Path.cwd())}
        if cores and not passed:
            values["memory_mb"] = psutil.virtual_memory().total // 2**20 // cores
        self._execute(values, cores, passed)
        return self._outcome(read_finished_run(self._store.root))

    def _execute(self, values: dict[str, Any], cores: int | None, passed: Sequence[str]) -> None:
        config = (self._folder / f"{self._name}.yaml").absolute()
        write_text(config, json.dumps(values, indent=1, ensure_ascii=False))
        arguments = ["tables", "--directory", str(self._folder), *(passed or ["--quiet", "all"])]
        named = {CONFIG_VARIABLE: json.dumps([str(config)])}
        command = snakemake_command(arguments, [], cores)
        subprocess.run(command, env=os.environ | named, stdout=2, check=True)

    @abstractmethod
    def _outcome(self, finished: FinishedRun) -> Outcome: ...


def section(seed: int, instances: Sequence[Instance], entries: Sequence[Entry]) -> dict[str, Any]:
    """One experiment of the config."""

    def listed(kind: type[Sweep | Baseline]) -> list[dict[str, Any]]:
        return [e.model_dump(mode="json", exclude_none=True) for e in entries if type(e) is kind]

    return {
        "seed": seed,
        "instances": [instance.config_entry() for instance in instances],
        "queries": listed(Sweep),
        "methods": listed(Baseline),
    }
