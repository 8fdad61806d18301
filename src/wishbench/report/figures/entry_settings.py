"""The settings of each row's entry, and which entries make one line of a figure."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

_COLUMNS = (
    *("method", "solver", "hash", "sparsify"),
    *("budget_seconds", "time_limit_seconds", "work_limit", "trials"),
)
_DRAWS = ["hash_options", "sparsify"]


def settings_of(rows: pd.DataFrame, queries: pd.DataFrame) -> pd.DataFrame:
    """A column for each setting of queries or estimates. Inner options have dotted names."""
    if "source" in rows:  # A sweep's estimate lacks some of its queries' settings.
        draws = queries.drop_duplicates("label").set_index("label")[_DRAWS]
        rows = rows.join(draws, on="label").fillna(dict.fromkeys(_DRAWS, ""))
    settings = rows[[key for key in _COLUMNS if key in rows]].astype(object).replace("", None)
    settings = settings.combine_first(spread(rows["options"]))
    settings = settings.combine_first(spread(rows["hash_options"]).add_prefix("hash_options."))
    return settings.dropna(axis=1, how="all")


def spread(cells: pd.Series) -> pd.DataFrame:
    """JSON objects as columns."""
    objects = {cell: dict(_flat(json.loads(cell or "{}"))) for cell in cells.unique()}
    return pd.DataFrame([objects[cell] for cell in cells], index=cells.index, dtype=object)


def columns_named(name: str, settings: pd.DataFrame) -> list[str]:
    """`density` and `hash_options.density` are one setting, and so is `options.` before either."""
    name = name.removeprefix("options.")
    inner = [key for key in settings.columns if key.endswith(f".{name}")]
    return [name] * (name in settings) + inner


def line_names(rows: pd.DataFrame, settings: pd.DataFrame, x_columns: list[str]) -> pd.Series:
    """For each row, its line: entries share one only if they differ in `x` and in nothing else."""
    if not x_columns:
        return rows["label"]
    others = settings.drop(columns=x_columns)
    if "source" in rows and "budget_seconds" in others:  # A sweep's follows from its other limits.
        others["budget_seconds"] = others["budget_seconds"].mask(rows["source"] == "sweep")
    lines: list[tuple[dict[str, Any], dict[Any, str]]] = []
    for index, entry in rows.drop_duplicates("label").iterrows():
        rest = others.loc[index].dropna().to_dict() | {"archived": entry["is_archived"]}
        has_room = (at for same, at in lines if same == rest and entry["x"] not in at)
        places = next(has_room, None) if pd.notna(entry["x"]) else None
        if places is None:
            lines.append((rest, places := {}))
        places[entry["x"]] = entry["label"]
    marks = tuple(f"{end}=" for key in x_columns for end in (key, key.rpartition(".")[2]))
    names = [_shared_name(list(places.values()), marks) for _, places in lines]
    found: dict[str, str] = {}
    for name, (_, places) in zip(names, lines, strict=True):
        labels = list(places.values())
        found |= dict.fromkeys(labels, name if names.count(name) == 1 else " / ".join(labels))
    return rows["label"].map(found)


def _shared_name(labels: list[str], marks: tuple[str, ...]) -> str:
    """What `vary` made the labels from; or else all of them."""
    stems = {
        ", ".join(part for part in label.split(", ") if not part.startswith(marks))
        for label in labels
    }
    return stems.pop() if len(stems) == 1 and all(stems) else " / ".join(labels)


def _flat(options: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in options.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, json.dumps(value) if isinstance(value, list | bool) else value
