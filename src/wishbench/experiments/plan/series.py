"""The parts of a plan. They are plain values, so a job can read them without loading a solver.

Every key is a digest of what decides a result, and of nothing else: no label, order or layout.
"""

import hashlib
import json
import sys
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

from wishbench.core.randomness import derive_seed
from wishbench.experiments.config import Config
from wishbench.experiments.instances import Instance

CROSS_CHECKED_SIZE = 10

Stage = Literal["queries", "baselines"]
Task = tuple[int, int]
"""`(trial, level)`. A baseline's tasks are its repeats, at level 0."""


def canonical(value: Any) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False)


def digest(*identity: Any) -> str:
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:20]


@dataclass(frozen=True)
class PluginSpec:
    """A solver, method, hash family or sparsifier with validated options.

    `given` is the options as the config has them, and `options` has the defaults filled in.
    `identity` covers the options and the code. `sources` maps a user's files to their digests.
    """

    name: str
    given: dict[str, Any]
    options: dict[str, Any]
    version: str
    identity: str
    sources: dict[str, str]
    built_in: bool
    independence: str = ""
    is_random: bool = True
    stops_by_itself: bool = False
    revision: int | None = None


@dataclass(frozen=True)
class Draws:
    """One hash family's systems on one instance: every sweep with that family shares them."""

    checksum: str
    num_bits: int
    family: PluginSpec
    run_seed: int

    @cached_property
    def key(self) -> str:
        return digest(self.run_seed, self.checksum, self.family.identity)

    @cached_property
    def _identity(self) -> tuple[int | str, ...]:
        name = self.family.name.rpartition(":")[2]
        return self.run_seed, self.checksum, name, canonical(self.family.options)

    def hash_seed(self, task: Task) -> int:
        return derive_seed("hash", *self._identity, *task)

    def solver_seed(self, task: Task) -> int:
        return derive_seed("solver", *self._identity, *task)


class Block(NamedTuple):
    """The tasks `levels` x `range(trials)`."""

    levels: tuple[int, ...]
    trials: int

    def tasks(self) -> list[Task]:
        return [(trial, level) for trial in range(self.trials) for level in self.levels]


@dataclass(frozen=True)
class Series:
    """Tasks that differ only in level and trial: one solver's on one instance, or one baseline.

    `draws` is None for a baseline. `expected_seconds` and `worst_seconds` are for each task.
    `sparsify` is the sparsifier's name, and `sparsifier` is None where that name identifies it.
    """

    checksum: str
    plugin: PluginSpec
    run_seed: int
    time_limit_seconds: float | None
    work_limit: int | None
    expected_seconds: float
    worst_seconds: float
    draws: Draws | None = None
    sparsify: str = ""
    blocks: tuple[Block, ...] = ()
    sparsifier: PluginSpec | None = None

    @property
    def sparsifier_key(self) -> str:
        return self.sparsifier.identity if self.sparsifier else self.sparsify

    @cached_property
    def key(self) -> str:
        hashing = self.draws and (self.draws.key, self.sparsifier_key)
        limits = (self.time_limit_seconds, self.work_limit)
        return digest(self.run_seed, self.checksum, self.plugin.identity, hashing, limits)

    @property
    def stage(self) -> Stage:
        return "queries" if self.draws else "baselines"

    def tasks(self) -> list[Task]:
        """Trial by trial, so that more trials only add to the end."""
        return sorted({task for block in self.blocks for task in block.tasks()})

    def seed(self, task: Task) -> int:
        if self.draws:
            return self.draws.solver_seed(task)
        return derive_seed("method", self.run_seed, self.checksum, *task[:1] * bool(task[0]))


@dataclass(frozen=True)
class Entry:
    """A labelled line of an experiment on one instance, and the series that answers it.

    `level_slacks` are those of WISH's upper bound, where the sweep's hash family has any.
    """

    experiment: str
    instance: str
    label: str
    series: str
    block: Block
    trace: bool = False
    wish_delta: float | None = None
    level_slacks: tuple[int | None, ...] | None = None


class Piece(NamedTuple):
    """The tasks `start:stop` of a block of a series, less those that other entries have `taken`."""

    series: str
    block: Block
    taken: tuple[Block, ...] = ()
    start: int = 0
    stop: int = sys.maxsize

    def tasks(self) -> list[Task]:
        others = {task for block in self.taken for task in block.tasks()}
        return [task for task in self.block.tasks() if task not in others][self.start : self.stop]


@dataclass(frozen=True)
class Part:
    """One job's tasks."""

    experiment: str
    pieces: tuple[Piece, ...]

    @property
    def digest(self) -> str:
        return digest(self.pieces)


@dataclass(frozen=True)
class Plan:
    """A digest covers all that decides a file of the workflow, and nothing else."""

    config: Config
    instances: dict[str, Instance]
    series: dict[str, Series]
    entries: tuple[Entry, ...]
    parts: dict[str, Part] = field(default_factory=dict)

    @property
    def experiments(self) -> list[str]:
        """Those that this run works on."""
        return [name for name in self.config.experiments if name in (self.config.only or [name])]

    @cached_property
    def rows(self) -> int:
        return sum(len(entry.block.levels) * entry.block.trials for entry in self.entries)

    def pieces_of(self, experiment: str) -> list[Piece]:
        return [
            p for part in self.parts.values() if part.experiment == experiment for p in part.pieces
        ]

    def counts(self, pieces: Iterable[Piece]) -> list[tuple[Series, int]]:
        return [(self.series[piece.series], piece.stop - piece.start) for piece in pieces]

    def instances_of(self, experiment: str) -> list[Instance]:
        names = dict.fromkeys(e.instance for e in self.entries if e.experiment == experiment)
        return [self.instances[name] for name in names]

    def parts_holding(self, series: Container[str]) -> list[str]:
        return [n for n, part in self.parts.items() if any(p.series in series for p in part.pieces)]

    def built_in(self, stage: str) -> dict[str, PluginSpec]:
        """The stage's plug-ins whose kernels can be compiled ahead, by identity."""
        used = [s.plugin for s in self.series.values() if s.stage == stage and s.blocks]
        return {plugin.identity: plugin for plugin in used if plugin.built_in}

    def cross_checked(self) -> dict[str, Instance]:
        """The series of `exact` whose answers pgmpy must confirm: those on small grids."""
        chosen = {}
        for entry in self.entries:
            series, instance = self.series[entry.series], self.instances[entry.instance]
            is_small_grid = instance.family == "grid" and (instance.size or 0) <= CROSS_CHECKED_SIZE
            if is_small_grid and series.blocks and series.plugin.name == "exact":
                chosen[series.key] = instance
        return chosen

    def models_digest(self, experiment: str) -> str:
        return digest(sorted({instance.checksum for instance in self.instances_of(experiment)}))

    def systems_digest(self, experiment: str) -> str:
        pieces = ((self.series[piece.series], piece) for piece in self.pieces_of(experiment))
        wanted = {(s.draws.key, s.sparsifier_key, p.block, p.taken) for s, p in pieces if s.draws}
        return digest(sorted(wanted))

    def tables_digest(self) -> str:
        instances = [instance.row() for instance in self.instances.values()]
        entries = [list(vars(entry).values()) for entry in self.entries]
        plugins = [(s.plugin.name, s.draws and s.draws.family.name) for s in self.series.values()]
        sparsifiers = [s.sparsify for s in self.series.values()]
        figures = {name: repr(figure) for name, figure in self.config.figures.items()}
        return digest(instances, entries, plugins, sparsifiers, self.experiments, figures)
