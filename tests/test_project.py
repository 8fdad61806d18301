"""The files that describe the environment agree with each other."""

import os
import re
import subprocess
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
COUNTERS = [text.partition(";")[0] for text in PROJECT["optional-dependencies"]["counters"]]


def test_the_conda_environment_lists_the_projects_dependencies_and_the_methods_extras():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    python, *others = conda
    extras = PROJECT["optional-dependencies"]
    wanted = {*PROJECT["dependencies"], *extras["counters"], *extras["tn"], "pip"}
    assert {*others, *pip["pip"]} == {text.partition(";")[0] for text in wanted}
    versions = [f"3.{minor}" for minor in range(30)]
    allowed = set(Requirement(python).specifier.filter(versions))
    assert set() < allowed <= set(SpecifierSet(PROJECT["requires-python"]).filter(versions))


def test_the_jobs_environment_is_that_one_without_snakemake_and_the_counters():
    (*conda, pip), jobs = (
        yaml.safe_load((ROOT / name).read_text())["dependencies"]
        for name in ("environment.yml", "workflow/envs/jobs.yaml")
    )
    others = [entry for entry in pip["pip"] if entry not in COUNTERS]
    assert jobs == [*(entry for entry in conda if "snakemake" not in entry), {"pip": others}]


@pytest.mark.parametrize(
    ("glibc", "added"), [("2.28", []), ("2.33", []), ("2.34", COUNTERS), ("2.41", COUNTERS)]
)
def test_the_jobs_get_the_counters_where_those_have_wheels(glibc, added, tmp_path):
    (folder := tmp_path / "bin").mkdir()
    python = 'if [ "$1" = -c ]; then pwd; else echo "$@" >installed; fi'
    for name, script in (("python", python), ("getconf", f"echo glibc {glibc}")):
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    (tmp_path / "installed").touch()
    variables = {"CONDA_PREFIX": str(tmp_path), "PATH": f"{folder}:{os.environ['PATH']}"}
    variables |= {"WISHBENCH_PACKAGE": "package", "WISHBENCH_METADATA": "metadata"}
    script = ROOT / "workflow/envs/jobs.post-deploy.sh"
    subprocess.run(["bash", script], cwd=tmp_path, env=variables, check=True)
    assert (tmp_path / "installed").read_text().split()[4:] == added


@pytest.mark.parametrize(
    ("target", "extras"),
    [
        ("figures", set()),
        ("test", {"dev", "counters", "cpsat", "tn"}),
        ("env-cplex", {"dev", "counters", "cpsat", "tn", "cplex"}),
    ],
)
def test_a_target_installs_only_the_extras_that_it_needs(target, extras):
    command = ["make", "--dry-run", "--always-make", target]
    installs = re.findall(r"install\.py(.*)", subprocess.check_output(command, cwd=ROOT, text=True))
    assert installs
    assert not any("cplex" in text for text in PROJECT["dependencies"])
    assert set(" ".join(installs).split()) == extras


def test_the_packages_whose_internals_are_used_are_capped():
    ranges = {r.name: r.specifier for r in map(Requirement, PROJECT["dependencies"])}
    for name in ("numba", "snakemake", "snakemake-executor-plugin-slurm"):
        assert "<" in {clause.operator for clause in ranges[name]}


def test_the_lock_file_pins_every_dependency_and_holds_nothing_else():
    lines = (ROOT / "requirements.lock").read_text().splitlines()
    pins = {canonicalize_name(name): version for name, version in (x.split("==") for x in lines)}
    extras = [text for extra in PROJECT["optional-dependencies"].values() for text in extra]
    extras = [text for text in extras if not text.startswith("wishbench[")]
    for requirement in map(Requirement, PROJECT["dependencies"] + extras):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier
    assert not any("/" in line for line in lines)


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == PROJECT["version"]
