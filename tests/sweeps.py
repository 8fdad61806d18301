"""Small configs, and ways to run them: in this process, or through Snakemake."""

import json
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd

from wishbench.experiments.aggregate import aggregate
from wishbench.experiments.bundle import bundle_root
from wishbench.experiments.config import Config
from wishbench.experiments.jobs.hashing_steps import drawn, sparsified
from wishbench.experiments.jobs.solving import solve_part
from wishbench.experiments.jobs.worker import Worker
from wishbench.experiments.plan.planner import make_plan
from wishbench.experiments.store.npz import save_models, save_systems
from wishbench.experiments.store.results_folder import Store
from wishbench.report.tables import read_tables

PLUGINS = Path(__file__).with_name("sweep_plugins.py")
GRID = {"family": "grid", "size": 2, "coupling": 1.0, "field": 0.5}
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--snakefile", str(bundle_root() / "Snakefile")]
WISHBENCH = [sys.executable, "-c", "from wishbench.cli import main; main()"]
PATIENCE_SECONDS = 900


def sweep(**changes):
    usual = {"label": "brute", "solver": f"{PLUGINS}:Brute", "sparsify": "nopre", "trials": 1}
    return usual | changes


def method(**changes):
    return {"label": "constant", "method": f"{PLUGINS}:Constant"} | changes


def values(queries=(), methods=(), instances=(GRID,), **settings):
    lists = {"instances": list(instances), "queries": list(queries), "methods": list(methods)}
    return {"name": "mine", "experiments": {"e": lists}} | settings


def plan_of(config):
    return make_plan(Config.parse(config, "the test's config"))


def run_plan(plan, store):
    """The rules' steps, one after the other. Yields each new record."""
    with Worker(plan.config.memory_mb) as worker:
        for experiment in plan.experiments:
            models, hashes, systems = (store.root / f"{n}.npz" for n in ("m", "h", "s"))
            instances = {i.checksum: i for i in plan.instances_of(experiment)}
            save_models(((key, i.build()) for key, i in instances.items()), models)
            save_systems(drawn(plan, experiment, worker.watch), hashes)
            save_systems(sparsified(plan, experiment, hashes, worker.watch), systems)
            for name in (n for n, part in plan.parts.items() if part.experiment == experiment):
                output = store.root / f"{name}.jsonl"
                yield from solve_part(plan, store, name, models, systems, output, worker)


def run(config, folder="."):
    """The new records and the tables of a run in this process."""
    plan = plan_of(config)
    store = Store(folder / plan.config.results_folder)
    records = list(run_plan(plan, store))
    aggregate(plan, store, store.tables, [store.root / f"{name}.jsonl" for name in plan.parts])
    return records, read_tables(store.tables)


def calls(folder="."):
    """The seeds that `Brute` has been called with."""
    log = Path(folder, "calls.txt")
    return [int(seed) for seed in log.read_text().split()] if log.exists() else []


def write_config(folder, config):
    Path(folder).mkdir(exist_ok=True)
    Path(folder, "mine.yaml").write_text(json.dumps(config))
    return ["--configfile", "mine.yaml"]


def finish(command, folder, status=0, **options):
    """Run to the end, check the exit status, and return all that was printed."""
    done = subprocess.run(
        command,
        cwd=folder,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=PATIENCE_SECONDS,
        **options,
    )
    assert done.returncode == status, done.stdout
    return done.stdout


def wait_until(condition, process=None):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert process is None or process.poll() is None or condition(), "the run ended early"
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


def assert_same_tables(one, other, experiments=None):
    """Cell for cell as text, clock columns aside."""
    names = sorted(path.name for path in Path(one).glob("*.csv"))
    assert "queries.csv" in names
    assert names == sorted(path.name for path in Path(other).glob("*.csv"))
    for name in names:
        left, right = (
            pd.read_csv(
                Path(folder, name),
                dtype=str,
                keep_default_na=False,
                usecols=lambda column: not column.endswith("seconds"),
            )
            for folder in (one, other)
        )
        if experiments:
            left, right = (
                rows[rows["experiment"].isin(experiments)].reset_index(drop=True)
                for rows in (left, right)
            )
        pd.testing.assert_frame_equal(left, right, obj=name)
