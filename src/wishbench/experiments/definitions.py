"""Experiments that a config takes from `config/experiments`, with sizes and budgets of its own."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import Field

from wishbench.core.errors import InputError
from wishbench.core.notes import say
from wishbench.core.options import Options, suggestion
from wishbench.core.yaml_file import read_yaml
from wishbench.experiments.bundle import bundle_root
from wishbench.experiments.traps import TRAP_INSTANCES, TRAPS

_LISTS = ("queries", "methods")


class _Use(Options):
    """`run` picks entries by label and sets their keys, pattern by pattern. `None` drops them."""

    use: str
    instances: dict[str, Any] | list[Any] = Field(default_factory=dict)
    run: dict[str, dict[str, Any] | None]
    figure: Any = None


def merged(base: Mapping[str, Any], update: Mapping[str, Any]) -> dict[str, Any]:
    """Mappings merge key by key; anything else, lists included, is replaced."""
    result = dict(base)
    for key, value in update.items():
        both = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both else value
    return result


def spelled_out(values: Mapping[str, Any], where: object) -> dict[str, Any]:
    """A config's values, with each experiment's `use` and `instances: traps` replaced."""
    experiments = values.get("experiments")
    if not isinstance(experiments, Mapping):
        return dict(values)
    spelled = {}
    for name, given in experiments.items():
        if isinstance(given, Mapping) and given.get("instances") == TRAPS:
            given = {**given, "instances": TRAP_INSTANCES}
        is_used = isinstance(given, Mapping) and "use" in given
        spelled[name] = _experiment(given, f"{where}: experiments.{name}") if is_used else given
    return {**values, "experiments": spelled}


def _experiment(given: Mapping[str, Any], where: str) -> dict[str, Any]:
    wanted = _Use.parse(given, where)
    files = {path.stem: path for path in (bundle_root() / "config" / "experiments").glob("*.yaml")}
    if wanted.use not in files:
        hint = suggestion(wanted.use, files)
        raise InputError(f"{where}: use: there is no definition {wanted.use!r}: {hint}")
    defined = read_yaml(files[wanted.use])
    # A wildcard alone never picks an entry with a keyword, so configs keep their meaning as
    # definitions grow.
    entries = {
        entry["label"]: {key: value for key, value in entry.items() if key != "keyword"}
        for key in _LISTS
        for entry in defined.get(key, ())
        if any(entry.get("keyword", "") in patterns for patterns in wanted.run)
    }
    chosen: dict[str, dict[str, Any]] = {}
    for patterns, keys in wanted.run.items():
        for label in _matching(patterns, list(entries), where):
            if keys is None:
                chosen.pop(label, None)
            else:
                chosen[label] = merged(chosen.get(label, entries[label]), keys)
    chosen = {label: entry for label, entry in chosen.items() if _is_at_hand(entry)}
    instances = wanted.instances
    if isinstance(instances, dict):
        instances = [merged(entry, instances) for entry in defined["instances"]]
    lists = {
        key: [chosen[e["label"]] for e in defined.get(key, ()) if e["label"] in chosen]
        for key in _LISTS
    }
    return {"instances": instances, **lists, **({"figure": wanted.figure} if wanted.figure else {})}


def _is_at_hand(entry: Mapping[str, Any]) -> bool:
    """An outside program is left out where its environment has not been made."""
    options = entry.get("options")
    folder = options.get("environment") if isinstance(options, Mapping) else None
    if "command" not in entry or not isinstance(folder, str) or Path(folder).expanduser().is_dir():
        return True
    _say_once(f"note: {entry['label']} is left out, since there is no environment {folder}")
    return False


_say_once = cache(say)


def _matching(patterns: str, labels: list[str], where: str) -> list[str]:
    found = []
    for pattern in map(str.strip, patterns.split("|")):
        matches = [label for label in labels if fnmatchcase(label, pattern)]
        if not matches:
            raise InputError(f"{where}: run: no label matches {pattern!r}; there are {labels}")
        found += matches
    return found
