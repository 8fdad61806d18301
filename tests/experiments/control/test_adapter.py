"""The adapter on the real Snakemake and the real Slurm executor. Only Slurm itself is a mock."""

import asyncio
import json
import logging
import subprocess
from types import SimpleNamespace

import pytest
import snakemake_executor_plugin_slurm as slurm
import yaml
from sweeps import PATIENCE_SECONDS, SNAKEMAKE, finish, method, values

from wishbench.experiments.control.adapter import Snakemake

SNAKEFILE = """
import json
from wishbench.experiments.control.adapter import Snakemake

ADAPTER = Snakemake(workflow)

def wanted(_):
    ADAPTER.force_files(["by_us"])
    ADAPTER.pass_on_forcing("all", "member")
    return ["by_us", "by_user", "kept", "foreign", "member"]

onstart:
    ADAPTER.adapt_executor()
    given = ADAPTER.given_config
    seen = {
        "modes": [ADAPTER.is_main_process, ADAPTER.is_dry_run, ADAPTER.only_touches],
        "jobs": ADAPTER.jobs_at_once,
        "config": [[file.name for file in given.files], given.values, given.words],
        "recorded": [ADAPTER.has_record_of(file) for file in ("kept", "foreign")],
        "forced": sorted(ADAPTER.outputs_forced_by_the_user()),
        "logs": sorted(map(str, ADAPTER.logs_to_be_written())),
    }
    Path("seen.json").write_text(json.dumps(seen))

rule all:
    input: wanted

rule member:
    output: touch("member")

rule other:
    output: touch("{name,[a-z_]+}")
    log: "{name}.log"

ruleorder: member > other
"""


def test_the_adapter_reads_and_steers_a_real_workflow(tmp_path):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    (tmp_path / "c.yaml").write_text("a: 1")
    (tmp_path / "foreign").touch()
    command = [*SNAKEMAKE[:3], "--cores", "3", "--scheduler", "greedy"]
    finish(command, tmp_path)
    again = ["--forcerun", "all", "by_user", "--configfile", "c.yaml", "--config", "size=007"]
    finish([*command, *again], tmp_path)
    assert json.loads((tmp_path / "seen.json").read_text()) == {
        "modes": [True, False, False],
        "jobs": 3,
        "config": [["c.yaml"], {"size": 7}, ["size=007"]],
        "recorded": [True, False],
        "forced": ["by_user", "member"],
        "logs": ["by_us.log", "by_user.log"],
    }


def one_job_on_slurm(folder, *flags):
    (folder / "mine.yaml").write_text(yaml.safe_dump(values(methods=[method()])))
    command = [*SNAKEMAKE, "results/mine/instances/e.npz", "--configfile", "mine.yaml", *flags]
    command += ["--executor", "slurm", "--jobs", "1", "--slurm-no-account"]
    command += ["--slurm-init-seconds-before-status-checks", "1"]
    command += ["--seconds-between-status-checks", "1", "--default-resources", "slurm_partition=p"]
    return subprocess.run(
        command, cwd=folder, capture_output=True, text=True, timeout=PATIENCE_SECONDS
    )


def test_a_run_notices_a_job_that_a_user_cancelled(mock, tmp_path):
    """From its second answer on, `sacct` ends the job in another way, so that nothing hangs."""
    mock("sbatch", "echo 42")
    states = "[ -e asked ] && echo '42|FAILED' || echo '42|CANCELLED by 1000'; touch asked"
    mock("sacct", f'case "$*" in *JobIdRaw*) {states};; esac')
    for name in ("sacctmgr", "scancel", "scontrol", "sinfo", "squeue", "srun"):
        mock(name, "exit 0")
    ran = one_job_on_slurm(tmp_path)
    assert ran.returncode == 1
    assert "SLURM status is: 'CANCELLED'" in ran.stderr


def test_a_job_that_squeue_has_forgotten_is_judged_by_its_output(mock, tmp_path):
    """The first job leaves no output, and the second does. `MinJobAge` is too low to see either.

    Whoever asks about a job a second time is told that it failed, so that nothing hangs.
    """
    output = "mkdir -p results/mine/instances; touch results/mine/instances/e.npz"
    mock("sbatch", f"rm -f asked; [ -e job ] && {{ {output}; }}; echo >>job; wc -l <job")
    again = '[ -e asked ] && echo "$(wc -l <job)|FAILED" && exit; touch asked'
    mock("squeue", f'case "$*" in *--name*) {again};; esac')
    disabled = "echo 'Slurm accounting storage is disabled' >&2; exit 1"
    mock("sacct", f'case "$*" in *JobIdRaw*) {again};; esac; {disabled}')
    mock("scontrol", "echo 'MinJobAge = 2 sec'")
    for name in ("sacctmgr", "scancel", "sinfo", "srun"):
        mock(name, "exit 0")
    ran = one_job_on_slurm(tmp_path, "--retries", "1", "--latency-wait", "0")
    assert "FAILED" not in ran.stderr
    assert (ran.returncode, (tmp_path / "job").read_text()) == (0, "\n\n")


@pytest.fixture
def adapted(monkeypatch):
    """Adapts the executor for this test only, and returns its settings."""
    for name in ("query_job_status", "is_query_tool_available"):
        monkeypatch.setattr(slurm, name, getattr(slurm, name))
    monkeypatch.setattr(slurm.Executor, "check_active_jobs", slurm.Executor.check_active_jobs)

    def adapt():
        settings = slurm.ExecutorSettings(status_command="sacct")
        Snakemake(SimpleNamespace(executor_settings=settings)).adapt_executor()
        return settings

    return adapt


def test_a_job_that_stays_preempted_has_ended_and_a_requeued_one_has_not(mock, adapted):
    def states(*lines):
        mock("sacct", "\n".join(f"echo '{line}'" for line in lines))
        return asyncio.run(slurm.query_job_status("sacct", logging.getLogger()))[0]

    mock("sacct", "exit 0")
    adapted()
    assert states("1|PREEMPTED", "2|PREEMPTED") == {"1": "PREEMPTED", "2": "PREEMPTED"}
    assert states("1|PREEMPTED", "2|PENDING") == {"1": "CANCELLED", "2": "PENDING"}
    assert states("2|PREEMPTED") == {"2": "PREEMPTED"}


def test_only_an_answer_of_squeue_shows_that_a_job_is_forgotten(mock, adapted, monkeypatch):
    def states(command, script):
        mock(command, script)
        return asyncio.run(slurm.query_job_status(f"{command} -h", logging.getLogger()))[0]

    monkeypatch.setattr(slurm.Executor, "check_active_jobs", lambda *_: None)
    adapted()
    jobs = [SimpleNamespace(external_jobid=job) for job in ("1", "2", "3_1")]
    slurm.Executor.check_active_jobs(None, jobs)
    listed = "echo '1|RUNNING'; echo '3|PENDING'"
    assert states("squeue", listed) == {"1": "RUNNING", "2": "UNKNOWN", "3": "PENDING"}
    assert states("sacct", listed) == {"1": "RUNNING", "3": "PENDING"}
    assert states("squeue", "exit 1") is None


@pytest.mark.parametrize(
    ("sacct", "expected"),
    [
        ("echo 'Slurm accounting storage is disabled' >&2; exit 1", "squeue"),
        ("exit 0", "sacct"),
        ("echo 'sacct: error: Problem talking to the database' >&2; exit 1", "sacct"),
        (None, "sacct"),
    ],
)
def test_squeue_takes_over_only_where_accounting_is_off(
    sacct, expected, mock, adapted, tmp_path, monkeypatch
):
    if sacct:
        mock("sacct", sacct)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert adapted().status_command == expected
