"""Finding and opening archives. Nothing is read from a file that fails its checksum."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from wishbench.core.errors import InputError
from wishbench.core.options import suggestion
from wishbench.core.plugins import plugin_file
from wishbench.experiments.archive.additions import ADDED, Frames, labels_in, with_addition
from wishbench.experiments.archive.manifest import (
    MANIFEST,
    TABLE_FILES,
    Manifest,
    damaged,
    read_manifest,
)
from wishbench.experiments.bundle import bundle_root
from wishbench.experiments.config import Experiment
from wishbench.experiments.csv_file import read_table
from wishbench.experiments.instances import Instance


@dataclass(frozen=True, eq=False)
class ArchivedExperiment:
    folder: Path
    manifest: Manifest
    frames: Frames

    @property
    def name(self) -> str:
        return self.manifest.experiment

    @property
    def entries(self) -> Experiment:
        """The experiment's part of the config. Each entry has a label."""
        return self.manifest.config.experiments[self.name]

    def instances(self) -> list[Instance]:
        """Each one's `build` gives the archived model, or else refuses."""
        rows = self.frames["instances"].to_dict("records")
        return [
            replace(
                instance,
                file=instance.file and str(self.folder / instance.file),
                evidence=instance.evidence and str(self.folder / instance.evidence),
            )
            for instance in map(Instance.from_row, rows)
        ]


@dataclass(frozen=True, eq=False)
class Archive:
    folder: Path
    experiments: dict[str, ArchivedExperiment]

    @property
    def name(self) -> str:
        return self.folder.resolve().name


def find_archive(name: str) -> Path:
    """The folder of a shipped archive's name, or of any archive's path."""
    given, shelf = Path(name).expanduser(), bundle_root() / "archive"
    shipped = [folder.name for folder in subfolders(shelf)]
    if name in shipped and not is_archive(given):
        return shelf / name
    if given.is_dir():
        return given
    offer = f"the shipped archives are: {', '.join(shipped)}" if shipped else "none is shipped"
    raise InputError(f"{name} is neither a folder nor a shipped archive; {offer}")


def is_archive(folder: Path) -> bool:
    return any(map(_is_experiment, [folder, *subfolders(folder)]))


def open_archive(folder: Path) -> Archive:
    """An archive's folder, or that of one of its experiments."""
    members = [folder] if _is_experiment(folder) else subfolders(folder)
    if not is_archive(folder):
        raise InputError(f"{folder} is not an archive: it holds no EXPERIMENT/{MANIFEST}")
    experiments: dict[str, ArchivedExperiment] = {}
    for experiment in map(open_experiment, members):
        if twin := experiments.get(experiment.name):
            raise damaged(experiment.folder, f"it holds the same experiment as {twin.folder}")
        experiments[experiment.name] = experiment
    return Archive(folder, experiments)


def read_archive(folder: Path) -> Frames:
    """The tables of all an archive's experiments."""
    return join_frames(e.frames for e in open_archive(folder).experiments.values())


def read_folder(folder: Path) -> tuple[Manifest, Frames]:
    manifest = read_manifest(folder)
    return manifest, {name: read_table(name, folder / file) for name, file in TABLE_FILES.items()}


def open_experiment(folder: Path) -> ArchivedExperiment:
    manifest, frames = read_folder(folder)
    for addition in subfolders(folder / ADDED):
        added, more = read_folder(addition)
        names = set(more["instances"]["instance"]), set(frames["instances"]["instance"])
        fits = (added.experiment, added.instances) == (manifest.experiment, manifest.instances)
        if not fits or names[0] != names[1] or set(labels_in(added)) & set(labels_in(manifest)):
            raise damaged(addition, "it is of another experiment, or repeats one of its labels")
        manifest, frames = with_addition(manifest, frames, added, more)
    instances = frames["instances"]
    files = {*instances["file"], *instances["evidence"]} - {""}
    if (
        dict(zip(instances["instance"], instances["checksum"], strict=True)) != manifest.instances
        or not files <= manifest.files.keys()
        # An archive may come from anywhere, so it must never need code that it names.
        or any(plugin_file(f) or f == "file" for f in instances["family"][instances["file"] == ""])
    ):
        raise damaged(folder / TABLE_FILES["instances"], "it disagrees with the manifest")
    return ArchivedExperiment(folder, manifest, frames)


def join_frames(parts: Iterable[Mapping[str, pd.DataFrame]]) -> Frames:
    listed = list(parts)
    return {n: pd.concat([part[n] for part in listed], ignore_index=True) for n in TABLE_FILES}


def choose_experiments(wanted: Sequence[str], known: Sequence[str], where: object) -> list[str]:
    """Those of `known` that are `wanted`, or all of them if none is."""
    for name in wanted:
        if name not in known:
            raise InputError(f"{where} has no experiment {name!r}: {suggestion(name, known)}")
    return [name for name in known if name in wanted or not wanted]


def subfolders(folder: Path) -> list[Path]:
    """Hidden ones are left out: they are drafts, or belong to other tools."""
    if not folder.is_dir():
        return []
    return sorted(p for p in folder.iterdir() if p.is_dir() and not p.name.startswith("."))


def _is_experiment(folder: Path) -> bool:
    return any((folder / name).is_file() for name in (MANIFEST, TABLE_FILES["queries"]))
