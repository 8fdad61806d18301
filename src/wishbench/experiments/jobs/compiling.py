"""Compiling kernels once, before any timed work, into a cache that is safe to share.

numba's cache must be writable, and two machines must never write to one at once. So on a cluster,
or with a read-only installation, each job works in a private copy of what `compile_kernels` left.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from wishbench.core.limits import Limits
from wishbench.experiments.jobs.solving import WORKER_CALLS
from wishbench.experiments.jobs.worker import CallError, Worker
from wishbench.experiments.plan.series import Plan
from wishbench.experiments.store.npz import save_models
from wishbench.models.spin_glass import grid

CACHE_VARIABLE = "NUMBA_CACHE_DIR"
REMOTE_VARIABLE = "WISHBENCH_ON_CLUSTER"
_TRIAL_RUN = Limits(seconds=1.0, work=100)


def compile_kernels(plan: Plan, stage: str, worker: Worker) -> None:
    """Try each of the stage's built-in plug-ins on a tiny model. Its tasks record any fault."""
    plugins, deadline = plan.built_in(stage), plan.config.deadline_seconds
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.npz"), "tiny"
        save_models([(model[1], grid(3, 1.0, 1.0))], model[0])
        system = (np.array([[0b1011], [0b110100]], np.uint64), np.array([1, 0], np.uint8))
        # WISH last: by then the other stage may have compiled its solver.
        for plugin in sorted(plugins.values(), key=lambda p: (p.name == "wish", p.name)):
            calls: dict[str, tuple[Any, ...]]
            if stage == "queries":
                calls = {
                    "warm_up_solver": (plugin.name,),
                    "prepare_solver": (plugin.name, plugin.given, *model),
                    "answer_query": (*system, _TRIAL_RUN, 0),
                }
            else:
                calls = {"prepare_method": (plugin.name, plugin.given, *model)}
            try:
                for function, arguments in calls.items():
                    worker.call(f"{WORKER_CALLS}:{function}", *arguments, deadline_seconds=deadline)
            except CallError as error:
                print(f"{plugin.name}: {error.kind}: {error.cause}")


@contextmanager
def private_cache(source: Path | None, keep_in: Path | None = None) -> Iterator[None]:
    """Point numba at a copy of `source` if it needs one, and leave that copy in `keep_in`.

    A cache that the user has chosen is left as it is. Nothing that is started afterwards inherits
    the choice.
    """
    is_shared = REMOTE_VARIABLE in os.environ or not os.access(Path(__file__).parent, os.W_OK)
    with tempfile.TemporaryDirectory(prefix="wishbench-") as folder, ExitStack() as stack:
        if is_shared and CACHE_VARIABLE not in os.environ:
            if source:
                shutil.copytree(source, folder, dirs_exist_ok=True)
            os.environ[CACHE_VARIABLE] = folder
            stack.callback(os.environ.pop, CACHE_VARIABLE)
        yield
        if keep_in:
            shutil.copytree(folder, keep_in, dirs_exist_ok=True, copy_function=shutil.copyfile)
