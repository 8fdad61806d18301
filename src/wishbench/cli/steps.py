"""`wishbench-step`: the command of each rule of the workflow.

A step imports only what it needs, since start-up is slow. It finds the run's plan through the
variable `WISHBENCH_RUN`, so editing a config cannot disturb a live run.
"""

import argparse
import inspect
import os
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import get_args, get_origin

from wishbench.core.errors import InputError, UnsoundAnswerError
from wishbench.core.garbage_collection import collect_seldom
from wishbench.experiments.files import DISK_ERRORS
from wishbench.experiments.jobs.compiling import compile_kernels, private_cache
from wishbench.experiments.jobs.solving import solve_part
from wishbench.experiments.jobs.ticket import DISK_FULL_ADVICE, RunOverError, Ticket
from wishbench.experiments.jobs.worker import Worker
from wishbench.experiments.plan.resources import JOB_OVERHEAD_MB
from wishbench.experiments.plan.series import Plan
from wishbench.experiments.store.npz import save_models, save_systems
from wishbench.experiments.store.plan_file import read_plan


def instances(plan: Plan, ticket: Ticket, experiment: str, output: Path) -> None:
    models = {i.checksum: i for i in plan.instances_of(experiment)}
    save_models(((key, instance.build()) for key, instance in sorted(models.items())), output)


def hashes(plan: Plan, ticket: Ticket, experiment: str, output: Path) -> None:
    from wishbench.experiments.jobs.hashing_steps import drawn

    save_systems(drawn(plan, experiment, ticket.check), output)


def sparsify(plan: Plan, ticket: Ticket, experiment: str, hashes: Path, output: Path) -> None:
    with private_cache(None):
        from wishbench.experiments.jobs.hashing_steps import sparsified

        save_systems(sparsified(plan, experiment, hashes, ticket.check), output)


def kernels(plan: Plan, ticket: Ticket, stage: str, output: Path) -> None:
    with private_cache(None, keep_in=output), Worker(plan.config.memory_mb, ticket.check) as worker:
        compile_kernels(plan, stage, worker)


def solve(
    plan: Plan,
    ticket: Ticket,
    part: str,
    models: Path,
    kernels: Path,
    memory_mb: int,
    output: Path,
    systems: Path | None = None,
) -> None:
    worker_memory_mb = max(100, memory_mb - JOB_OVERHEAD_MB)
    with private_cache(kernels), Worker(worker_memory_mb, ticket.check) as worker:
        for record in solve_part(plan, ticket.store, part, models, systems, output, worker):
            fields = ("plugin", "model", "level", "trial", "status", "cause")
            print(*(f"{key}={record[key]!a}" for key in fields if key in record), flush=True)


def check(plan: Plan, ticket: Ticket, parts: list[Path], output: Path) -> None:
    from wishbench.experiments.jobs.crosscheck import cross_check

    cross_check(plan, parts, output, ticket.check)


def tables(plan: Plan, ticket: Ticket, output: Path) -> None:
    """The parts are found by the plan, since thousands would not fit on a command line."""
    from wishbench.experiments.aggregate import aggregate

    root = ticket.store.root
    aggregate(plan, ticket.store, output, [root / f"{name}.jsonl" for name in plan.parts])


def claims(plan: Plan, ticket: Ticket, tables: Path) -> None:
    from wishbench.report.publish import write_claims
    from wishbench.report.tables import read_tables

    write_claims(read_tables(tables), tables)


def figure(plan: Plan, ticket: Ticket, name: str, tables: Path, output: Path) -> None:
    from wishbench.report.publish import write_figures
    from wishbench.report.tables import read_tables

    write_figures(read_tables(tables), [name], plan.config.figures, output)


def from_archive(name: str) -> None:
    from wishbench.report.from_archive import redraw

    redraw(name)


STEPS: tuple[Callable[..., None], ...] = (
    *(instances, hashes, sparsify, kernels, solve),
    *(check, tables, claims, figure, from_archive),
)


def main() -> None:
    """A step's arguments are its flags. Its output goes to `--log`, and its error to both."""
    collect_seldom()
    parser = argparse.ArgumentParser(prog="wishbench-step", description="One job of the workflow.")
    commands = parser.add_subparsers(required=True)
    for step in STEPS:
        command = commands.add_parser(step.__name__)
        command.set_defaults(step=step)
        command.add_argument("--log", type=Path, required=True)
        for name, parameter in inspect.signature(step).parameters.items():
            if (kind := parameter.annotation) not in (Plan, Ticket):
                nargs, kind = "*" if get_origin(kind) is list else None, (*get_args(kind), kind)[0]
                command.add_argument(f"--{name.replace('_', '-')}", type=kind, nargs=nargs)
    arguments = vars(parser.parse_args())
    terminal, log = os.dup(2), arguments.pop("log")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        _log_to(log)
        _run(**arguments)
        return
    except KeyboardInterrupt:
        sys.exit(130)
    except (InputError, UnsoundAnswerError, RunOverError) as error:
        message = str(error)
    except Exception as error:
        message = f"{type(error).__name__}: {error}"
        if isinstance(error, OSError) and error.errno in DISK_ERRORS:
            Ticket.inherited().report_full_disk()
            message = f"cannot write {error.filename or log}: {error.strerror}. {DISK_FULL_ADVICE}"
        else:
            with suppress(OSError):
                traceback.print_exc()
    for descriptor in (2, terminal):
        with suppress(OSError):
            os.write(descriptor, f"error: {message}\n".encode(errors="replace"))
    sys.exit(1)


def _run(step: Callable[..., None], **arguments: object) -> None:
    if step is from_archive:
        return step(**arguments)
    ticket = Ticket.inherited()
    ticket.check()
    plan = read_plan(ticket.store.plan)
    if plan.config.working_folder:
        ticket = Ticket(ticket.path.absolute())
        arguments = {key: _absolute(value) for key, value in arguments.items()}
        os.chdir(plan.config.working_folder)
    return step(plan, ticket, **arguments)


def _absolute(value: object) -> object:
    if isinstance(value, list):
        return list(map(_absolute, value))
    return value.absolute() if isinstance(value, Path) else value


def _log_to(path: Path) -> None:
    """Send all output there, that of compiled libraries and child processes included."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("ab") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
