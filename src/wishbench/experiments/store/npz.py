"""Models and parity systems as NumPy archives, exact to the last bit, with a folder for each."""

import itertools
import math
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wishbench.core.arrays import Bits, Words
from wishbench.core.errors import InputError
from wishbench.experiments.files import atomic_path
from wishbench.experiments.plan.series import Task
from wishbench.models.graph import Factor, FactorGraph

ARRAYS_FORMAT = 2

Arrays = dict[str, Any]


class StoredSystem(NamedTuple):
    """A system's packed rows. `checksum` and `density_before` are those of the draw."""

    rows: Words
    parities: Bits
    checksum: str
    density_before: float
    density_after: float
    sparsify_seconds: float | None = None


def save_models(models: Iterable[tuple[str, FactorGraph]], path: Path) -> None:
    _save(path, ((checksum, _model_arrays(model)) for checksum, model in models))


def _model_arrays(model: FactorGraph) -> Arrays:
    tables = [np.empty(0), *(f.log_table for f in model.factors)]
    return {
        "cardinalities": np.array(model.cardinalities, np.int64),
        "arities": np.array([len(f.scope) for f in model.factors], np.int64),
        "scopes": np.array([v for f in model.factors for v in f.scope], np.int64),
        "log_tables": np.concatenate(tables, axis=None),
    }


def load_model(path: Path, checksum: str) -> FactorGraph:
    arrays = _load(path, checksum)
    sizes, scopes = arrays["cardinalities"].tolist(), iter(arrays["scopes"].tolist())
    factors, start = [], 0
    for arity in arrays["arities"].tolist():
        scope = tuple(next(scopes) for _ in range(arity))
        shape = [sizes[v] for v in scope]
        stop = start + math.prod(shape)
        factors.append(Factor(scope, arrays["log_tables"][start:stop].reshape(shape)))
        start = stop
    return FactorGraph(tuple(sizes), tuple(factors))


def save_systems(groups: Iterable[tuple[str, Mapping[Task, StoredSystem]]], path: Path) -> None:
    _save(path, ((key, _system_arrays(systems)) for key, systems in groups))


def _system_arrays(systems: Mapping[Task, StoredSystem]) -> Arrays:
    stored = list(systems.values())
    return {
        "tasks": np.array(list(systems), np.int64),
        "heights": np.array([len(s.parities) for s in stored], np.int64),
        "rows": np.concatenate([s.rows for s in stored]),
        "parities": np.concatenate([s.parities for s in stored]),
        "checksums": np.array([s.checksum for s in stored], np.bytes_),
        "densities": np.array([(s.density_before, s.density_after) for s in stored]),
        "sparsify_seconds": np.array([s.sparsify_seconds for s in stored], np.float64),
    }


def load_systems(path: Path, key: str) -> dict[Task, StoredSystem]:
    arrays = _load(path, key)
    cuts = np.cumsum(arrays["heights"])[:-1]
    # A file that an earlier release wrote has no times.
    times = arrays.get("sparsify_seconds", np.full(len(arrays["heights"]), np.nan))
    columns = (
        arrays["tasks"].tolist(),
        np.split(arrays["rows"], cuts),
        np.split(arrays["parities"], cuts),
        arrays["checksums"].tolist(),
        arrays["densities"].tolist(),
        [None if math.isnan(seconds) else seconds for seconds in times.tolist()],
    )
    return {
        (trial, level): StoredSystem(rows, parities, checksum.decode(), before, after, seconds)
        for (trial, level), rows, parities, checksum, (before, after), seconds in zip(
            *columns, strict=True
        )
    }


def _save(path: Path, groups: Iterable[tuple[str, Arrays]]) -> None:
    """One group at a time, so that memory does not grow with their number."""
    with atomic_path(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for key, arrays in itertools.chain([("", {"format": np.array(ARRAYS_FORMAT)})], groups):
            for name, array in arrays.items():
                with archive.open(f"{key}/{name}.npy".lstrip("/"), "w", force_zip64=True) as member:
                    np.save(member, array)


def _load(path: Path, key: str) -> Arrays:
    try:
        with np.load(path) as archive:
            names = [name for name in archive.files if name.startswith(f"{key}/")]
            if archive["format"] != ARRAYS_FORMAT or not names:
                raise ValueError(f"it lacks {key[:20]} in format {ARRAYS_FORMAT}")
            return {name.partition("/")[2]: archive[name] for name in names}
    except (FileNotFoundError, KeyError, ValueError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} cannot be read ({error}): delete it and run again") from None
