"""Archiving a finished run. A folder appears whole, and its files never change after."""

import hashlib
import io
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from wishbench.core.errors import InputError
from wishbench.core.text import read_text, write_text
from wishbench.experiments.archive.additions import ADDED, Frames, labels_in, rows_of, same_results
from wishbench.experiments.archive.finished_run import FinishedRun
from wishbench.experiments.archive.manifest import (
    MANIFEST,
    TABLE_FILES,
    Manifest,
    write_manifest,
)
from wishbench.experiments.archive.privacy import private_frames, private_name, private_values
from wishbench.experiments.archive.reading import (
    ArchivedExperiment,
    open_archive,
    open_experiment,
    subfolders,
)
from wishbench.experiments.config import Baseline, Sweep
from wishbench.experiments.csv_file import append_csv
from wishbench.experiments.files import file_digest, sync
from wishbench.experiments.instances import Instance, locate, locate_plugin
from wishbench.models.families.family import FAMILIES
from wishbench.models.uai import write_uai

_SUFFIXES = {"file": ".uai.gz", "evidence": ".evid.gz"}


def write_archive(run: FinishedRun, folder: Path) -> list[str]:
    """Start an archive in a new or empty folder. Returns the experiments written."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder")
    if subfolders(folder) or (folder / MANIFEST).exists():
        raise InputError(f"{folder} is not empty: `wishbench archive add` extends an archive")
    return _store(run, folder, {})


def add_to_archive(run: FinishedRun, folder: Path) -> list[str]:
    """Add the experiments and the entries that the archive lacks; return the experiments that grew.

    Whatever it has already must be the same.
    """
    if (folder / MANIFEST).exists():
        raise InputError(f"{folder} is one experiment: name its archive, {folder.parent}")
    return _store(run, folder, open_archive(folder).experiments)


def _store(run: FinishedRun, folder: Path, stored: dict[str, ArchivedExperiment]) -> list[str]:
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".draft-", dir=folder) as drafts:
        new: dict[str, dict[Path, Path]] = {}
        for name in run.experiments:
            draft = Path(drafts, _folder_name(name))
            _write_experiment(run, name, draft)
            offered = open_experiment(draft)
            if name in stored:
                new[name] = _additions(stored[name], offered)
            elif (folder / draft.name).exists():
                raise _other_results(folder / draft.name, "")
            else:
                _check_instances(offered.manifest, (e.manifest for e in stored.values()), folder)
                new[name] = {draft: folder / draft.name}
        for draft, target in (move for moves in new.values() for move in moves.items()):
            for path in (*draft.rglob("*"), draft):
                sync(path)
            target.parent.mkdir(exist_ok=True)
            draft.rename(target)
    sync(folder)
    return [name for name, moves in new.items() if moves]


def _additions(stored: ArchivedExperiment, offered: ArchivedExperiment) -> dict[Path, Path]:
    """A draft of each entry that `stored` lacks, and where it belongs."""
    name, manifest, moves = stored.name, offered.manifest, {}
    seeds = {e.manifest.config.seed_of(name) for e in (stored, offered)}
    if manifest.instances != stored.manifest.instances or len(seeds) > 1:
        raise _other_results(stored.folder, " on other instances, or from another seed")
    for label in labels_in(manifest):
        if label in labels_in(stored.manifest):
            if not same_results(stored.frames, offered.frames, label):
                raise _other_results(stored.folder, f" under the label {label!r}")
            continue
        content = manifest.model_dump(mode="json", exclude_unset=True)
        section = content["config"]["experiments"][name]
        for key in ("queries", "methods"):
            section[key] = [entry for entry in section[key] if entry["label"] == label]
        content["versions"] = {label: manifest.versions.get(label, [])}
        draft = offered.folder / ADDED / _folder_name(label)
        draft.mkdir(parents=True)
        _write_folder(rows_of(offered.frames, label), content, draft)
        moves[draft] = stored.folder / ADDED / draft.name
    return moves


def _other_results(folder: Path, how: str) -> InputError:
    return InputError(
        f"{folder} holds other results{how}, and nothing was added: "
        "remove that folder to replace them, or pick others with --experiment"
    )


def _check_instances(new: Manifest, stored: Iterable[Manifest], folder: Path) -> None:
    """Figures find an instance's exact value by its name, in whichever experiment has one."""
    for manifest in stored:
        for name, checksum in new.instances.items():
            if manifest.instances.get(name, checksum) != checksum:
                raise InputError(
                    f"{folder}: {name} is one model in {manifest.experiment} and another in "
                    f"{new.experiment}: give both runs the same seed, or start another archive"
                )


def _folder_name(experiment: str) -> str:
    if re.fullmatch(r"\w[\w.+-]{0,59}", experiment, re.ASCII):
        return experiment
    mark = hashlib.sha256(experiment.encode()).hexdigest()[:8]
    return re.sub(r"\W+", "_", experiment, flags=re.ASCII)[:50] + f"-{mark}"


def _write_experiment(run: FinishedRun, name: str, folder: Path) -> None:
    folder.mkdir()
    frames = run.experiments[name]
    frames = private_frames(frames | {"instances": _store_models(run, frames["instances"], folder)})
    instances = frames["instances"]
    content = {
        "experiment": name,
        "config": _config(run, name, instances),
        "provenance": run.provenance[name],
        "versions": _versions(frames),
        "instances": dict(zip(instances["instance"], instances["checksum"], strict=True)),
    }
    _write_folder(frames, content, folder)


def _write_folder(frames: Frames, content: dict[str, Any], folder: Path) -> None:
    for table, file in TABLE_FILES.items():
        text = io.StringIO()
        append_csv(_compact(frames[table]), text, header=True)
        write_text(folder / file, [text.getvalue()])
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    digests = {path.relative_to(folder).as_posix(): file_digest(path) for path in files}
    where = f"the experiment {content['experiment']}, with its paths removed"
    write_manifest(Manifest.parse(content | {"files": digests}, where), folder)


def _compact(frame: pd.DataFrame) -> pd.DataFrame:
    """Clock times to the microsecond: their further digits are noise that will not compress."""
    return frame.round({"seconds": 6, "cpu_seconds": 6})


def _store_models(run: FinishedRun, instances: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """Put users' files and families' models in `folder`; the new table points to the copies."""
    instances, run_root = instances.copy(), run.folder.resolve().parent.parent
    for index, row in instances[instances["family"] == "file"].iterrows():
        sources = {key: locate(row[key], [run_root]) for key in _SUFFIXES if row[key]}
        Instance.from_row({**row, **sources}).build()  # Refuses a file that changed since the run.
        (folder / "models").mkdir(exist_ok=True)
        for key, source in sources.items():
            text = read_text(source)
            copy = f"models/{hashlib.sha256(text.encode()).hexdigest()[:16]}{_SUFFIXES[key]}"
            write_text(folder / copy, [text])
            instances.loc[index, key] = copy
    for index, row in instances[instances["file"] == ""].iterrows():
        if not is_built_in(row["family"]):
            family = locate_plugin(row["family"], [run_root])
            instances.loc[index, "file"] = copy = f"models/{row['checksum'][:16]}.uai.gz"
            (folder / "models").mkdir(exist_ok=True)
            write_uai(Instance.from_row({**row, "family": family}).build(), folder / copy)
            Instance.from_row({**row, "file": str(folder / copy)}).build()
    return instances


def is_built_in(family: str | None) -> bool:
    return family in FAMILIES.names() and FAMILIES.load(family).__module__.startswith("wishbench.")


def _config(run: FinishedRun, name: str, instances: pd.DataFrame) -> dict[str, Any]:
    """What decides this experiment's results, as a config that reads the archive's own models."""
    entries = run.config.experiments[name]
    drawn = [entry for entry in entries.instances if is_built_in(entry.family)]
    models = [entry.model_dump(mode="json", exclude_unset=True) for entry in drawn]
    files = instances[instances["file"] != ""].to_dict("records")
    models += [Instance.from_row(row).config_entry() for row in files]
    experiment = {
        **entries.model_dump(mode="json", include={"seed", "figure"}, exclude_none=True),
        "instances": models,
        "queries": [_entry(sweep) for sweep in entries.queries],
        "methods": [_entry(baseline) for baseline in entries.methods],
    }
    kept = run.config.model_dump(include={"version", "name", "seed", "time_factor"})
    return kept | {"experiments": {name: experiment}}


def _entry(entry: Sweep | Baseline) -> dict[str, Any]:
    values = entry.model_dump(mode="json", exclude_none=True) | {"label": entry.title}
    for key in values.keys() & {"label", "solver", "hash", "sparsify", "method"}:
        values[key] = private_name(values[key])
    for key in values.keys() & {"options", "hash_options", "sparsify_options", "command"}:
        values[key] = private_values(values[key])
    return values


def _versions(frames: Frames) -> dict[str, list[str]]:
    versions = {}
    for table, column in (("estimates", "method_version"), ("queries", "solver_version")):
        for label, found in frames[table].groupby("label")[column]:
            versions[str(label)] = sorted(set(found) - {""})
    return dict(sorted(versions.items()))
