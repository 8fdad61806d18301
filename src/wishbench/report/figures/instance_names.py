"""Instances' names for a reader: `planar 32, w = 2` for `planar_n32_w2.0_shuffledTrue`."""

from collections import Counter
from typing import Any

import pandas as pd

from wishbench.experiments.instances import Instance

_SYMBOLS = {"coupling": "w", "field": "f"}


def readable_names(instances: pd.DataFrame) -> dict[str, str]:
    """By name, for rows of `instances`. A file's name, and one that a config gave, stay as typed.

    A switch or a further number is named only if it differs within the model family.
    """
    rows = instances.drop_duplicates("instance").to_dict("records")
    listed = [Instance.from_row(row) for row in rows]
    generated = [i for i in listed if i.family != "file" and i.name.startswith(f"{_title(i)}_")]
    names = {}
    for instance in generated:
        peers = [other.parameters for other in generated if other.family == instance.family]
        names[instance.name] = _name(instance, peers)
    counts = Counter(names.values())
    for instance in generated:
        if counts[names[instance.name]] > 1:
            names[instance.name] += f", seed {instance.seed}"
    return {instance.name: names.get(instance.name, instance.name) for instance in listed}


def _title(instance: Instance) -> str:
    return instance.family.rpartition(":")[2]


def _name(instance: Instance, peers: list[dict[str, Any]]) -> str:
    parameters = dict(instance.parameters)
    parts = [
        f"{_title(instance)} {parameters.pop('size', None) or parameters.pop('model', '')}".strip()
    ]
    for key, value in parameters.items():
        differs = any(peer.get(key) != value for peer in peers)
        if value is None or value is False or not (differs or key == "coupling"):
            continue
        if value is True or key == "kind":
            parts.append(key if value is True else value)
        else:
            text = f"{value:g}" if isinstance(value, float) else value
            parts.append(f"{_SYMBOLS.get(key, key)} = {text}")
    return ", ".join(parts)
