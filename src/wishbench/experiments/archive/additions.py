"""Entries that join an archived experiment later. Each has a folder `added/LABEL` of its own."""

from typing import Any

import pandas as pd

from wishbench.experiments.archive.manifest import Manifest
from wishbench.experiments.schema import TABLES

ADDED = "added"
COUNTS = ["planned", "pending", "failed"]
Frames = dict[str, pd.DataFrame]
"""The tables of `wishbench.experiments.schema`, by name."""


def labels_in(manifest: Manifest) -> list[str]:
    entries = manifest.config.experiments[manifest.experiment]
    return [sweep.title for sweep in entries.queries] + [m.title for m in entries.methods]


def rows_of(frames: Frames, label: str) -> Frames:
    """One entry's rows, and the instances with the counts of that entry alone."""
    own = {n: f[f["label"] == label] if "label" in f else f for n, f in frames.items()}
    runs = own["estimates"][own["estimates"]["source"] == "method"]
    tasks = pd.concat([own["queries"][["instance", "status"]], runs[["instance", "status"]]])
    failed, names = (
        (tasks["status"] == "failed").groupby(tasks["instance"]),
        own["instances"]["instance"],
    )
    counts = {"planned": names.map(failed.size()), "failed": names.map(failed.sum())}
    return own | {"instances": own["instances"].assign(**counts)}


def same_results(stored: Frames, offered: Frames, label: str) -> bool:
    """Whatever the order of rows, and whatever columns the stored tables came without."""
    for name in ("queries", "traces", "estimates"):
        old, new = (frames[name][frames[name]["label"] == label] for frames in (stored, offered))
        is_empty = (old.isna() | old.isin([""])).all()
        lacking = [key for key, column in TABLES[name].items() if column.added and is_empty[key]]
        rows = [
            sorted(f.drop(columns=lacking).to_csv(index=False).splitlines()) for f in (old, new)
        ]
        if rows[0] != rows[1]:
            return False
    return True


def with_addition(
    manifest: Manifest, frames: Frames, added: Manifest, more: Frames
) -> tuple[Manifest, Frames]:
    """An experiment as if it had had the added entries from the start."""
    name, counts = manifest.experiment, more["instances"].set_index("instance")[COUNTS]
    joined = {n: pd.concat([frames[n], more[n]], ignore_index=True) for n in frames}
    joined["instances"] = instances = frames["instances"].copy()
    instances[COUNTS] += counts.loc[instances["instance"]].to_numpy()
    own, other = manifest.config.experiments[name], added.config.experiments[name]
    entries = {"queries": own.queries + other.queries, "methods": own.methods + other.methods}
    config = manifest.config.model_copy(
        update={"experiments": {name: own.model_copy(update=entries)}}
    )
    provenance = [made for made in added.provenance if made not in manifest.provenance]
    update: dict[str, Any] = {"config": config, "versions": manifest.versions | added.versions}
    return manifest.model_copy(
        update=update | {"provenance": (*manifest.provenance, *provenance)}
    ), joined
