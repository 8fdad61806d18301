"""From a config to a plan. Whatever is wrong with the config shows here, before any job."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

from wishbench.core.errors import InputError
from wishbench.experiments.config import Baseline, Config, Sweep
from wishbench.experiments.instances import Instance, expand
from wishbench.experiments.plan.identity import resolve
from wishbench.experiments.plan.packing import pack
from wishbench.experiments.plan.series import Block, Entry, HashDraws, Plan, PluginSpec, Series
from wishbench.methods.base import METHODS
from wishbench.methods.wish.bounds import LevelSlacks
from wishbench.methods.wish.level_slacks import level_slacks
from wishbench.parity.hashes import HASH_FAMILIES
from wishbench.parity.sparsify import SPARSIFIERS, is_known_by_name
from wishbench.solvers.base import SOLVERS

MAX_TASKS = 20_000_000
UNTIMED_QUERY_SECONDS = 0.05
BASELINE_SECONDS = 1.0
# Without a time limit nothing bounds a task; jobs then allow this multiple of the expected time.
UNTIMED_MARGIN = 10

EntryMaker = Callable[[Instance], tuple[Series, Entry]]


def make_plan(config: Config, folders: Sequence[Path] = ()) -> Plan:
    """Files that the working folder does not hold are sought in `folders`."""
    makers = {name: _entry_makers(config, name, folders) for name in config.experiments}
    members = _instances(config, folders)
    series: dict[str, Series] = {}
    blocks: dict[str, set[Block]] = defaultdict(set)
    entries = []
    for name, instances in members.items():
        for instance in instances:
            for make_entry in makers[name]:
                made, entry = make_entry(instance)
                earlier = series.get(made.key, made)
                series[made.key] = max(earlier, made, key=lambda s: s.expected_seconds)
                entries.append(entry)
                if name in (config.only or [name]):
                    blocks[made.key].add(entry.block)
    count = sum(len(b.levels) * b.trials for group in blocks.values() for b in group)
    if count > MAX_TASKS:
        raise InputError(f"the config asks for {count:,} queries; the limit is {MAX_TASKS:,}")
    series = {key: replace(s, blocks=tuple(sorted(blocks[key]))) for key, s in series.items()}
    return Plan(
        config=config,
        instances={i.name: i for instances in members.values() for i in instances},
        series=series,
        entries=tuple(entries),
        parts=pack(
            (e for e in entries if e.experiment in (config.only or members)), series, config
        ),
    )


@contextmanager
def _at(where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError("\n".join(f"{where}: {line}" for line in str(error).split("\n"))) from None


def _instances(config: Config, folders: Sequence[Path]) -> dict[str, list[Instance]]:
    """Each experiment's instances. A name stands for one model throughout the run."""
    describe = cache(Instance.described)
    members: dict[str, list[Instance]] = defaultdict(list)
    for name, experiment in config.experiments.items():
        for index, entry in enumerate(experiment.instances):
            with _at(f"experiments.{name}.instances.{index}"):
                members[name] += map(describe, expand(entry, config.seed_of(name), folders))
    models = defaultdict(set)
    for instances in members.values():
        for instance in instances:
            models[instance.name].add(instance.checksum)

    def named_apart(instance: Instance) -> Instance:
        if len(models[instance.name]) == 1:
            return instance
        return replace(instance, name=f"{instance.name}_{instance.checksum[:8]}")

    return {
        name: list({i.name: i for i in map(named_apart, instances)}.values())
        for name, instances in members.items()
    }


def _entry_makers(config: Config, name: str, folders: Sequence[Path]) -> list[EntryMaker]:
    experiment, makers = config.experiments[name], []
    for index, sweep in enumerate(experiment.queries):
        where = f"experiments.{name}.queries.{index}"
        with _at(where):
            solver = resolve(SOLVERS, sweep.solver, sweep.options, folders)
            hash_family = resolve(HASH_FAMILIES, sweep.hash, sweep.hash_options, folders)
            sparsifier = resolve(SPARSIFIERS, sweep.sparsify, sweep.sparsify_options, folders)
        makers.append(
            _sweep_entry_maker(config, name, where, sweep, solver, hash_family, sparsifier)
        )
    for index, baseline in enumerate(experiment.methods):
        options = baseline.options | ({"command": baseline.command} if baseline.command else {})
        with _at(f"experiments.{name}.methods.{index}"):
            method = resolve(METHODS, baseline.method or "command", options, folders)
        makers.append(_baseline_entry_maker(config, name, baseline, method))
    return makers


def _sweep_entry_maker(
    config: Config,
    name: str,
    where: str,
    sweep: Sweep,
    solver: PluginSpec,
    hash_family: PluginSpec,
    sparsifier: PluginSpec,
) -> EntryMaker:
    usual = sweep.expected_seconds or sweep.time_limit_seconds or UNTIMED_QUERY_SECONDS
    limit, expected, worst = _times(config, sweep.time_limit_seconds, usual)

    @cache
    def slacks(n: int) -> LevelSlacks | None:
        if not sweep.wish:
            return None
        with _at(where):
            hashes = HASH_FAMILIES.load(hash_family.name)(hash_family.given)
            return level_slacks(hashes, n, sweep.trials, sweep.delta, sweep.levels.within(n))

    def make_entry(instance: Instance) -> tuple[Series, Entry]:
        block = Block(sweep.levels.within(instance.num_bits), sweep.trials)
        if not block.levels:
            raise InputError(
                f"{where}: levels: none is within the {instance.num_bits} bits of {instance.name}"
            )
        draws = HashDraws(instance.checksum, instance.num_bits, hash_family, config.seed_of(name))
        series = Series(
            instance.checksum,
            solver,
            config.seed_of(name),
            limit,
            sweep.work_limit,
            expected,
            worst,
            draws,
            sparsifier.name,
            sparsifier=None if is_known_by_name(sparsifier.name) else sparsifier,
        )
        delta = sweep.delta if sweep.wish else None
        entry = Entry(name, instance.name, sweep.title, series.key, block, sweep.trace, delta)
        return series, replace(entry, level_slacks=slacks(instance.num_bits))

    return make_entry


def _baseline_entry_maker(
    config: Config, name: str, baseline: Baseline, method: PluginSpec
) -> EntryMaker:
    budget = None if method.stops_by_itself else baseline.budget_seconds
    usual = baseline.expected_seconds or budget or BASELINE_SECONDS
    limit, expected, worst = _times(config, baseline.budget_seconds, usual)

    def make_entry(instance: Instance) -> tuple[Series, Entry]:
        series = Series(
            instance.checksum,
            method,
            config.seed_of(name),
            limit,
            baseline.work_limit,
            expected,
            worst,
        )
        block = Block((0,), baseline.repeats if method.is_random else 1)
        return series, Entry(name, instance.name, baseline.title, series.key, block, baseline.trace)

    return make_entry


def _times(config: Config, limit: float | None, usual: float) -> tuple[float | None, float, float]:
    """A task's time limit, and its expected and worst times."""
    if limit is None:
        return None, usual, UNTIMED_MARGIN * usual
    factor = config.time_factor
    return factor * limit, factor * min(usual, limit), factor * limit
