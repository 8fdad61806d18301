"""How far a run is, read from its journal."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from wishbench.experiments.plan.series import Plan, Series, Task
from wishbench.experiments.store.journal import JournalReader
from wishbench.experiments.store.results_folder import Store

# A prior time counts for this many measured tasks.
PRIOR_WEIGHT = 2
RECORDING_SECONDS = 0.003


class TaskOutcome(NamedTuple):
    seconds: float
    failure: str | None


@dataclass(frozen=True)
class Count:
    done: int
    failed: int
    left: int

    @property
    def total(self) -> int:
        return self.done + self.failed + self.left


class Tally:
    """The outcome of every planned task so far. `refresh` reads only what is new."""

    def __init__(self, plan: Plan, store: Store) -> None:
        self._plan = plan
        self._tasks = {key: series.tasks() for key, series in plan.series.items()}
        self._readers = {key: JournalReader(store.journal(key)) for key in plan.series}
        self._outcomes: dict[str, dict[Task, TaskOutcome]] = {key: {} for key in plan.series}
        self._left = {key: len(tasks) for key, tasks in self._tasks.items()}
        self.refresh()

    def refresh(self) -> None:
        for key, reader in self._readers.items():
            outcomes = self._outcomes[key]
            if not self._left[key]:
                continue
            wanted = None
            for task, record in reader.new_records():
                wanted = wanted or set(self._tasks[key])
                if task in wanted and (task not in outcomes or outcomes[task].failure):
                    failed = record["status"] == "failed"
                    failure = f"{record['failure']}: {record['cause']}" if failed else None
                    outcomes[task] = TaskOutcome(record["seconds"], failure)
            self._left[key] = len(self._tasks[key]) - len(outcomes)

    def count(self, experiment: str | None = None) -> Count:
        """Of one experiment, or of the whole run, in which equal tasks count once."""
        groups: Iterable[tuple[str, list[Task]]] = self._tasks.items()
        if experiment is not None:
            entries = self._plan.entries
            groups = ((e.series, e.block.tasks()) for e in entries if e.experiment == experiment)
        done = failed = left = 0
        for key, tasks in groups:
            found = [outcome for outcome in map(self._outcomes[key].get, tasks) if outcome]
            failures = sum(outcome.failure is not None for outcome in found)
            done += len(found) - failures
            failed += failures
            left += len(tasks) - len(found)
        return Count(done, failed, left)

    def failures(self) -> Counter[tuple[str, str]]:
        """How often each plug-in failed with each cause."""
        return Counter(
            (self._plan.series[key].plugin.name, outcome.failure)
            for key, outcomes in self._outcomes.items()
            for outcome in outcomes.values()
            if outcome.failure
        )

    def seconds_spent(self) -> float:
        return sum(map(self._spent, self._outcomes))

    def seconds_left(self) -> float:
        """The expected core time of the tasks that are left.

        A series' mean time is shrunk towards that of similar series, and theirs towards the plan's
        estimate.
        """
        alike: dict[Any, list[Series]] = defaultdict(list)
        for s in self._plan.series.values():
            bits = s.draws and s.draws.num_bits
            alike[s.plugin.identity, s.sparsify, s.time_limit_seconds, s.work_limit, bits].append(s)
        left = 0.0
        for group in alike.values():
            usual = self._mean([s.key for s in group], group[0].expected_seconds)
            left += sum(self._left[s.key] * self._mean([s.key], usual) for s in group)
        return left

    def _spent(self, key: str) -> float:
        return sum(outcome.seconds + RECORDING_SECONDS for outcome in self._outcomes[key].values())

    def _mean(self, keys: list[str], prior: float) -> float:
        count = sum(len(self._outcomes[key]) for key in keys)
        return (sum(map(self._spent, keys)) + PRIOR_WEIGHT * prior) / (count + PRIOR_WEIGHT)


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    if seconds < 5400:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h" if seconds < 48 * 3600 else f"{seconds / 86400:,.1f} days"


def failure_lines(tally: Tally, most: int = 10) -> list[str]:
    failures = tally.failures()
    lines = [f"  {n:,} x {name}: {cause}" for (name, cause), n in failures.most_common(most)]
    if len(failures) > most:
        lines.append(f"  and {len(failures) - most:,} more causes; the tables list them all")
    if lines:
        lines.append(
            "To try them again: `wishbench reproduce --retry-failed` or "
            "`snakemake --config retry_failed=true`, with the run's other arguments."
        )
    return lines
