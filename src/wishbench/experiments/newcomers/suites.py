"""Instances that no archive has, with their rivals: fresh draws, or a folder of models."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from wishbench.core.errors import InputError
from wishbench.core.options import suggestion
from wishbench.core.randomness import derive_seed
from wishbench.core.views import counted
from wishbench.core.yaml_file import read_yaml
from wishbench.experiments.archive import Archive, ArchivedExperiment
from wishbench.experiments.archive.finished_run import is_run
from wishbench.experiments.archive.reading import choose_experiments, subfolders
from wishbench.experiments.bundle import bundle_root
from wishbench.experiments.config import Baseline, Instances
from wishbench.experiments.instances import BESIDE, Instance, expand
from wishbench.experiments.newcomers.entries import (
    Entry,
    as_run,
    budgeted,
    repeated,
    resized,
    with_plugin_files,
)
from wishbench.experiments.newcomers.request import QUERY_KINDS, Kind, Request
from wishbench.experiments.newcomers.scope import (
    Scope,
    choose_scope,
    default_experiments,
    narrow_scope,
)
from wishbench.methods.base import METHODS
from wishbench.models.evidence import evidence_beside
from wishbench.models.families.competition import COMPETITIONS
from wishbench.models.formats.recognition import SUFFIXES, suffix_of

FOLDER_SECONDS = 20.0
"""The budget on a folder of models: that of the shipped suites."""
_MOST_NAMED = 5


@dataclass(frozen=True)
class Suite:
    """Each experiment's instances and rivals. `notes` say where they are from, and what is not."""

    name: str
    seed: int
    scope: Scope
    rivals: dict[str, list[Entry]]
    notes: list[str]


def fresh_suite(archive: Archive, seed: int, request: Request, kind: Kind) -> Suite:
    """The archive's families with the same parameters, and its entries with the same limits."""
    if kind != "method" and not request.rivals:
        raise InputError(f"--fresh with a {kind} needs --rivals: name the entries to run")
    scope, offered, fixed = {}, {}, []
    chosen = choose_scope(archive, request, kind, default_experiments(archive, kind))
    for name, instances in chosen.items():
        experiment = archive.experiments[name]
        drawn = _drawn_anew(experiment, instances, seed)
        if left_out := len(instances) - len(drawn):
            fixed.append(f"{counted(left_out, 'instance')} of {name}" if drawn else name)
        if drawn:
            sweeps = experiment.entries.queries * (kind != "method")
            methods = experiment.entries.methods
            scope[name] = drawn
            offered[name] = [
                *(resized(as_run(experiment, sweep), request) for sweep in sweeps),
                *(as_run(experiment, method) for method in methods),
            ]
    if not scope:
        raise InputError(
            f"--fresh: no seed changes log Z in {', '.join(fixed)}: choose generated, random models"
        )
    notes = [f"The instances are drawn anew from the seed {seed}, for the rivals too."]
    notes += [f"Left out, since no seed changes their log Z: {', '.join(fixed)}."] * bool(fixed)
    suite = Suite(f"{archive.name}-fresh-{seed}", seed, scope, offered, notes)
    return _with_chosen_rivals(suite, request, kind)


def folder_suite(folder: Path, request: Request, kind: Kind) -> Suite:
    """The folder's models are one family, and those of each subfolder another."""
    if is_run(folder):
        raise InputError(f"{folder} holds a run's results: `wishbench archive write` archives them")
    if kind in QUERY_KINDS or request.levels:
        raise InputError(f"{folder} has models, and no archived queries: enter a method")
    name, scope, ignored = folder.resolve().name or "models", Scope(), list[Path]()
    for place in (folder, *subfolders(folder)):
        files = sorted(p for p in place.iterdir() if p.is_file() and not p.name.startswith("."))
        models = {file: evidence_beside(file) for file in files if suffix_of(file) in SUFFIXES}
        if models:
            family = scope.setdefault(name if place == folder else place.name, [])
            family += [_instance(file, evidence) for file, evidence in models.items()]
            ignored += [file for file in files if file not in {*models, *models.values()}]
    if not scope:
        raise InputError(
            f"{folder} is not an archive, and has no model: none of its files ends in "
            f"{', '.join(SUFFIXES)}"
        )
    names = choose_experiments(request.experiments, list(scope), folder)
    scope = narrow_scope({family: scope[family] for family in names}, request)
    scope = {family: list(map(Instance.described, models)) for family, models in scope.items()}
    notes = []
    if observed := sum(bool(i.evidence) for instances in scope.values() for i in instances):
        notes.append(f"The evidence beside {counted(observed, 'model')} is applied.")
    if ignored:
        more = f" and {len(ignored) - _MOST_NAMED:,} more" * (len(ignored) > _MOST_NAMED)
        notes.append(f"Not read: {', '.join(file.name for file in ignored[:_MOST_NAMED])}{more}.")
    suite = Suite(name, 0, scope, dict.fromkeys(scope, _built_in_methods()), notes)
    return _with_chosen_rivals(suite, request, kind)


def _drawn_anew(
    experiment: ArchivedExperiment, instances: Sequence[Instance], seed: int
) -> list[Instance]:
    """The instances with new seeds, less those whose log Z is the same for every seed.

    One instance decides for its model family, since a model or its log Z may be slow to make.
    """
    stated = experiment.frames["instances"].set_index("instance")["log_z"].dropna()
    generated = [old for old in instances if not old.file and old.family not in COMPETITIONS]
    drawn = {
        old: replace(old, seed=derive_seed("fresh", seed, old.checksum), checksum="")
        for old in generated
    }
    is_fixed: dict[str, bool] = {}
    for old in sorted(generated, key=lambda old: old.name not in stated):
        if old.family not in is_fixed:
            values = drawn[old].truth().get("log_z", math.nan), stated.get(old.name, math.nan)
            is_same = drawn[old].build().checksum == old.checksum
            is_fixed[old.family] = is_same or math.isclose(*values, rel_tol=1e-12)
    return [drawn[old] for old in generated if not is_fixed[old.family]]


def _instance(file: Path, evidence: Path | None) -> Instance:
    entry = {"file": str(file.absolute()), "evidence": BESIDE if evidence else None}
    [instance] = expand(Instances.parse(entry, str(file)), 0)
    return instance


def _built_in_methods() -> list[Entry]:
    """With the settings that the shipped suites give them."""
    defined = read_yaml(bundle_root() / "config" / "experiments" / "all_methods.yaml")["methods"]
    return [
        Baseline(**entry, budget_seconds=FOLDER_SECONDS)
        for entry in defined
        if entry.get("method", "command") != "command" and "keyword" not in entry
    ]


def _with_chosen_rivals(suite: Suite, request: Request, kind: Kind) -> Suite:
    """`exact` always runs, since it may give the reference."""
    labels = {entry.title for entries in suite.rivals.values() for entry in entries}
    if unknown := [label for label in request.rivals if label not in labels]:
        hint = suggestion(unknown[0], sorted(labels))
        raise InputError(f"--rivals: {suite.name} has no {unknown[0]!r}: {hint}")
    rivals: dict[str, list[Entry]] = {name: [] for name in suite.rivals}
    absent: dict[str, None] = {}
    for name, entries in suite.rivals.items():
        for entry in entries:
            is_exact = isinstance(entry, Baseline) and entry.method == "exact"
            if request.rivals and entry.title not in request.rivals and not is_exact:
                continue
            try:
                entry = _runnable(entry, request)
            except InputError as error:
                if entry.title in request.rivals:
                    raise InputError(f"--rivals {entry.title}: {error}") from None
                absent[entry.title] = None
            else:
                rivals[name].append(repeated(budgeted(entry, request, kind), request))
    note = f"Left out, as outside programs or not installed: {'; '.join(absent)}."
    scope = {name: instances for name, instances in suite.scope.items() if rivals[name]}
    if not scope:
        raise InputError(f"no rival can run here. {note}")
    return replace(suite, scope=scope, rivals=rivals, notes=suite.notes + [note] * bool(absent))


def _runnable(entry: Entry, request: Request) -> Entry:
    entry = with_plugin_files(entry, request.plugins)
    if isinstance(entry, Baseline):
        if entry.method in (None, "command"):
            raise InputError("a command in an archive is never run; give it with --command")
        METHODS.load(str(entry.method))(entry.options)
    return entry
