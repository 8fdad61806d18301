"""Newcomers as a config of their own, which the workflow runs like any other."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from wishbench.core.errors import InputError
from wishbench.core.limits import Clock
from wishbench.core.options import suggestion
from wishbench.experiments.archive import Archive, ArchivedExperiment
from wishbench.experiments.archive.finished_run import FinishedRun
from wishbench.experiments.archive.reading import join_frames
from wishbench.experiments.draws import draw, system_checksum
from wishbench.experiments.newcomers.entries import Entry
from wishbench.experiments.newcomers.lineup import make_lineup
from wishbench.experiments.newcomers.new_results import Fresh, cpu_models
from wishbench.experiments.newcomers.request import Newcomer, Request
from wishbench.experiments.newcomers.scope import (
    choose_scope,
    default_experiments,
    free_label,
    labels_of,
)
from wishbench.experiments.newcomers.trap_run import TrapRun, traps_for, with_upper_bounds
from wishbench.experiments.newcomers.workflow_run import WorkflowRun, section
from wishbench.experiments.plan.series import HashDraws, Task
from wishbench.experiments.traps import TRAPS
from wishbench.parity.hashes import HASH_FAMILIES
from wishbench.parity.sparsify import SPARSIFIERS, is_known_by_name, sparsify, warm_up_sparsifier

_NAME = "comparison"


class NewcomerRun(WorkflowRun[Fresh]):
    """Newcomers of one kind, by name, against an archive. The workflow runs in `folder`."""

    def __init__(
        self, archive: Archive, newcomers: Mapping[str, Newcomer], request: Request, folder: Path
    ) -> None:
        self._archive = archive
        self._newcomers = {
            free_label(archive, name): newcomer for name, newcomer in newcomers.items()
        }
        kind = next(iter(newcomers.values())).kind
        scope = choose_scope(archive, request, kind, default_experiments(archive, kind))
        self._labels: dict[str, dict[str, str]] = {name: {} for name in scope}
        self._left_out: dict[str, list[str]] = {}
        self._twins: dict[str, dict[str, str]] = {name: {} for name in scope}
        self._reruns: dict[str, Entry] = {}
        self._setups: dict[str, dict[str, int]] = {}
        self._has_twins = kind in ("hash", "sparsifier")
        self._has_equal_settings = self._has_twins or request.budget_seconds is not None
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
                if lineup.setups:
                    self._setups[name] = self._setups.get(name, {}) | lineup.setups
            self._reruns |= reruns
            seed = experiment.manifest.config.seed_of(name)
            sections[name] = section(seed, instances, [*entries, *reruns.values()])
        labels = {label for name in scope for label in labels_of(archive.experiments[name].entries)}
        for label in set(request.rerun) - labels:
            hint = suggestion(label, labels)
            raise InputError(f"--rerun: no label {label!r} is compared: {hint}")
        super().__init__(_NAME, sections, folder)
        self._adopt_journal()
        for name in scope:
            self._verify(archive.experiments[name], kind == "hash")

    @property
    def notes(self) -> list[str]:
        """What is done so that the rivals are fair ones."""
        notes = []
        if self._reruns:
            settings = "settings and today's code" if self._has_twins else "budget"
            if self._has_twins and any("staircase" in e.options for e in self._reruns.values()):
                settings += ", and without staircase hashes"
            settings = f" with the newcomer's {settings}" * self._has_equal_settings
            notes.append(f"Run again on this machine{settings}: {'; '.join(self._reruns)}.")
        if left_out := dict.fromkeys(k for labels in self._left_out.values() for k in labels):
            notes.append(f"Left out for their staircase hashes: {'; '.join(left_out)}.")
        return notes

    def trap_run(self, fresh: Fresh) -> TrapRun | None:
        """For the new methods that gave an upper bound in `fresh`, if there are any."""
        bounded = fresh.labels & with_upper_bounds(fresh.frames)
        return traps_for(bounded, self._plan.config, TRAPS, self._folder)

    def _outcome(self, finished: FinishedRun) -> Fresh:
        plugins = [newcomer.plugin for newcomer in self._newcomers.values()]
        kind = next(iter(self._newcomers.values())).kind
        return Fresh(
            name=" and ".join(self._newcomers),
            source="; ".join(f"{kind} {plugin.name}" for plugin in plugins),
            options=plugins[0].options if len(plugins) == 1 else {},
            frames=join_frames(finished.experiments.values()),
            newcomers=self._labels,
            cpu=cpu_models([made for origins in finished.provenance.values() for made in origins]),
            left_out=self._left_out,
            notes=self.notes,
            twins=self._twins,
            setups=self._setups,
            sparsify_times=self._rivals_times() if self._setups else None,
        )

    def _rivals_times(self) -> pd.DataFrame:
        """The paper's sparsifiers on the newcomers' queries: every time is then this machine's."""
        rows = []
        for entry in self._plan.entries:
            draws, setups = self._plan.series[entry.series].draws, self._setups[entry.experiment]
            if not draws or entry.label not in self._labels[entry.experiment]:
                continue
            place = {"experiment": entry.experiment, "instance": entry.instance}
            for rival in self._archive.experiments[entry.experiment].entries.queries:
                is_rival = setups.get(rival.title) == setups[entry.label]
                if is_rival and is_known_by_name(rival.sparsify):
                    times = _sparsify_times(rival.sparsify, draws, entry.block.tasks())
                    rows += [place | {"label": rival.title} | time for time in times]
        return pd.DataFrame(rows)

    def _adopt_journal(self) -> None:
        """A comparison that kept its journal at the top of its folder goes on from that."""
        earlier, journal = self._folder / "journal", self._store.journal("")
        if earlier.is_dir() and not journal.exists():
            journal.parent.mkdir(parents=True, exist_ok=True)
            earlier.rename(journal)

    def _verify(self, experiment: ArchivedExperiment, has_new_hashes: bool) -> None:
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
            if not draws or (has_new_hashes and entry.label in self._labels[experiment.name]):
                continue
            hash_family = HASH_FAMILIES.load(draws.family.name)(draws.family.given)
            # Where its rivals differ in levels and trials, a sweep also has queries that none had.
            alike = queries[queries["hash_seed"].isin([*map(draws.hash_seed, entry.block.tasks())])]
            asked = set(alike[["trial", "level"]].itertuples(index=False, name=None))
            for trial, level in sorted(asked) or entry.block.tasks() * (not has_new_hashes):
                system = draw(hash_family, draws.num_bits, level, draws.hash_seed((trial, level)))
                if (entry.instance, level, trial, system_checksum(system)) not in archived:
                    raise InputError(
                        f"{experiment.folder}: the hash family {draws.family.name} does not draw "
                        f"the archived query of {entry.instance} at level {level}, trial {trial}"
                    )


def _sparsify_times(name: str, draws: HashDraws, tasks: Sequence[Task]) -> Iterator[dict[str, Any]]:
    hash_family = HASH_FAMILIES.load(draws.family.name)(draws.family.given)
    warm_up_sparsifier(sparsifier := SPARSIFIERS.load(name)())
    for trial, level in tasks:
        system = draw(hash_family, draws.num_bits, level, draws.hash_seed((trial, level)))
        clock = Clock()
        sparsify(system, sparsifier)
        yield {"level": level, "trial": trial, "sparsify_seconds": round(clock.elapsed, 6)}
