"""A run's ticket: a file that must exist for the run's jobs to go on writing.

Starting a run deletes the tickets of earlier ones, which ends any jobs that they left on a cluster.
A job that finds the disk full renames its ticket, which stops the whole run.
"""

import os
import secrets
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import psutil

from wishbench.core.errors import InputError
from wishbench.experiments.store.results_folder import Store

RUN_VARIABLE = "WISHBENCH_RUN"
# The Snakemake process that started this job: the run's own, or the job's on a cluster node.
PARENT_VARIABLE = "WISHBENCH_PARENT"
DISK_FULL_ADVICE = "Nothing finished is lost: free some space, and run the same command again."


class RunOverError(Exception):
    """The run that started this job has ended, or another has taken its place."""


@dataclass(frozen=True)
class Ticket:
    path: Path

    @classmethod
    def new(cls, store: Store) -> Self:
        return cls(store.tickets / secrets.token_hex(8))

    @classmethod
    def inherited(cls) -> Self:
        if RUN_VARIABLE not in os.environ:
            raise InputError(f"{RUN_VARIABLE} is not set: only a run can start its jobs")
        return cls(Path(os.environ[RUN_VARIABLE]))

    @property
    def store(self) -> Store:
        return Store(self.path.parents[1])

    @property
    def disk_is_full(self) -> bool:
        return self.path.with_suffix(".full").exists()

    def issue(self) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        for earlier in self.path.parent.iterdir():
            earlier.unlink(missing_ok=True)
        self.path.touch()

    def report_full_disk(self) -> None:
        """Renaming takes no space."""
        with suppress(OSError):
            self.path.rename(self.path.with_suffix(".full"))

    def check(self) -> None:
        if not self.path.exists():
            raise RunOverError("the run has stopped, or a newer one has taken over")
        if PARENT_VARIABLE in os.environ and not _is_alive(int(os.environ[PARENT_VARIABLE])):
            raise RunOverError("Snakemake has gone")


def _is_alive(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
