"""`vary`: one entry of a config that stands for every combination of some settings."""

import json
import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

MAX_COMBINATIONS = 10_000


def crossed(entries: Any) -> Any:
    """A config's `queries` or `methods`, in which no entry has the key `vary` any more."""
    if not isinstance(entries, list | tuple):
        return entries
    return [plain for entry in entries for plain in _combinations(entry)]


def _combinations(entry: Any) -> Iterator[Any]:
    """Each is labelled as `SCIP, density=0.05, sparsify=diag`."""
    if not isinstance(entry, Mapping) or "vary" not in entry:
        yield entry
        return
    base = {key: value for key, value in entry.items() if key != "vary"}
    vary = _checked(entry["vary"])
    title = next((base[k] for k in ("label", "solver", "method", "command") if base.get(k)), None)
    ends = [key.rpartition(".")[2] for key in vary]
    names = [end if ends.count(end) == 1 else key for key, end in zip(vary, ends, strict=True)]
    for values in product(*vary.values()):
        plain = base
        for key, value in zip(vary, values, strict=True):
            plain = _with_setting(plain, key.split("."), value)
        texts = (value if isinstance(value, str) else _compact(value) for value in values)
        parts = [f"{name}={text}" for name, text in zip(names, texts, strict=True)]
        yield plain | {"label": ", ".join([str(title), *parts] if title else parts)}


def _compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), default=str)


def _checked(vary: Any) -> Mapping[str, list[Any]]:
    if not isinstance(vary, Mapping) or not vary:
        raise ValueError("vary: give settings with their values, as in {sparsify: [nopre, diag]}")
    for key, values in vary.items():
        if not isinstance(key, str) or not all(key.split(".")) or key in ("label", "vary"):
            raise ValueError(f"vary: {key!r} is no setting")
        if not isinstance(values, list) or not values:
            raise ValueError(f"vary: {key}: give a list of values")
        if outer := next((other for other in vary if key.startswith(f"{other}.")), None):
            raise ValueError(f"vary: {key} is part of {outer}: vary only one of them")
    if (count := math.prod(map(len, vary.values()))) > MAX_COMBINATIONS:
        raise ValueError(f"vary: {count:,} combinations; the limit is {MAX_COMBINATIONS:,}")
    return vary


def _with_setting(settings: Mapping[str, Any], path: list[str], value: Any) -> dict[str, Any]:
    key, *rest = path
    if rest:
        if not isinstance(inner := settings.get(key) or {}, Mapping):
            raise ValueError(f"vary: {key} has no settings of its own, such as {rest[0]}")
        value = _with_setting(inner, rest, value)
    return {**settings, key: value}
