"""Packing tasks into parts, one a job. The layout never depends on the config's order."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from wishbench.experiments.config import Config
from wishbench.experiments.files import file_names
from wishbench.experiments.plan.series import Block, Entry, Part, Piece, Series

LONGEST_PART_SECONDS = 3.5 * 3600
SHORTEST_PART_SECONDS = 8.0
JOB_START_SECONDS = 2.0
# The sweeps or methods of an experiment that are too short for a job each share this folder.
POOLED = "pooled"


def part_seconds(total_seconds: float) -> float:
    """The length that balances starting many jobs against waiting for the last one.

    It is a power of two, so that it stays the same when a config grows a little.
    """
    balance = max(math.sqrt(JOB_START_SECONDS * total_seconds), SHORTEST_PART_SECONDS)
    return min(2 ** math.ceil(math.log2(balance)), LONGEST_PART_SECONDS)


def pack(entries: Iterable[Entry], series: Mapping[str, Series], config: Config) -> dict[str, Part]:
    """Parts by name, as in `queries/fig4/SCIP_tuned/0`. A shared task goes to the first entry."""
    groups: dict[tuple[str, str], dict[str, list[Piece]]] = defaultdict(lambda: defaultdict(list))
    taken: dict[str, tuple[Block, ...]] = defaultdict(tuple)
    for entry in sorted(entries, key=lambda e: (e.experiment, e.label, e.series)):
        piece = Piece(entry.series, entry.block, taken[entry.series])
        if count := len(piece.tasks()):
            taken[entry.series] += (entry.block,)
            group = groups[series[entry.series].stage, entry.experiment]
            group[entry.label].append(piece._replace(stop=count))

    def times(piece: Piece) -> tuple[float, float]:
        """Of one task, as the config states them, so that `time_factor` keeps the layout."""
        of_piece = series[piece.series]
        scale = config.time_factor if of_piece.time_limit_seconds else 1.0
        return round(of_piece.expected_seconds / scale, 9), round(of_piece.worst_seconds / scale, 9)

    def seconds(pieces: list[Piece]) -> float:
        return sum(piece.stop * times(piece)[0] for piece in pieces)

    target = config.shard_seconds or part_seconds(
        sum(seconds(pieces) for sweeps in groups.values() for pieces in sweeps.values())
    )
    parts, folders = {}, file_names(config.experiments)
    for (stage, experiment), sweeps in groups.items():
        names = file_names([*sweeps, POOLED])
        by_folder: dict[str, list[Piece]] = defaultdict(list)
        for label, pieces in sweeps.items():
            by_folder[names[label] if seconds(pieces) > target else POOLED] += pieces
        for folder, pieces in by_folder.items():
            for number, chunk in enumerate(_cut([(p, *times(p)) for p in pieces], target)):
                name = f"{stage}/{folders[experiment]}/{folder}/{number}"
                parts[name] = Part(experiment, tuple(chunk))
    return parts


def _cut(timed: list[tuple[Piece, float, float]], target: float) -> Iterator[list[Piece]]:
    """Runs of tasks that are expected to take `target` seconds, and cannot take too long."""
    longest, chunk, expected, worst = max(target, LONGEST_PART_SECONDS), list[Piece](), 0.0, 0.0
    for piece, usual, most in timed:
        start = 0
        while start < piece.stop:
            room = int(
                min((target - expected) / (usual or 1e-9), (longest - worst) / (most or 1e-9))
            )
            if room < 1 and chunk:
                yield chunk
                chunk, expected, worst = [], 0.0, 0.0
                continue
            count = min(max(1, room), piece.stop - start)
            chunk.append(piece._replace(start=start, stop=start + count))
            start, expected, worst = start + count, expected + count * usual, worst + count * most
    yield chunk
