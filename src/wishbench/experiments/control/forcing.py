"""Solving again. The journal would answer a forced job, so its records are first set aside."""

from collections.abc import Callable, Container, Iterator
from pathlib import Path

from wishbench.core.errors import InputError
from wishbench.core.options import suggestion
from wishbench.experiments.plan.series import Plan, Task
from wishbench.experiments.store.journal import read_journal, set_aside
from wishbench.experiments.store.results_folder import Store


def tasks_to_redo(plan: Plan, store: Store) -> dict[str, set[Task]]:
    """By series, the tasks whose records `redo` and `retry_failed` ask to have replaced."""
    config, tasks = plan.config, dict[str, set[Task]]()
    entries = [entry for entry in plan.entries if entry.experiment in plan.experiments]
    for label in set(config.redo) - (labels := {entry.label for entry in entries}):
        raise InputError(f"redo: no entry has the label {label!r}: {suggestion(label, labels)}")
    for entry in entries:
        if entry.label in config.redo:
            tasks.setdefault(entry.series, set()).update(entry.block.tasks())
    for key in {entry.series for entry in entries} if config.retry_failed else ():
        records = read_journal(store.journal(key))
        tasks.setdefault(key, set()).update(t for t in records if records[t]["status"] == "failed")
    return {key: of_series for key, of_series in tasks.items() if of_series}


def parts_holding(plan: Plan, tasks: dict[str, set[Task]]) -> Iterator[str]:
    """The parts that hold any of these tasks."""
    for name, part in plan.parts.items():
        if any(p.series in tasks and tasks[p.series] & set(p.tasks()) for p in part.pieces):
            yield name


def set_aside_forced(
    plan: Plan, store: Store, forced: Container[str], path_of: Callable[[str], str]
) -> None:
    """Set aside the records of `tasks_to_redo`, and those of every part whose file is `forced`."""
    tasks = tasks_to_redo(plan, store)
    for name, part in plan.parts.items():
        for piece in part.pieces if path_of(name) in forced else ():
            tasks.setdefault(piece.series, set()).update(piece.tasks())
    for name in parts_holding(plan, tasks):
        Path(path_of(name)).unlink(missing_ok=True)
    for key, of_series in tasks.items():
        set_aside(store.journal(key), of_series)
