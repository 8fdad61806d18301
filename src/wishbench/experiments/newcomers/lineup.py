"""The newcomer's config entries: archived entries with the newcomer put in their place.

An entry that differs from an archived one only in its label gets the same seeds and limits, so a
built-in plug-in ties with its own archived results.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from wishbench.core.errors import InputError
from wishbench.experiments.archive import ArchivedExperiment
from wishbench.experiments.config import Baseline, Levels, Sweep
from wishbench.experiments.newcomers.entries import (
    Entry,
    as_run,
    budgeted,
    holds,
    levels_of,
    narrowed,
    repeated,
    rerunnable,
    resized,
    with_plugin_files,
)
from wishbench.experiments.newcomers.request import Newcomer, Request
from wishbench.experiments.plan.series import PluginSpec, canonical

# For archives that were made under work limits alone: another's unit of work is no limit.
METHOD_SECONDS = 10.0
QUERY_SECONDS = 1.0
# It solves the most queries in time, so that the results depend on the hashes alone.
_HASH_SOLVER = "coset"
_ILPS = ("scip", "cplex")
# An archive names no program that runs here, and `exact` is the reference.
_NEVER_UNASKED = ("command", "exact")


@dataclass(frozen=True)
class Lineup:
    """What runs in one experiment, and the labels that are `left_out` as no fair rivals.

    `twins` maps the labels of a hash family's sweeps to the archived sweeps that they run in.
    `setups` numbers a sparsifier's sweeps and its rivals: those with one number share a solver.
    """

    newcomers: list[Entry]
    reruns: list[Entry]
    left_out: list[str]
    twins: dict[str, str] = field(default_factory=dict)
    setups: dict[str, int] = field(default_factory=dict)


def make_lineup(
    experiment: ArchivedExperiment, newcomer: Newcomer, label: str, request: Request
) -> Lineup:
    sweeps = [as_run(experiment, sweep) for sweep in experiment.entries.queries]
    if newcomer.kind == "sparsifier":
        return _sparsifier_lineup(experiment, sweeps, newcomer.plugin, label, request)
    methods = [as_run(experiment, baseline) for baseline in experiment.entries.methods]
    archived: list[Entry] = [*sweeps, *methods]
    entries: list[Entry]
    twins: list[Entry] = []
    if newcomer.kind == "method":
        entries = [_method_entry(methods, newcomer.plugin, request.name)]
    elif newcomer.kind == "hash":
        twins = _hash_twins(methods, sweeps, newcomer.plugin, request)
        blank = Baseline(method="wish", budget_seconds=_longest_budget(methods))
        entries = [_with_hash(twin, newcomer.plugin) for twin in twins or [blank]]
    else:
        entries = [*_solver_entries(experiment, sweeps, newcomer.plugin, request.name)]
    if request.levels and not any(isinstance(entry, Sweep) for entry in entries):
        raise InputError(
            f"--levels: {experiment.name} has no sweep of queries, and the method wish picks its "
            "own levels: choose an --experiment that has one"
        )
    if newcomer.kind == "solver":
        entries = _archived_part(experiment, entries, request)
    newcomers = []
    for entry in entries:
        entry = resized(entry, request) if newcomer.kind == "hash" else entry
        title = label if len(entries) == 1 else f"{label} (as {entry.title})"
        entry = with_plugin_files(entry, request.plugins, newcomer.plugin)
        newcomers.append(
            budgeted(entry, request, newcomer.kind).model_copy(update={"label": title})
        )
    reruns, left_out = [], []
    for entry in archived:
        is_twin = entry in twins
        fair = resized(_without_staircase(entry), request) if is_twin else entry
        if newcomer.kind == "solver":
            if (part := narrowed(experiment, fair, request)) is None:
                continue
            fair = part
        fair = budgeted(fair, request, newcomer.kind)
        if entry.title in request.rerun:
            reruns.append(with_plugin_files(rerunnable(fair), request.plugins))
        elif is_twin:
            is_archived = holds(experiment, entry, fair)
            reruns += [] if is_archived else [with_plugin_files(fair, request.plugins)]
        elif newcomer.kind == "hash" and _without_staircase(entry) != entry:
            left_out.append(entry.title)
        elif _needs_rerun(experiment, entry, fair, newcomers, request):
            reruns.append(fair)
    newcomers, reruns = ([repeated(e, request) for e in part] for part in (newcomers, reruns))
    pairs = zip(newcomers, twins, strict=False)
    return Lineup(
        newcomers,
        reruns,
        left_out,
        {new.title: old.title for new, old in pairs if isinstance(old, Sweep)},
    )


def _sparsifier_lineup(
    experiment: ArchivedExperiment,
    sweeps: list[Sweep],
    plugin: PluginSpec,
    label: str,
    request: Request,
) -> Lineup:
    """In each chosen set-up, one sweep with its longest limit, which every rival there gets too."""
    chosen, newcomers, reruns, setups = _setups(sweeps, request), [], [], dict[str, int]()
    for number, rivals in enumerate(chosen):
        longest = max(rivals, key=lambda sweep: sweep.time_limit_seconds or 0)
        shared = longest.model_dump(include={"time_limit_seconds", "work_limit"}) | {"wish": False}
        title = label if len(chosen) == 1 else f"{label} (as {longest.title})"
        update = {"label": title, "sparsify": plugin.name, "sparsify_options": plugin.given}
        ours = _covering(experiment, longest, rivals).model_copy(update=shared | update)
        for entry in _archived_part(experiment, [ours], request):
            entry = with_plugin_files(entry, request.plugins, plugin)
            newcomers.append(budgeted(entry, request, "sparsifier"))
            setups |= dict.fromkeys([title, *(rival.title for rival in rivals)], number)
        for rival in rivals:
            if fair := narrowed(experiment, rival.model_copy(update=shared), request):
                fair = budgeted(fair, request, "sparsifier")
                if rival.title in request.rerun or not holds(experiment, rival, fair):
                    reruns.append(with_plugin_files(fair, request.plugins))
    if not newcomers:
        raise InputError(f"--levels: {chosen[0][0].title} in {experiment.name} has none of them")
    return Lineup(newcomers, reruns, [], setups=setups)


def _setups(sweeps: list[Sweep], request: Request) -> list[list[Sweep]]:
    """Sweeps that differ in no more than their sparsifiers and sizes make one set-up.

    Chosen are those that the request names, or else the first ILP with the most sparsifiers.
    """
    groups = defaultdict(list)
    for sweep in sweeps:
        parts = sweep.model_dump(include={"solver", "options", "hash", "hash_options"})
        groups[canonical(parts)].append(sweep)
    named = {*request.rivals, *request.rerun}
    return [g for g in groups.values() if any(sweep.title in named for sweep in g)] or [
        max(groups.values(), key=lambda g: (len({s.sparsify for s in g}), g[0].solver in _ILPS))
    ]


def _archived_part(
    experiment: ArchivedExperiment, entries: list[Entry], request: Request
) -> list[Entry]:
    """A solver meets archived queries only, so it can be asked fewer of them and no others."""
    queries = experiment.frames["queries"]
    levels, trials = sorted(set(queries["level"])), queries["trial"].max() + 1
    if unknown := sorted(set(request.levels) - set(levels)):
        listed = ", ".join(map(str, levels))
        raise InputError(f"--levels {unknown[0]}: {experiment.name} has only the levels {listed}")
    if (request.trials or 0) > trials:
        raise InputError(f"--trials {request.trials}: {experiment.name} has only {trials} trials")
    return list(filter(None, (narrowed(experiment, entry, request) for entry in entries)))


def _budget_of(entry: Entry) -> float | None:
    return entry.time_limit_seconds if isinstance(entry, Sweep) else entry.budget_seconds


def _needs_rerun(
    experiment: ArchivedExperiment, entry: Entry, fair: Entry, ours: list[Entry], request: Request
) -> bool:
    """Whether a rival took longer than `--budget`, left no trace, and can run here unasked."""
    is_sweep, budget, limit = isinstance(entry, Sweep), request.budget_seconds, _budget_of(entry)
    if budget is None or _budget_of(fair) != budget or type(entry) is not type(ours[0]):
        return False
    if isinstance(entry, Sweep):
        plugin = entry.solver
        draws = [(e.hash, e.hash_options) for e in ours if isinstance(e, Sweep)]
        if request.first_only or (entry.hash, entry.hash_options) not in draws:
            return False
    else:
        plugin = entry.method or "command"
    rows = experiment.frames["queries" if is_sweep else "estimates"]
    took_longer = (rows["seconds"][rows["label"] == entry.title] > budget).any()
    can_be_cut = entry.trace and (limit or not is_sweep)
    if not took_longer or can_be_cut or (limit and limit <= budget) or plugin in _NEVER_UNASKED:
        return False
    try:
        with_plugin_files(entry, None)
        Newcomer.load("solver" if is_sweep else "method", plugin, entry.options)
    except InputError:
        return False
    return True


def _method_entry(methods: list[Baseline], plugin: PluginSpec, name: str) -> Baseline:
    update: dict[str, Any] = {"method": plugin.name, "options": plugin.given}
    if namesakes := [
        baseline for baseline in methods if baseline.method == plugin.name != "command"
    ]:
        twin = max(namesakes, key=lambda b: (b.options == plugin.options, b.title == name))
        if twin.options == plugin.options or twin.budget_seconds or twin.work_limit:
            return twin.model_copy(update=update)
    return Baseline(**update, budget_seconds=_longest_budget(methods))


def _hash_twins(
    methods: list[Baseline], sweeps: list[Sweep], plugin: PluginSpec, request: Request
) -> list[Entry]:
    """The archived entries that a hash family runs in, and so the rivals that differ only in it."""
    wishes = [baseline for baseline in methods if baseline.method == "wish"]
    if not wishes and (named := [sweep for sweep in sweeps if sweep.title in request.rivals]):
        return [*named]
    if wishes and not (request.levels and sweeps):
        return [
            max(
                wishes,
                key=lambda b: (
                    b.options.get("solver") == _HASH_SOLVER,
                    b.options.get("hash") == "toeplitz",
                    _without_staircase(b) == b,
                ),
            )
        ]
    if summed := [sweep for sweep in sweeps if sweep.wish]:
        return [
            max(summed, key=lambda s: (s.hash, s.hash_options) == (plugin.name, plugin.options))
        ]
    if sweeps and (request.levels or not methods):
        return [max(sweeps, key=lambda sweep: sweep.solver == _HASH_SOLVER)]
    return []


def _with_hash(entry: Entry, plugin: PluginSpec) -> Entry:
    update = {"hash": plugin.name, "hash_options": plugin.given}
    if isinstance(entry, Sweep):
        return entry.model_copy(update=update)
    return entry.model_copy(update={"options": _without_staircase(entry).options | update})


def _without_staircase(entry: Entry) -> Entry:
    """Staircase hashes would tighten the lower bound whatever the family under test is worth."""
    if isinstance(entry, Sweep) or entry.method != "wish":
        return entry
    return entry.model_copy(update={"options": entry.options | {"staircase": False}})


def _longest_budget(methods: list[Baseline]) -> float:
    budgets = [b.budget_seconds for b in methods if b.budget_seconds and b.method != "exact"]
    return max(budgets, default=METHOD_SECONDS)


def _solver_entries(
    experiment: ArchivedExperiment, sweeps: list[Sweep], plugin: PluginSpec, name: str
) -> list[Sweep]:
    """One sweep for each hash family, with every level and trial that a rival had.

    WISH's sums depend on the levels and trials, so a sweep that gives them keeps its own.
    """
    sizes = sorted(set(experiment.frames["instances"]["num_bits"]))
    summed = {(sweep.hash, canonical(sweep.hash_options)) for sweep in sweeps if sweep.wish}
    groups = defaultdict(list)
    for sweep in sweeps:
        draws = sweep.hash, canonical(sweep.hash_options)
        design = tuple(sweep.levels.within(size) for size in sizes), sweep.trials
        groups[draws, design if draws in summed else None].append(sweep)
    return [_covering(experiment, _solver_entry(g, plugin, name), g) for g in groups.values()]


def _covering(experiment: ArchivedExperiment, entry: Sweep, group: list[Sweep]) -> Sweep:
    update: dict[str, Any] = {"trials": max(sweep.trials for sweep in group)}
    if any(sweep.levels != entry.levels for sweep in group):
        levels = {level for sweep in group for level in levels_of(experiment, sweep)}
        update["levels"] = Levels(only=tuple(sorted(levels)))
    return entry.model_copy(update=update)


def _solver_entry(group: list[Sweep], plugin: PluginSpec, name: str) -> Sweep:
    def likeness(sweep: Sweep) -> tuple[Any, ...]:
        same = sweep.solver == plugin.name
        twin = same and sweep.options == plugin.options
        named = twin and sweep.title == name
        return twin, named, same, sweep.time_limit_seconds or 0, sweep.sparsify == "diag"

    closest = max(group, key=likeness)
    update: dict[str, Any] = {"solver": plugin.name, "options": plugin.given}
    update |= {key: any(getattr(sweep, key) for sweep in group) for key in ("trace", "wish")}
    is_twin, _, is_namesake, *_ = likeness(closest)
    if not (is_twin or (is_namesake and (closest.time_limit_seconds or closest.work_limit))):
        seconds = max(sweep.time_limit_seconds or 0 for sweep in group) or QUERY_SECONDS
        update |= {"time_limit_seconds": seconds, "work_limit": None, "expected_seconds": None}
    return closest.model_copy(update=update)
