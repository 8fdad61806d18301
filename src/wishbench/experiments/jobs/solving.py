"""Running a part: each task that has no record yet goes to a worker, and then to the journal."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from wishbench.core.errors import InputError
from wishbench.core.limits import Clock, Limits
from wishbench.experiments.config import Config
from wishbench.experiments.files import file_digest, write_text
from wishbench.experiments.jobs.worker import CallError, Worker
from wishbench.experiments.plan.series import Plan, PluginSpec, Series, Task, digest
from wishbench.experiments.provenance import provenance
from wishbench.experiments.store.journal import JournalWriter, Record, read_journal
from wishbench.experiments.store.npz import StoredSystem, load_model, load_systems
from wishbench.experiments.store.part_files import write_part
from wishbench.experiments.store.results_folder import Store

WORKER_CALLS = "wishbench.experiments.jobs.worker_calls"
PREPARE_ATTEMPTS = 2


def solve_part(
    plan: Plan,
    store: Store,
    name: str,
    models: Path,
    systems: Path | None,
    output: Path,
    worker: Worker,
) -> Iterator[Record]:
    """Yields each new record once it is in the journal, and then writes the part to `output`."""
    origin, pieces = digest(provenance()), plan.parts[name].pieces
    for piece in pieces:
        series = plan.series[piece.series]
        done = read_journal(store.journal(series.key))
        if not (pending := [task for task in piece.tasks() if task not in done]):
            continue
        if not store.provenance(origin).exists():
            write_text(store.provenance(origin), json.dumps(provenance(), indent=1))
        # A damaged file must stop the job here, and not pass for a fault of the solver.
        load_model(models, series.checksum)
        drawn = {}
        if series.draws and systems:
            drawn = load_systems(systems, f"{series.draws.key}-{series.sparsifier_key}")
        runner = _SeriesRunner(series, models, plan.config, worker)
        journal = JournalWriter(store.journal(series.key))
        for task in pending:
            record = runner.run(task, drawn[task] if series.draws else None)
            worker.watch()
            journal.append(record | {"provenance": origin})
            yield record
    journals = ((piece, read_journal(store.journal(piece.series))) for piece in pieces)
    write_part(((p.series, done[task]) for p, done in journals for task in p.tasks()), output)


def deadline_seconds(time_limit_seconds: float | None, config: Config) -> float:
    """When a task that has not answered counts as hung."""
    if time_limit_seconds is None:
        return config.deadline_seconds
    return 1.1 * time_limit_seconds + config.grace_seconds


def check_unchanged(plugin: PluginSpec) -> None:
    """New code must not file its answers under the old code's key."""
    for file, expected in plugin.sources.items():
        if not Path(file).is_file() or file_digest(Path(file)) != expected:
            raise InputError(f"{file} has changed since the run began: start the run again")


class _SeriesRunner:
    """Keeps one solver or method prepared, and prepares it afresh after any failure."""

    def __init__(self, series: Series, model: Path, config: Config, worker: Worker) -> None:
        self._series, self._model, self._config, self._worker = series, model, config, worker
        self._limits = Limits(
            series.time_limit_seconds, series.work_limit, memory_mb=config.memory_mb
        )
        self._is_prepared = False
        self._prepare_errors: list[CallError] = []

    def run(self, task: Task, system: StoredSystem | None) -> Record:
        record = self._describe(task, system)
        try:
            self._prepare()
            if system:
                return record | self._answer("answer_query", *system[:2], seed=record["seed"])
            calibration = self._worker.call(
                f"{WORKER_CALLS}:calibrate", deadline_seconds=self._config.deadline_seconds
            )
        except CallError as error:
            return record | self._record_of_error(error, 0.0)
        began = self._worker.cpu_seconds()
        record |= self._answer("answer_method", seed=record["seed"])
        began += record.pop("stopped_cpu_seconds", 0.0)
        if record.get("failure") != "crash":
            record["cpu_seconds"] = round(max(0.0, self._worker.cpu_seconds() - began), 3)
        return record | {"calibration_seconds": round(calibration, 6)}

    def _answer(self, function: str, *arguments: Any, seed: int) -> Record:
        deadline, clock = deadline_seconds(self._limits.seconds, self._config), Clock()
        try:
            answer: Record = self._worker.call(
                f"{WORKER_CALLS}:{function}",
                *arguments,
                self._limits,
                seed,
                deadline_seconds=deadline,
            )
        except CallError as error:
            return self._record_of_error(error, clock.elapsed)
        return answer

    def _record_of_error(self, error: CallError, seconds: float) -> Record:
        """After a timeout or lack of memory, the last report counts. Otherwise it is history."""
        self._is_prepared = False
        if error.interim and error.kind in ("timeout", "memory"):
            error.interim["details"]["stopped"] = error.kind
            return {**error.interim, "seconds": seconds}
        record: Record = {"cause": error.cause, "seconds": seconds}
        if error.interim:
            record["history"] = error.interim["history"]
        if error.kind == "refused" and not self._series.draws:
            return record | {"status": "refused"}
        return record | {"status": "failed", "failure": error.kind}

    def _prepare(self) -> None:
        if self._is_prepared:
            return
        if len(self._prepare_errors) >= PREPARE_ATTEMPTS:
            raise self._prepare_errors[-1]
        plugin = self._series.plugin
        check_unchanged(plugin)
        try:
            self._worker.call(
                f"{WORKER_CALLS}:{'prepare_solver' if self._series.draws else 'prepare_method'}",
                plugin.name,
                plugin.given,
                self._model,
                self._series.checksum,
                deadline_seconds=self._config.deadline_seconds,
            )
        except CallError as error:
            self._prepare_errors.append(CallError(error.kind, f"while preparing: {error.cause}"))
            raise self._prepare_errors[-1] from None
        self._is_prepared = True
        self._prepare_errors.clear()

    def _describe(self, task: Task, system: StoredSystem | None) -> dict[str, Any]:
        series = self._series
        record = {
            "trial": task[0],
            "level": task[1],
            "model": series.checksum[:20],
            "plugin": series.plugin.name,
            "version": series.plugin.version,
            "seed": series.seed(task),
            "time_limit_seconds": series.time_limit_seconds,
            "work_limit": series.work_limit,
        }
        if series.draws and system:
            record |= {
                "warm_start": bool(series.plugin.options.get("warm_start")),
                "hash_seed": series.draws.hash_seed(task),
                "system_checksum": system.checksum,
                "density_before": system.density_before,
                "density_after": system.density_after,
                "sparsify_seconds": system.sparsify_seconds,
            }
        return record
