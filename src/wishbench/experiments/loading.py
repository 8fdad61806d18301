"""From a preset, config files and command-line settings to one validated `Config`."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from wishbench.core.errors import InputError
from wishbench.core.options import suggestion
from wishbench.core.yaml_file import read_yaml
from wishbench.experiments.bundle import preset_file, preset_names
from wishbench.experiments.config import Config
from wishbench.experiments.definitions import merged, spelled_out

DEFAULT_PRESET = "quick"
# `wishbench reproduce` names its config files here, since Snakemake reads only plain UTF-8.
CONFIG_VARIABLE = "WISHBENCH_CONFIGFILE"
_TEXT_KEYS = ("name", "preset")


class GivenConfig(NamedTuple):
    """Snakemake's `--configfile` and `--config`, the latter as it parsed them and as typed."""

    files: list[Path]
    values: dict[str, Any]
    words: list[str]


def load_config(files: Sequence[Path] = (), settings: Mapping[str, Any] | None = None) -> Config:
    """Merge the preset, then `files` in order, then `settings`.

    With no file, the preset is `quick` unless `settings` names another. A file inherits from a
    preset only if it, or `settings`, names one, and it runs under its own name.
    """
    values: dict[str, Any] = {}
    for origin, layer in (*((f, read_yaml(f)) for f in files), ("--config", settings or {})):
        values = merged(values, spelled_out(layer, origin))
    if not files and values.get("preset") is None:
        values["preset"] = DEFAULT_PRESET
    name = _name_from(files[-1]) if files else values["preset"]
    where = ", ".join(map(str, files)) or f"preset {name}"
    if not files and values.get("ilp_solver") == "cplex":
        name = f"{name}_cplex"
    if values.get("preset") is not None:
        values = merged(_preset_values(str(values["preset"])), values)
    if isinstance(experiments := values.get("experiments"), dict):
        values["experiments"] = {key: e for key, e in experiments.items() if e is not None}
    config = Config.parse({"name": name, **values}, where)
    if config.ilp_solver == "cplex":
        config = _on_cplex(config)
    for wanted in config.only:
        if wanted not in config.experiments:
            hint = suggestion(wanted, config.experiments)
            raise InputError(f"{where}: only: there is no experiment {wanted!r}: {hint}")
    _protect_preset(config, where)
    _check_archived_series(config, where)
    return config


def config_files(given: GivenConfig) -> list[Path]:
    named = json.loads(os.environ.get(CONFIG_VARIABLE, "[]"))
    return [Path(os.path.relpath(file)) for file in (*named, *given.files)]


def config_of_snakemake(given: GivenConfig) -> tuple[Config, list[Path]]:
    """The config, and the folders in which its files are sought.

    Its text is read again, as Snakemake drops repeated keys and misreads `no` and `2026_12`.
    """
    files, settings = config_files(given), dict(given.values)
    for key, _, text in (word.partition("=") for word in given.words):
        if key in settings and key in _TEXT_KEYS and not isinstance(settings[key], str):
            settings[key] = text
    return load_config(files, settings), [file.parent for file in reversed(files)]


def _preset_values(name: str) -> dict[str, Any]:
    values = spelled_out(read_yaml(preset_file(name)), f"preset {name}")
    return {key: value for key, value in values.items() if key != "name"}


def _on_cplex(config: Config) -> Config:
    """Every sweep of SCIP becomes the same sweep of CPLEX, under CPLEX's name.

    The parity cuts need SCIP, so their sweeps stay.
    """
    values = config.model_dump(mode="json", exclude_unset=True)
    for experiment in values["experiments"].values():
        for sweep in experiment.get("queries", ()):
            if sweep["solver"] == "scip" and sweep.get("options", {}).get("encoding") != "cuts":
                sweep["solver"] = "cplex"
                sweep.get("options", {}).pop("settings", None)
                if sweep.get("label"):
                    sweep["label"] = sweep["label"].replace("SCIP", "CPLEX")
    return Config.parse(values, "ilp_solver")


def _check_archived_series(config: Config, where: str) -> None:
    """A figure is drawn last, which is too late to learn of a wrong label."""
    for name, figure in config.figures.values():
        for wanted in figure.archived:
            # Reading an archive loads pandas, which most configs can do without.
            from wishbench.experiments.archived_series import archived_rows

            try:
                archived_rows(wanted)
            except InputError as error:
                raise InputError(f"{where}: experiments.{name}: {error}") from None


def _name_from(file: Path) -> str:
    return re.sub(r"^\W+|[^\w.+-]+", "_", file.stem)[:100]


def _protect_preset(config: Config, where: str) -> None:
    """Only a preset's own experiments may write to its tables and figures."""
    if config.name not in preset_names():
        return
    values = _preset_values(config.name)
    if "preset" in values:
        return
    preset = Config.parse({"name": config.name, **values}, f"preset {config.name}")
    if any(
        getattr(config, k) != getattr(preset, k) for k in ("seed", "time_factor", "experiments")
    ):
        raise InputError(
            f"{where}: name: this run differs from the preset {config.name!r} and would replace "
            f"its tables and figures: give it a name of its own, with `name:` in the file or "
            f"`--config name=NAME`"
        )
