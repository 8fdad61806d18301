"""An archive's entries as they ran, and with the sizes and limits that a request gives them."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from wishbench.core.errors import InputError
from wishbench.core.plugins import plugin_file
from wishbench.experiments.archive import ArchivedExperiment
from wishbench.experiments.config import Baseline, Levels, Sweep
from wishbench.experiments.newcomers.request import QUERY_KINDS, Kind, Newcomer, Request
from wishbench.experiments.plan.series import PluginSpec
from wishbench.solvers.base import SOLVERS

Entry = Sweep | Baseline
EntryT = TypeVar("EntryT", Sweep, Baseline)
_PLUGIN_KEYS = ("method", "solver", "hash", "sparsify")


def as_run(experiment: ArchivedExperiment, entry: EntryT) -> EntryT:
    """The entry with the options and time limit that it ran under, whatever today's defaults."""
    is_sweep = isinstance(entry, Sweep)
    table = experiment.frames["queries" if is_sweep else "estimates"]
    rows = table[table["label"] == entry.title]
    limit = "time_limit_seconds" if is_sweep else "budget_seconds"
    update = {"options": json.loads(rows["options"].iloc[0])}
    if getattr(entry, limit) is not None:
        update[limit] = float(rows[limit].iloc[0])
    if is_sweep:
        update["hash_options"] = json.loads(rows["hash_options"].iloc[0])
    return entry.model_copy(update=update)


def levels_of(experiment: ArchivedExperiment, sweep: Sweep) -> set[int]:
    sizes = set(experiment.frames["instances"]["num_bits"])
    return {level for size in sizes for level in sweep.levels.within(size)}


def resized(entry: Entry, request: Request) -> Entry:
    """With `--levels` and `--trials`."""
    update: dict[str, Any] = {"trials": request.trials} if request.trials else {}
    if isinstance(entry, Baseline):
        return entry.model_copy(update={"options": entry.options | update})
    if request.levels:
        update["levels"] = Levels(only=tuple(sorted(set(request.levels))))
    return entry.model_copy(update=update)


def narrowed(experiment: ArchivedExperiment, entry: Entry, request: Request) -> Entry | None:
    """With those of its queries that `--levels` and `--trials` leave, if they leave any."""
    if isinstance(entry, Baseline):
        return entry
    levels = sorted(levels_of(experiment, entry) & set(request.levels))
    if request.levels and not levels:
        return None
    trials = min(entry.trials, request.trials or entry.trials)
    return resized(entry, replace(request, levels=levels, trials=trials))


def budgeted(entry: Entry, request: Request, kind: Kind) -> Entry:
    """`--budget` is for each query of a solver or sparsifier, and else for each answer of log Z."""
    seconds = request.budget_seconds
    update = {"work_limit": None, "expected_seconds": None}
    if seconds is None or (isinstance(entry, Baseline) and kind in QUERY_KINDS):
        return entry
    if isinstance(entry, Baseline):
        return entry.model_copy(update=update | {"budget_seconds": seconds})
    if kind == "method":
        return entry
    return entry.model_copy(update=update | {"time_limit_seconds": seconds})


def repeated(entry: Entry, request: Request) -> Entry:
    if isinstance(entry, Sweep):
        return entry
    return entry.model_copy(update={"repeats": request.repeats or 1, "trace": True})


def rerunnable(entry: Entry) -> Entry:
    if isinstance(entry, Baseline) and (entry.command or entry.method == "command"):
        raise InputError(
            f"--rerun {entry.title}: a command in an archive is never run; give it with --command"
        )
    return entry


def with_plugin_files(entry: Entry, folder: Path | None, new: PluginSpec | None = None) -> Entry:
    """An archive may come from anywhere, so it names no code but that in the user's `folder`."""
    trusted = [new.name, *map(new.given.get, _PLUGIN_KEYS)] if new else []

    def located(values: dict[str, Any]) -> dict[str, Any]:
        found = {}
        for key in _PLUGIN_KEYS:
            name = values.get(key)
            if isinstance(name, str) and plugin_file(name) and name not in trusted:
                if folder is None:
                    raise InputError(
                        f"the archived {entry.title!r} needs {name}: "
                        "give the folder that holds it with --plugins"
                    )
                found[key] = str(folder / Path(name).name)
        return found

    options = entry.options | located(entry.options)
    return entry.model_copy(update=located(dict(entry)) | {"options": options})


def holds(experiment: ArchivedExperiment, archived: Entry, wanted: Entry) -> bool:
    """Whether the archived entry's results are those that `wanted` would give today.

    A run of the method `wish` never is: its row does not name its solver's revision.
    """
    if not (isinstance(archived, Sweep) and isinstance(wanted, Sweep)):
        return False
    ignored = {"expected_seconds", "trace"}
    has_levels = levels_of(experiment, wanted) <= levels_of(experiment, archived)
    if has_levels and wanted.trials <= archived.trials and not wanted.wish:
        ignored |= {"levels", "trials", "wish"}
    is_same = archived.model_dump(exclude=ignored) == wanted.model_dump(exclude=ignored)
    return is_same and _had_todays_solver(experiment, archived)


def _had_todays_solver(experiment: ArchivedExperiment, sweep: Sweep) -> bool:
    """Revisions only rise, so a row that names none is current if the solver is at its first."""
    if plugin_file(sweep.solver):
        return False
    solver, queries = Newcomer.load("solver", sweep.solver, {}).plugin, experiment.frames["queries"]
    rows = queries[queries["label"] == sweep.title].reindex(columns=["solver_version", "revision"])
    return (
        solver.built_in
        and set(rows["solver_version"]) <= {solver.version, ""}
        and set(rows["revision"].fillna(1)) == {SOLVERS.load(sweep.solver).revision}
    )
