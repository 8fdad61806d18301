"""A run as the Snakefile sees it: its files, what each depends on, and its start and end."""

import os
import shutil
import sys
import sysconfig
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from wishbench.core.errors import InputError
from wishbench.core.garbage_collection import collect_seldom
from wishbench.experiments.control import forcing
from wishbench.experiments.control.adapter import Snakemake
from wishbench.experiments.control.lock import hold_folder
from wishbench.experiments.control.monitor import Monitor, say
from wishbench.experiments.control.tally import Tally
from wishbench.experiments.files import DISK_ERRORS, file_names
from wishbench.experiments.jobs.compiling import REMOTE_VARIABLE, private_cache
from wishbench.experiments.jobs.ticket import (
    DISK_FULL_ADVICE,
    PARENT_VARIABLE,
    RUN_VARIABLE,
    RunOverError,
    Ticket,
)
from wishbench.experiments.jobs.worker import ONE_THREAD
from wishbench.experiments.loading import config_files, config_of_snakemake
from wishbench.experiments.plan.series import Plan
from wishbench.experiments.store.plan_file import read_plan, write_plan
from wishbench.experiments.store.results_folder import Store


class Run:
    """The plan is made on first use, so a target that needs none does not wait for it."""

    def __init__(self, workflow: Any) -> None:
        collect_seldom()
        self._snakemake = snakemake = Snakemake(workflow)
        self._monitor: Monitor | None = None
        given = snakemake.given_config
        self.is_named = bool(given.values or config_files(given))
        os.environ.update(ONE_THREAD | {PARENT_VARIABLE: str(os.getpid())})
        _put_steps_on_path()
        with _plain_errors():
            if snakemake.is_main_process:
                self.config, self._folders = config_of_snakemake(given)
                self._ticket = Ticket.new(Store(self.config.results_folder))
                os.environ[RUN_VARIABLE] = str(self._ticket.path)
            else:
                os.environ[REMOTE_VARIABLE] = "1"
                self._ticket = Ticket.inherited()
                self._ticket.check()
                self.plan = read_plan(self._ticket.store.plan)
                self.config = self.plan.config
        self.experiments = {name: key for key, name in file_names(self.config.experiments).items()}

    @cached_property
    def plan(self) -> Plan:
        with _plain_errors(), private_cache(None), chdir(self.config.working_folder or "."):
            # Planning loads every solver, which a job on a cluster node has no need to do.
            from wishbench.experiments.plan.planner import make_plan

            plan = make_plan(self.config, self._folders)
        with _plain_errors():
            again = forcing.parts_holding(plan, forcing.tasks_to_redo(plan, self._ticket.store))
        self._snakemake.force_files(map(self.part_file, again))
        if not self._snakemake.only_touches:
            self._snakemake.force_files(self._of_unknown_origin(plan))
        self._reset_future_dates()
        return plan

    def part_file(self, name: str) -> str:
        return f"{self.config.results_folder}/{name}.jsonl"

    def parts(self, stage: str) -> list[str]:
        return [self.part_file(name) for name in self.plan.parts if name.startswith(stage)]

    def having(self, stage: str) -> list[str]:
        """The file names of the experiments with a part in `stage`, or in any if that is empty."""
        return sorted({name.split("/")[1] for name in self.plan.parts if name.startswith(stage)})

    def members(
        self, target: str, rules: list[str], files: Callable[[], Any]
    ) -> Callable[[Any], Any]:
        """The input of a target that stands for all jobs of `rules`, and passes forcing on."""

        def named(_: Any) -> Any:
            for rule in rules:
                self._snakemake.pass_on_forcing(target, rule)
            return files()

        return named

    def start(self) -> None:
        """Once Snakemake has jobs to run: end what earlier runs left, and fix the jobs' plan."""
        snakemake, store = self._snakemake, self._ticket.store
        if not snakemake.is_main_process or snakemake.only_touches:
            return
        with _plain_errors():
            hold_folder()
            if "plan" not in vars(self):
                return
            self._ticket.issue()
            for folder in (store.root, self.config.figures_folder):
                for draft in list(folder.rglob(".draft-*")):
                    shutil.rmtree(draft) if draft.is_dir() else draft.unlink(missing_ok=True)
            # A scheduler fails a job whose log has no folder, and Snakemake makes none in time.
            for log in snakemake.logs_to_be_written():
                log.parent.mkdir(parents=True, exist_ok=True)
            forced = snakemake.outputs_forced_by_the_user()
            forcing.set_aside_forced(self.plan, store, forced, self.part_file)
            write_plan(self.plan, store.plan)
        snakemake.adapt_executor()
        parallel_jobs = min(snakemake.jobs_at_once, len(self.plan.parts))
        self._monitor = Monitor(Tally(self.plan, store), self._ticket, parallel_jobs)

    def finish(self, succeeded: bool) -> None:
        if self._monitor:
            self._monitor.finish()
            folders = {"tables": self._ticket.store.tables, "figures": self.config.figures_folder}
            made = [
                f"{what}: {os.path.relpath(path, self.config.working_folder or '.')}"
                for what, path in folders.items()
                if any(path.glob("[!.]*"))
            ]
            if succeeded and made:
                say("; ".join(made))

    def _of_unknown_origin(self, plan: Plan) -> list[str]:
        """Files that came without Snakemake's record of their params, which it would trust."""
        store = self._ticket.store
        files = [*map(self.part_file, plan.parts), str(store.summary)]
        files += [
            f"{store.root}/{s}/{e}.npz" for s in ("instances", "hashes") for e in self.experiments
        ]
        return [f for f in files if Path(f).exists() and not self._snakemake.has_record_of(f)]

    def _reset_future_dates(self) -> None:
        """Snakemake fails a job whose input is dated after its output, as by a fast file server."""
        root = self.config.results_folder
        if self._snakemake.is_dry_run or not os.access(root, os.W_OK):
            return
        root.touch()
        now = root.stat().st_mtime_ns
        for folder in root.iterdir():
            for path in () if folder.name == "journal" else (folder, *folder.rglob("*")):
                if path.exists() and path.stat().st_mtime_ns > now + 10**9:
                    os.utime(path, ns=(now, now))


def _put_steps_on_path() -> None:
    """Rules call `wishbench-step`: this installation's, unless a conda environment has its own."""
    for scheme in (sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user")):
        script = Path(sysconfig.get_path("scripts", scheme), "wishbench-step")
        if script.exists():
            if shutil.which(script.name) != str(script):
                os.environ["PATH"] = os.pathsep.join([str(script.parent), *os.get_exec_path()])
            return


@contextmanager
def _plain_errors() -> Iterator[None]:
    """Bad input ends the process with status 2, and no traceback."""
    try:
        yield
    except (InputError, RunOverError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        advice = f". {DISK_FULL_ADVICE}" if error.errno in DISK_ERRORS else ""
        print(f"error: {error.filename or '.'}: {error.strerror}{advice}", file=sys.stderr)
        sys.exit(1)
