"""Newcomers as a config of their own, which the workflow runs like any other."""

import json
import os
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import psutil

from wishbench.core.errors import InputError
from wishbench.core.options import suggestion
from wishbench.experiments.archive import Archive, ArchivedExperiment
from wishbench.experiments.archive.finished_run import read_finished_run
from wishbench.experiments.archive.reading import join_frames
from wishbench.experiments.config import Baseline, Config, Sweep
from wishbench.experiments.control.command import snakemake_command
from wishbench.experiments.draws import draw, system_checksum
from wishbench.experiments.files import write_text
from wishbench.experiments.instances import Instance
from wishbench.experiments.loading import CONFIG_VARIABLE
from wishbench.experiments.newcomers.lineup import Entry, make_lineup
from wishbench.experiments.newcomers.new_results import Fresh, cpu_models
from wishbench.experiments.newcomers.request import Newcomer, Request
from wishbench.experiments.newcomers.scope import (
    choose_scope,
    default_experiments,
    free_label,
    labels_of,
)
from wishbench.experiments.plan.packing import JOB_START_SECONDS
from wishbench.experiments.plan.planner import make_plan
from wishbench.experiments.store.journal import read_journal
from wishbench.experiments.store.results_folder import Store
from wishbench.parity.hashes import HASH_FAMILIES

GRACE_SECONDS = 3.0
_NAME = "comparison"


@dataclass(frozen=True)
class Workload:
    """Tasks in all and still to run, and the most that the latter's time limits allow."""

    planned: int
    pending: int
    seconds: float


class NewcomerRun:
    """Newcomers of one kind, by name, against an archive. The workflow runs in `folder`."""

    def __init__(
        self, archive: Archive, newcomers: Mapping[str, Newcomer], request: Request, folder: Path
    ) -> None:
        self._folder, self._store = folder, Store(folder / "results" / _NAME)
        self._newcomers = {free_label(archive, name): own for name, own in newcomers.items()}
        kind = next(iter(newcomers.values())).kind
        scope = choose_scope(archive, request, kind, default_experiments(archive, kind))
        self._labels: dict[str, dict[str, str]] = {name: {} for name in scope}
        self._left_out: dict[str, list[str]] = {}
        self._twins: dict[str, dict[str, str]] = {name: {} for name in scope}
        self._reruns: dict[str, Entry] = {}
        self._is_hash = kind == "hash"
        self._is_evened = self._is_hash or request.budget_seconds is not None
        sections = {}
        for name, instances in scope.items():
            experiment, entries = archive.experiments[name], list[Entry]()
            reruns: dict[str, Entry] = {}
            for given, (label, newcomer) in zip(newcomers, self._newcomers.items(), strict=True):
                lineup = make_lineup(experiment, newcomer, label, replace(request, name=given))
                self._labels[name] |= {entry.title: label for entry in lineup.newcomers}
                entries += lineup.newcomers
                reruns |= {entry.title: entry for entry in lineup.reruns}
                self._left_out[name] = lineup.left_out
                self._twins[name] |= lineup.twins
            self._reruns |= reruns
            sections[name] = _section(experiment, instances, [*entries, *reruns.values()])
        labels = {label for name in scope for label in labels_of(archive.experiments[name].entries)}
        for label in set(request.rerun) - labels:
            hint = suggestion(label, labels)
            raise InputError(f"--rerun: no label {label!r} is compared: {hint}")
        self._values = {"name": _NAME, "grace_seconds": GRACE_SECONDS, "experiments": sections}
        self._plan = make_plan(Config.parse(self._values, "the comparison"))
        for name in scope:
            self._verify(archive.experiments[name], kind == "hash")

    @property
    def experiments(self) -> list[str]:
        return list(self._labels)

    @property
    def notes(self) -> list[str]:
        """What is done so that the rivals are fair ones."""
        notes = []
        if self._reruns:
            settings = "settings" if self._is_hash else "budget"
            if self._is_hash and any("staircase" in e.options for e in self._reruns.values()):
                settings += ", and so without staircase hashes"
            settings = f" with the newcomer's {settings}" * self._is_evened
            notes.append(f"Run again on this machine{settings}: {'; '.join(self._reruns)}.")
        if left_out := dict.fromkeys(k for labels in self._left_out.values() for k in labels):
            notes.append(f"Left out for their staircase hashes: {'; '.join(left_out)}.")
        return notes

    @property
    def logs(self) -> Path:
        """The folder that takes what plug-ins print, tracebacks included."""
        return self._folder / "logs" / _NAME

    def workload(self, retry_failed: bool = False) -> Workload:
        self._adopt_journal()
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
    ) -> Fresh:
        """`passed` are Snakemake's arguments. Raises `CalledProcessError` if it fails."""
        self._adopt_journal()
        values = self._values | {"retry_failed": retry_failed, "working_folder": str(Path.cwd())}
        if cores and not passed:
            values["memory_mb"] = psutil.virtual_memory().total // 2**20 // cores
        config = (self._folder / f"{_NAME}.yaml").absolute()
        write_text(config, json.dumps(values, indent=1, ensure_ascii=False))
        arguments = ["tables", "--directory", str(self._folder), *(passed or ["--quiet", "all"])]
        named = {CONFIG_VARIABLE: json.dumps([str(config)])}
        command = snakemake_command(arguments, [], cores)
        subprocess.run(command, env=os.environ | named, stdout=2, check=True)
        finished = read_finished_run(self._store.root)
        plugins = [newcomer.plugin for newcomer in self._newcomers.values()]
        kind = next(iter(self._newcomers.values())).kind
        return Fresh(
            name=" and ".join(self._newcomers),
            source="; ".join(f"{kind} {plugin.name}" for plugin in plugins),
            options=plugins[0].options if len(plugins) == 1 else {},
            frames=join_frames(finished.experiments.values()),
            newcomers=self._labels,
            cpu=cpu_models([made for own in finished.provenance.values() for made in own]),
            left_out=self._left_out,
            notes=self.notes,
            twins=self._twins,
        )

    def _adopt_journal(self) -> None:
        """A comparison that kept its journal at the top of its folder goes on from that."""
        earlier, journal = self._folder / "journal", self._store.journal("")
        if earlier.is_dir() and not journal.exists():
            journal.parent.mkdir(parents=True, exist_ok=True)
            earlier.rename(journal)

    def _verify(self, experiment: ArchivedExperiment, has_own_draws: bool) -> None:
        """Before anything is solved: each model and system here is one that the archive has."""
        queries = experiment.frames["queries"]
        columns = ["instance", "level", "trial", "system_checksum"]
        archived = set(queries[columns].itertuples(index=False, name=None))
        for entry in (e for e in self._plan.entries if e.experiment == experiment.name):
            series = self._plan.series[entry.series]
            if experiment.manifest.instances.get(entry.instance) != series.checksum:
                cause = f"{entry.instance} is not the model that it was: it changed"
                raise InputError(f"{experiment.folder}: {cause}")
            draws = series.draws
            if not draws or (has_own_draws and entry.label in self._labels[experiment.name]):
                continue
            family = HASH_FAMILIES.load(draws.family.name)(draws.family.given)
            # Where its rivals differ in levels and trials, a sweep also has queries that none had.
            alike = queries[queries["hash_seed"].isin([*map(draws.hash_seed, entry.block.tasks())])]
            asked = set(alike[["trial", "level"]].itertuples(index=False, name=None))
            for trial, level in sorted(asked) or entry.block.tasks() * (not has_own_draws):
                system = draw(family, draws.num_bits, level, draws.hash_seed((trial, level)))
                if (entry.instance, level, trial, system_checksum(system)) not in archived:
                    raise InputError(
                        f"{experiment.folder}: the hash family {draws.family.name} does not draw "
                        f"the archived query of {entry.instance} at level {level}, trial {trial}"
                    )


def _section(
    experiment: ArchivedExperiment, instances: Sequence[Instance], entries: Sequence[Entry]
) -> dict[str, Any]:
    def listed(kind: type[Sweep | Baseline]) -> list[dict[str, Any]]:
        return [e.model_dump(mode="json", exclude_none=True) for e in entries if type(e) is kind]

    return {
        "seed": experiment.manifest.config.seed_of(experiment.name),
        "instances": [instance.config_entry() for instance in instances],
        "queries": listed(Sweep),
        "methods": listed(Baseline),
    }
