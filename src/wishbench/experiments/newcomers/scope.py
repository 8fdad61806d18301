"""Which of an archive's experiments and instances a comparison covers, and under what label."""

from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase

from wishbench.core.errors import InputError
from wishbench.experiments.archive import Archive, ArchivedExperiment
from wishbench.experiments.archive.reading import choose_experiments
from wishbench.experiments.config import Experiment
from wishbench.experiments.instances import Instance
from wishbench.experiments.newcomers.request import QUERY_KINDS, Kind, Request
from wishbench.experiments.traps import TRAPS

CLAIM_PREFIX = "claim_"

Scope = dict[str, list[Instance]]
"""The chosen instances of each chosen experiment."""


def default_experiments(archive: Archive, kind: Kind) -> list[str]:
    """Those with rivals for this kind of newcomer; side experiments only if there is no other."""
    suitable = [e for e in archive.experiments.values() if has_rivals(e, kind) and not is_traps(e)]
    preferences: list[Callable[[ArchivedExperiment], object]] = [
        lambda e: not e.name.startswith(CLAIM_PREFIX),
        lambda e: kind in QUERY_KINDS or e.entries.methods,
        lambda e: kind in QUERY_KINDS or not _is_a_study_of_wish(e),
        lambda e: kind in QUERY_KINDS or not _repeats_some_models(e, suitable),
        lambda e: kind != "sparsifier" or len({s.sparsify for s in e.entries.queries}) > 1,
    ]
    for preferred in preferences:
        suitable = list(filter(preferred, suitable)) or suitable
    if not suitable:
        raise InputError(f"the archive {archive.name} has no {_rivals(kind)} to compare with")
    return [experiment.name for experiment in suitable]


def _is_a_study_of_wish(experiment: ArchivedExperiment) -> bool:
    return {entry.method for entry in experiment.entries.methods} == {"exact", "wish"}


def _repeats_some_models(experiment: ArchivedExperiment, others: list[ArchivedExperiment]) -> bool:
    """As one does that gives a few of another's models more time. They would count twice."""
    models = set(experiment.manifest.instances.values())
    return any(models < set(other.manifest.instances.values()) for other in others)


def is_traps(experiment: ArchivedExperiment) -> bool:
    has_bounds = experiment.frames["instances"]["log_z_lower"].notna().all()
    return experiment.name == TRAPS and bool(has_bounds)


def has_rivals(experiment: ArchivedExperiment, kind: Kind) -> bool:
    tables = ["queries"] * (kind != "method") + ["estimates"] * (kind not in QUERY_KINDS)
    return any(len(experiment.frames[table]) for table in tables)


def choose_scope(archive: Archive, request: Request, kind: Kind, default: Sequence[str]) -> Scope:
    where = f"the archive {archive.name}"
    names = choose_experiments(request.experiments or default, list(archive.experiments), where)
    names.sort(key=lambda name: not name.startswith("fig"))  # The paper's own come first.
    for name in names:
        if is_traps(archive.experiments[name]):
            raise InputError(f"the {name} give no rank, and always run: choose another experiment")
        if not has_rivals(archive.experiments[name], kind):
            raise InputError(f"the experiment {name} has no {_rivals(kind)} to compare with")
    scope = {name: archive.experiments[name].instances() for name in names}
    return narrow_scope(scope, request)


def narrow_scope(scope: Scope, request: Request) -> Scope:
    """With only the instances that the request asks for."""
    known = [instance.name for instances in scope.values() for instance in instances]
    for pattern in request.instances:
        if not any(_matches(name, pattern) for name in known):
            examples = ", ".join(dict.fromkeys((known[0], known[-1])))
            raise InputError(
                f"--instances {pattern} matches no instance; they have names like {examples}"
            )
    patterns = request.instances or ["*"]
    scope = {
        name: [i for i in instances if any(_matches(i.name, p) for p in patterns)]
        for name, instances in scope.items()
    }
    end = 1 if request.first_only else None
    return {name: instances[:end] for name, instances in scope.items() if instances}


def free_label(archive: Archive, name: str) -> str:
    """`name`, marked as new if the archive already has a label that reads the same."""
    taken = {
        " ".join(label.split())
        for experiment in archive.experiments.values()
        for label in labels_of(experiment.entries)
    }
    while " ".join(name.split()) in taken:
        name += " (new)"
    return name


def labels_of(entries: Experiment) -> set[str]:
    return {sweep.title for sweep in entries.queries} | {m.title for m in entries.methods}


def _matches(name: str, pattern: str) -> bool:
    return name == pattern or fnmatchcase(name, pattern)


def _rivals(kind: Kind) -> str:
    return "queries" if kind in QUERY_KINDS else "estimates of log Z"
