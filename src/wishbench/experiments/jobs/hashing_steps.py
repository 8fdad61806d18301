"""The steps that make what an experiment's solvers are given: hashes, and sparsified systems."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

from wishbench.core.limits import Clock
from wishbench.core.randomness import derive_seed
from wishbench.experiments.draws import draw, system_checksum
from wishbench.experiments.jobs.solving import check_unchanged
from wishbench.experiments.plan.series import HashDraws, Plan, Series, Task
from wishbench.experiments.store.npz import StoredSystem, load_systems
from wishbench.parity.hashes import HASH_FAMILIES
from wishbench.parity.sparsify import SPARSIFIERS, Sparsifier, sparsify, warm_up_sparsifier
from wishbench.parity.system import ParitySystem

Systems = Iterator[tuple[str, dict[Task, StoredSystem]]]


def drawn(plan: Plan, experiment: str, watch: Callable[[], None]) -> Systems:
    """Section 3: the systems of each hash family on each instance."""
    for draws, wanted in _wanted(plan, experiment):
        check_unchanged(draws.family)
        hash_family, systems = HASH_FAMILIES.load(draws.family.name)(draws.family.given), {}
        for task in sorted(set().union(*wanted.values())):
            watch()
            system = draw(hash_family, draws.num_bits, task[1], draws.hash_seed(task))
            systems[task] = StoredSystem(
                system.rows, system.parities, system_checksum(system), *[system.density] * 2
            )
        yield draws.key, systems


def sparsified(plan: Plan, experiment: str, hashes: Path, watch: Callable[[], None]) -> Systems:
    """Section 5.4: those systems as each sparsifier leaves them, and the time that it took."""
    series_by_sparsifier = {series.sparsifier_key: series for series in plan.series.values()}
    for draws, wanted in _wanted(plan, experiment):
        stored = load_systems(hashes, draws.key)
        for key, tasks in wanted.items():
            sparsifier, systems = _prepared_sparsifier(series_by_sparsifier[key]), {}
            for task in sorted(tasks):
                watch()
                seed = derive_seed("sparsify", draws.hash_seed(task))
                before, clock = ParitySystem(draws.num_bits, *stored[task][:2]), Clock()
                after = sparsify(before, sparsifier, seed)
                systems[task] = stored[task]._replace(
                    sparsify_seconds=round(clock.elapsed, 6),
                    rows=after.rows,
                    parities=after.parities,
                    density_after=after.density,
                )
            yield f"{draws.key}-{key}", systems


def _prepared_sparsifier(series: Series) -> Sparsifier:
    if series.sparsifier:
        check_unchanged(series.sparsifier)
    given = series.sparsifier.given if series.sparsifier else None
    sparsifier = SPARSIFIERS.load(series.sparsify)(given)
    warm_up_sparsifier(sparsifier)
    return sparsifier


def _wanted(plan: Plan, experiment: str) -> Iterator[tuple[HashDraws, dict[str, set[Task]]]]:
    """Each of the experiment's draws, with the tasks that need each sparsifier, by its key."""
    draws: dict[str, HashDraws] = {}
    tasks: dict[str, dict[str, set[Task]]] = defaultdict(lambda: defaultdict(set))
    for piece in plan.pieces_of(experiment):
        if (series := plan.series[piece.series]).draws:
            draws[series.draws.key] = series.draws
            tasks[series.draws.key][series.sparsifier_key].update(piece.tasks())
    return ((draws[key], tasks[key]) for key in sorted(draws))
