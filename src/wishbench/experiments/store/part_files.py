"""A job's output: the record of each of its tasks, one JSON line each, led by its series' key."""

import json
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from wishbench.experiments.files import atomic_path
from wishbench.experiments.plan.series import Task
from wishbench.experiments.store.journal import Record, parse_record


def write_part(records: Iterable[tuple[str, Record]], path: Path) -> None:
    with atomic_path(path) as draft, draft.open("w", encoding="utf-8") as stream:
        for series, record in records:
            print(json.dumps({"series": series, **record}, separators=(",", ":")), file=stream)


class PartIndex:
    """Where each series lies in some parts, so that series are read one at a time."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self._spans: dict[bytes, dict[Path, list[int]]] = defaultdict(dict)
        for path in paths:
            with path.open("rb") as stream:
                end = 0
                for line in stream:
                    series = line[:40].removeprefix(b'{"series":"').partition(b'"')[0]
                    span = self._spans[series].setdefault(path, [end, end])
                    span[1] = end = end + len(line)

    def records(self, series: str) -> dict[Task, Record]:
        found = {}
        for path, (start, end) in self._spans[series.encode()].items():
            with path.open("rb") as stream:
                stream.seek(start)
                for line in stream.read(end - start).splitlines():
                    if (record := parse_record(line, path)) and record.pop("series", "") == series:
                        found[record["trial"], record["level"]] = record
        return found
