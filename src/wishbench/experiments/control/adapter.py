"""All use of the internals of Snakemake and of its Slurm executor.

Neither promises to keep these names, so `pyproject.toml` caps both at the versions tested. No name
is looked up with a fallback: one that has changed must raise, or a workaround would silently stop.
"""

import subprocess
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from pathlib import Path
from typing import Any

import snakemake_executor_plugin_slurm as slurm
from snakemake.io import IOFile

from wishbench.experiments.loading import GivenConfig

_SACCT_TIMEOUT_SECONDS = 20

StateQuery = Callable[..., Awaitable[tuple[dict[str, str] | None, float | None]]]
"""Asks Slurm for each job's state, and says how long that took. Both are None if it fails."""
JobCheck = Callable[[Any, list[Any]], AsyncIterator[Any]]
"""Takes the executor and its active jobs, and yields those that have not ended."""


class Snakemake:
    """The `workflow` object of a Snakefile. Its jobs are known once input functions are called."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow

    @property
    def is_main_process(self) -> bool:
        """False in the Snakemake that runs one job on a cluster node."""
        return bool(self._workflow.is_main_process)

    @property
    def is_dry_run(self) -> bool:
        return bool(self._workflow.output_settings.dryrun)

    @property
    def only_touches(self) -> bool:
        return bool(self._workflow.touch)

    @property
    def jobs_at_once(self) -> int:
        return self._workflow.cores if self._workflow.local_exec else self._workflow.nodes

    @property
    def given_config(self) -> GivenConfig:
        given = self._workflow.config_settings
        return GivenConfig(list(given.configfiles), dict(given.config), list(given.config_args))

    def has_record_of(self, file: str) -> bool:
        """Whether Snakemake knows the params that made this file."""
        return bool(
            self._workflow.persistence.metadata(IOFile(file, self._workflow.get_rule("all")))
        )

    def force_files(self, files: Iterable[str]) -> None:
        self._workflow.dag.forcefiles.update(files)

    def pass_on_forcing(self, source_rule: str, target_rule: str) -> None:
        forced = self._workflow.dag.forcerules
        if self._workflow.get_rule(source_rule) in forced:
            forced.add(self._workflow.get_rule(target_rule))

    def outputs_forced_by_the_user(self) -> set[str]:
        """Leaves out jobs that a kill left incomplete, though Snakemake forces those too."""
        dag, asked = self._workflow.dag, self._workflow.dag_settings
        named = {*map(str, asked.forcerun), *map(str, asked.targets if asked.forcetargets else ())}
        return {
            str(output)
            for job in dag.needrun_jobs()
            for output in job.output
            if job.rule in dag.forcerules or output in named
        }

    def logs_to_be_written(self) -> list[Path]:
        return [Path(log) for job in self._workflow.dag.needrun_jobs() for log in job.log]

    def adapt_executor(self) -> None:
        """Keep the Slurm executor from waiting for ever on jobs that have ended."""
        settings = self._workflow.executor_settings
        if not isinstance(settings, slurm.ExecutorSettings):
            return
        # The executor asks `sacct` wherever it is installed, and takes its failure for "no news".
        if _accounting_is_off():
            settings.status_command = "squeue"
            # It would go back to `sacct` where `MinJobAge` is low.
            is_available = slurm.is_query_tool_available
            slurm.is_query_tool_available = lambda name: name != "sacct" and is_available(name)
            note = "this Slurm has no accounting, so squeue tracks the jobs"
            print(f"wishbench: {note}", file=sys.stderr)
        active: list[str] = []
        slurm.Executor.check_active_jobs = _recording_job_ids(
            slurm.Executor.check_active_jobs, active
        )
        ask = _in_states_that_the_executor_knows(slurm.query_job_status)
        slurm.query_job_status = _with_unlisted_jobs(ask, active)


def _recording_job_ids(check: JobCheck, active: list[str]) -> JobCheck:
    """Keep in `active` the numbers of the jobs that the executor is about to ask for."""

    def checking(executor: Any, active_jobs: list[Any]) -> AsyncIterator[Any]:
        active[:] = [job.external_jobid for job in active_jobs]
        return check(executor, active_jobs)

    return checking


def _with_unlisted_jobs(ask: StateQuery, active: list[str]) -> StateQuery:
    """`squeue` lists a job from its submission until `MinJobAge` after its end.

    The executor takes one that is not listed for "running". For UNKNOWN, it has Snakemake look for
    the job's output, and submit it again if there is none.
    """

    async def asking(command: str, logger: Any) -> tuple[dict[str, str] | None, float | None]:
        if not command.startswith("squeue "):
            return await ask(command, logger)
        # Without these, it leaves out hidden partitions, and puts an array's tasks on one line.
        states, seconds = await ask(f"{command} --all --array", logger)
        if states is not None:
            unlisted = [job for job in active if states.keys().isdisjoint((job, job.split("_")[0]))]
            states |= dict.fromkeys(unlisted, "UNKNOWN")
        return states, seconds

    return asking


def _in_states_that_the_executor_knows(ask: StateQuery) -> StateQuery:
    """The executor takes any other state for "running".

    `sacct` adds a remark, as in "CANCELLED by 1000". And a job that Slurm requeues soon leaves the
    state PREEMPTED, so one that stays in it was cancelled.
    """
    seen: set[str] = set()

    async def asking(*arguments: Any, **named: Any) -> tuple[dict[str, str] | None, float | None]:
        states, seconds = await ask(*arguments, **named)
        if states is not None:
            states = {job: state.partition(" ")[0] for job, state in states.items()}
            preempted = {job for job, state in states.items() if state == "PREEMPTED"}
            states |= dict.fromkeys(preempted & seen, "CANCELLED")
            seen.intersection_update(preempted)
            seen.update(preempted)
        return states, seconds

    return asking


def _accounting_is_off() -> bool:
    try:
        answer = subprocess.run(
            ["sacct", "--noheader", "--starttime", "now"],
            capture_output=True,
            timeout=_SACCT_TIMEOUT_SECONDS,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired):
        return False
    return b"accounting storage is disabled" in answer.stdout + answer.stderr
