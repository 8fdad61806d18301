"""From records to the tables, an entry at a time, so that memory does not grow with the run."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import IO

from wishbench.experiments.csv_file import append_csv, make_table
from wishbench.experiments.files import atomic_path, write_text
from wishbench.experiments.plan.series import Entry, Plan, Series, Task
from wishbench.experiments.provenance import commit_of
from wishbench.experiments.rows import (
    Row,
    history_rows,
    method_row,
    query_rows,
    sweep_row,
    trace_rows,
)
from wishbench.experiments.schema import TABLES
from wishbench.experiments.store.journal import Record, read_journal
from wishbench.experiments.store.part_files import PartIndex
from wishbench.experiments.store.results_folder import Store

SUMMARY_FORMAT = 1
BUFFERED_ROWS = 20_000


class _TableWriter:
    def __init__(self, name: str, stream: IO[str]) -> None:
        self._name, self._stream = name, stream
        self._rows: list[Row] = []
        append_csv(make_table(name), stream, header=True)

    def add(self, key: Row, rows: Iterable[Row]) -> None:
        columns = TABLES[self._name]
        self._rows += ({k: v for k, v in row.items() if k in columns} | key for row in rows)
        if len(self._rows) >= BUFFERED_ROWS:
            self.flush()

    def flush(self) -> None:
        append_csv(make_table(self._name, self._rows), self._stream, header=False)
        self._rows.clear()


def aggregate(plan: Plan, store: Store, folder: Path, parts: Iterable[Path] = ()) -> None:
    """Write the tables into `folder`, and `run.json` beside it.

    What `parts` lack, as of an unfinished run or one that `only` leaves out, is the journal's.
    """
    index = PartIndex(parts)
    counts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    origins: dict[str, set[str]] = defaultdict(set)

    @cache
    def commit(origin: str) -> str:
        file = store.provenance(origin)
        return commit_of(json.loads(file.read_bytes())) if file.exists() else ""

    with ExitStack() as stack:
        writers = {}
        for name in TABLES:
            draft = stack.enter_context(atomic_path(folder / f"{name}.csv"))
            stream = stack.enter_context(draft.open("w", encoding="utf-8", newline=""))
            writers[name] = _TableWriter(name, stream)
        for entry in plan.entries:
            journal = index.records(entry.series)
            tasks = sorted(entry.block.tasks(), key=lambda task: task[::-1])
            if not journal.keys() >= set(tasks):
                journal = read_journal(store.journal(entry.series)) | journal
            records = {
                task: journal[task] | {"commit": commit(journal[task]["provenance"])}
                for task in tasks
                if task in journal
            }
            key = {"experiment": entry.experiment, "instance": entry.instance, "label": entry.label}
            for name, rows in _rows(entry, plan.series[entry.series], records).items():
                writers[name].add(key, rows)
            counts[entry.experiment, entry.instance].update(
                planned=len(tasks),
                pending=len(tasks) - len(records),
                failed=sum(record["status"] == "failed" for record in records.values()),
            )
            origins[entry.experiment].update(record["provenance"] for record in records.values())
        described = {name: i.row() | i.truth() for name, i in plan.instances.items()}
        for (experiment, name), count in counts.items():
            writers["instances"].add({"experiment": experiment}, [described[name] | count])
        for writer in writers.values():
            writer.flush()
    _write_summary(plan, store, origins, folder.parent / store.summary.name)


def _rows(entry: Entry, series: Series, records: dict[Task, Record]) -> dict[str, Iterable[Row]]:
    if series.draws is None:
        answers = [method_row(series, record) for record in records.values()]
        return {"estimates": answers, "traces": history_rows(records) if entry.trace else ()}
    rows: dict[str, Iterable[Row]] = {"queries": query_rows(series, series.draws, records)}
    if entry.trace:
        rows["traces"] = trace_rows(records)
    if entry.wish_delta is not None and records:
        rows["estimates"] = [sweep_row(series, series.draws, entry, entry.wish_delta, records)]
    return rows


def _write_summary(plan: Plan, store: Store, origins: dict[str, set[str]], path: Path) -> None:
    files = {name: map(store.provenance, sorted(keys)) for name, keys in origins.items()}
    summary = {
        "format": SUMMARY_FORMAT,
        "config": plan.config.model_dump(mode="json", exclude_unset=True, exclude={"redo"}),
        "provenance": {
            name: [json.loads(file.read_bytes()) for file in group if file.exists()]
            for name, group in files.items()
        },
    }
    write_text(path, json.dumps(summary, indent=1) + "\n")
