"""The results that are set against an archive, and taking them from a finished workflow run."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from wishbench.core.errors import InputError
from wishbench.core.options import suggestion
from wishbench.experiments.archive import Archive
from wishbench.experiments.archive.finished_run import read_finished_run, read_run_summary
from wishbench.experiments.archive.reading import Frames, join_frames
from wishbench.experiments.instances import Instance
from wishbench.experiments.newcomers.request import Request
from wishbench.experiments.newcomers.scope import choose_scope, free_label, is_traps, labels_of


@dataclass(frozen=True, eq=False)
class Fresh:
    """Rows under the archive's experiment and instance names.

    `newcomers` maps each experiment's new labels to their owners. Rows with any other label are
    archived entries that ran again. `source` and `options` say what the newcomer is. `left_out`
    has each experiment's archived labels that are no fair rivals. `notes` say what was done for
    fairness. `twins` maps each experiment's sweeps of a new hash family to the archived sweeps that
    differ from them only in the hash.

    For a sparsifier, `setups` numbers each experiment's sweeps, its rivals' too: those with one
    number share a solver. `sparsify_times` has the `sparsify_seconds` of those rivals' queries.

    `traps` has the newcomers' runs on the traps, if they met them.
    """

    name: str
    source: str
    options: Mapping[str, Any]
    frames: Frames
    newcomers: dict[str, dict[str, str]]
    cpu: str
    left_out: Mapping[str, Sequence[str]] = field(default_factory=dict)
    notes: Sequence[str] = ()
    twins: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    setups: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    sparsify_times: pd.DataFrame | None = None
    traps: Frames | None = None

    @property
    def labels(self) -> set[str]:
        return {label for labels in self.newcomers.values() for label in labels}


def fresh_from_run(archive: Archive, folder: Path, request: Request) -> Fresh:
    """The entry labelled `request.name` of a workflow run, matched to the archive by checksum."""
    config, _ = read_run_summary(folder)
    labels = {
        name: labels_of(experiment)
        for name, experiment in config.experiments.items()
        if name in archive.experiments and not is_traps(archive.experiments[name])
    }
    shared = [name for name in labels if request.name in labels[name]]
    if not labels:
        raise InputError(f"{folder} has none of the experiments {', '.join(archive.experiments)}")
    for name in request.experiments or ([] if shared else labels):
        if name not in shared:
            hint = suggestion(request.name, labels.get(name, ()))
            raise InputError(f"{folder}: {name} has no label {request.name!r}: {hint}")
    has_queries = all(len(archive.experiments[n].frames["queries"]) for n in shared) and any(
        sweep.title == request.name for n in shared for sweep in config.experiments[n].queries
    )
    scope = choose_scope(archive, request, "solver" if has_queries else "method", shared)
    run, label = read_finished_run(folder, list(scope)), free_label(archive, request.name)
    frames = join_frames(
        _matched(run.experiments[name], instances, request.name, label, folder)
        for name, instances in scope.items()
    )
    kind = "solver" if len(frames["queries"]) else "method"
    row = frames["queries" if kind == "solver" else "estimates"].iloc[0]
    cpus = cpu_models([entry for name in scope for entry in run.provenance[name]])
    newcomers = {name: {label: label} for name in scope}
    return Fresh(label, f"{kind} {row[kind]}", json.loads(row["options"]), frames, newcomers, cpus)


def cpu_models(provenance: list[dict[str, Any]] | tuple[dict[str, Any], ...]) -> str:
    return ", ".join(sorted({str(entry.get("cpu")) for entry in provenance})) or "an unknown CPU"


def _matched(frames: Frames, wanted: list[Instance], name: str, label: str, folder: Path) -> Frames:
    found = dict(zip(frames["instances"]["checksum"], frames["instances"]["instance"], strict=True))
    for instance in wanted:
        if instance.checksum not in found:
            raise InputError(
                f"{folder} lacks the archived instance {instance.name}: give the run the "
                "archive's seed and instances, or leave it out with --instances"
            )
    matched = {}
    for table, frame in frames.items():
        if "label" in frame:
            frame = frame[frame["label"] == name].assign(label=label)
        parts = (
            frame[frame["instance"] == found[i.checksum]].assign(instance=i.name) for i in wanted
        )
        matched[table] = pd.concat(parts, ignore_index=True)
    return matched
