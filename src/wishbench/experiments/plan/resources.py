"""What each job asks of a cluster, and what a whole plan costs."""

import math
from dataclasses import dataclass

from wishbench.experiments.plan.series import Plan

# The job's own process and Snakemake's, beside the worker.
JOB_OVERHEAD_MB = 500
# Time to start, to compile kernels and to prepare solvers.
JOB_OVERHEAD_MINUTES = 15
SYSTEM_SECONDS = {"": 0.0, "nopre": 0.005, "diag": 0.01, "diaggreedy": 1.0}
OTHER_SPARSIFIER_SECONDS = 1.0
# A record is kept in the journal and in its part.
RECORD_BYTES = 2 * 700
TRACE_BYTES = 2 * 256 * 55
ROW_BYTES = 450


@dataclass(frozen=True)
class Needs:
    """A job's worst-case time and its memory. Each retry asks for half as much again."""

    seconds: float
    memory_mb: int

    def runtime(self, attempt: int = 1) -> int:
        return math.ceil((1.05 * self.seconds / 60 + JOB_OVERHEAD_MINUTES) * (attempt + 1) / 2)

    def mem_mb(self, attempt: int = 1) -> int:
        return (self.memory_mb + JOB_OVERHEAD_MB) * (attempt + 1) // 2


def solving_needs(plan: Plan, part: str) -> Needs:
    """The job must outlast a task that hangs, or the hang would never be recorded."""
    counts = plan.counts(plan.parts[part].pieces)
    untimed = any(series.time_limit_seconds is None for series, _ in counts)
    worst = sum(count * series.worst_seconds for series, count in counts)
    return Needs(max(worst, untimed * plan.config.deadline_seconds), plan.config.memory_mb)


def input_needs(plan: Plan, experiment: str) -> Needs:
    counts = plan.counts(plan.pieces_of(experiment))
    seconds = sum(
        1 + count * SYSTEM_SECONDS.get(series.sparsify, OTHER_SPARSIFIER_SECONDS)
        for series, count in counts
    )
    return Needs(seconds, plan.config.memory_mb)


def report_needs(plan: Plan) -> Needs:
    return Needs(plan.rows / 1000 + 10 * len(plan.cross_checked()), 1500 + plan.rows // 500)


@dataclass(frozen=True)
class Cost:
    """`untimed` tasks have no time limit, so their worst is a guess. The times are each part's."""

    queries: int
    baselines: int
    untimed: int
    expected_seconds: list[float]
    worst_seconds: list[float]
    longest_job_minutes: int
    memory_mb: int
    disk_bytes: int


def cost(plan: Plan) -> Cost:
    """Equal tasks count once."""
    needs = [report_needs(plan), *(solving_needs(plan, part) for part in plan.parts)]
    parts = [plan.counts(part.pieces) for part in plan.parts.values()]
    counts, disk = dict.fromkeys(("queries", "baselines", "untimed"), 0), ROW_BYTES * plan.rows
    for series in plan.series.values():
        tasks = series.tasks()
        counts[series.stage] += len(tasks)
        counts["untimed"] += len(tasks) * (series.time_limit_seconds is None)
        disk += len(tasks) * (RECORD_BYTES + TRACE_BYTES * bool(series.draws))
        if series.draws:
            row_bytes = 8 * -(-series.draws.num_bits // 64) + 1
            disk += 2 * row_bytes * sum(level for _, level in tasks)
    return Cost(
        **counts,
        expected_seconds=[sum(n * s.expected_seconds for s, n in part) for part in parts],
        worst_seconds=[sum(n * s.worst_seconds for s, n in part) for part in parts],
        longest_job_minutes=max(need.runtime() for need in needs),
        memory_mb=max(need.mem_mb() for need in needs),
        disk_bytes=disk,
    )
