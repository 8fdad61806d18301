import math
import shlex
import subprocess
import sys

import psutil
import pytest
from oracles import brute_log_z, random_model
from sweeps import wait_until

from wishbench.core.errors import InputError
from wishbench.core.limits import Limits
from wishbench.methods.external import External, command_files
from wishbench.methods.external.command_line import fill_command
from wishbench.methods.run import run_method
from wishbench.models.uai import read_uai

MODEL = random_model(0, 4, domains=(2, 3))
DAEMON = shlex.join([sys.executable, "-c", "import os, time; os.setsid(); time.sleep(600)"])
# A child that ignores SIGTERM, and a daemon in a session of its own, each of which notes its pid.
FAMILY = f"""
trap '' TERM
sleep 600 & echo $! >> "$0.pids"
({DAEMON} & echo $! >> "$0.pids")
echo $$ >> "$0.pids"
"""


def script(folder, text):
    path = folder / "my program.sh"
    path.write_text(text)
    return f"sh {shlex.quote(str(path))}"


def run(command, seconds=60.0, model=MODEL, **options):
    return External({"command": command, **options}).run(model, Limits(seconds), 2**40 + 7)


def family(folder):
    path = folder / "my program.sh.pids"
    return [int(pid) for pid in path.read_text().split()] if path.exists() else []


def test_the_program_gets_the_conditioned_model_the_budget_and_the_seed(tmp_path):
    body = 'cp "$1" "$0.uai"; cp "$2" "$0.evid"; echo "$3 $4" > "$0.rest"; echo PR 2'
    command = script(tmp_path, body) + " {model} {evidence} --time={budget} {seed}"
    model = MODEL.condition({0: 1, 2: 0})
    answer = run(command, model=model)
    given = read_uai(tmp_path / "my program.sh.uai")
    assert brute_log_z(given) == pytest.approx(brute_log_z(model))
    assert all(factor.scope for factor in given.factors)
    assert {v for factor in given.factors for v in factor.scope} == {0, 1, 2, 3}
    assert (tmp_path / "my program.sh.evid").read_text() == "0\n"
    assert (tmp_path / "my program.sh.rest").read_text() == "--time=60 7\n"
    assert (answer.estimate, answer.lower, answer.upper) == (2 * math.log(10), None, None)


def test_a_declared_bound_is_reported_as_one():
    answer = run("echo PR 1", bound="upper")
    assert (answer.lower, answer.upper, answer.guarantee) == (None, math.log(10), "deterministic")


def test_values_are_filled_in_after_splitting_and_only_once():
    words = fill_command("p -m={model} '$HOME; {print}' {seed}", {"model": "a {seed}", "seed": "1"})
    assert words == ["p", "-m=a {seed}", "$HOME; {print}", "1"]


@pytest.mark.parametrize(
    ("body", "failure", "cause"),
    [
        ("echo PR 1; echo a >&2; echo no licence >&2; exit 3", "crash", "status 3: no licence"),
        ("kill -KILL $$", "crash", "signal 9"),
        ("printf 'Z is \\377'", "unreadable", "no line reads PR"),
        ("yes", "unreadable", "more than 16 MB"),
    ],
)
def test_a_fault_of_the_program_is_an_answer_with_its_cause(tmp_path, body, failure, cause):
    answer = run(script(tmp_path, body))
    assert (answer.estimate, answer.details["failure"]) == (None, failure)
    assert cause in answer.reason


def test_much_noise_on_standard_error_does_no_harm(tmp_path):
    assert run(script(tmp_path, "head -c 20000000 /dev/zero >&2; echo PR 0")).estimate == 0


def test_a_hanging_program_is_stopped_with_all_its_children(tmp_path):
    answer = run(script(tmp_path, FAMILY + "wait"), seconds=4.0)
    assert answer.details["failure"] == "timeout"
    assert len(family(tmp_path)) == 3
    assert not any(map(psutil.pid_exists, family(tmp_path)))


def test_children_of_a_finished_program_are_stopped_too(tmp_path):
    assert run(script(tmp_path, FAMILY + "echo PR 0"), seconds=None).estimate == 0
    assert len(family(tmp_path)) == 3
    assert not any(map(psutil.pid_exists, family(tmp_path)))


def test_a_killed_harness_takes_the_program_with_it(tmp_path):
    words = shlex.split(script(tmp_path, FAMILY + "wait"))
    code = f"from wishbench.methods.external.process import *; run_program({words}, None, 1)"
    with subprocess.Popen([sys.executable, "-c", code]) as harness:
        try:
            wait_until(lambda: len(family(tmp_path)) == 3)
        finally:
            harness.kill()
    wait_until(lambda: not any(map(psutil.pid_exists, family(tmp_path))))


def test_an_anytime_program_is_judged_by_its_last_solution(tmp_path):
    answer = run(script(tmp_path, "printf 'PR\\n5\\n-BEGIN-\\n1\\n'; sleep 600"), seconds=4.0)
    assert (answer.estimate, answer.details["stopped"]) == (math.log(10), True)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("", "is empty"),
        ("echo 'a", "No closing quotation"),
        ("echo {modle}", r"did you mean \{model\}"),
        ("cat {model} | wc", "without a shell"),
        ("./absent {model}", "no such program"),
        ("./plain {model}", "not executable"),
    ],
)
def test_a_bad_command_is_refused_before_it_runs(tmp_path, monkeypatch, command, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plain").touch()
    with pytest.raises(InputError, match=cause):
        External({"command": command}).warm_up()


def test_a_budget_placeholder_needs_a_budget():
    with pytest.raises(InputError, match="needs a budget"):
        run("echo {budget}", seconds=None)


def test_the_files_of_a_command_are_its_program_and_file_arguments(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.sh", "b.ini"):
        (tmp_path / name).touch()
    files = command_files(f"sh a.sh --config=b.ini {{model}} {'x' * 5000}")
    assert [file.name for file in files] == ["sh", "a.sh", "b.ini"]


def test_a_program_reports_both_bounds_and_their_guarantee_as_they_improve(tmp_path):
    text = """
echo '{"upper": 9, "guarantee": "deterministic"}'
echo '{"note": "no answer"}'
echo '{"estimate": 2.5, "lower": "-inf", "upper": 3, "guarantee": "probabilistic", "delta": 0.1}'
printf '{"lower": 2.9, "upper": 2'
"""
    answer = run_method(External({"command": script(tmp_path, text)}), MODEL, Limits(60))[0]
    assert (answer.lower, answer.estimate, answer.upper) == (-math.inf, 2.5, 3)
    assert (answer.guarantee, answer.details["delta"]) == ("probabilistic", 0.1)
    assert [point.upper for point in answer.history] == [9, 3, 3]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"lower": 1}', "bounds need a guarantee"),
        ('{"lower": 1, "guarantee": "probabilistic"}', "needs a delta"),
        ('{"estimate": NaN}', "estimate must be a number"),
        ('{"estimate": "1"}', "estimate must be a number"),
    ],
)
def test_an_unclear_claim_is_unreadable(line, cause):
    assert cause in run(f"echo '{line}'").reason


def test_a_pr_result_counts_whatever_else_is_printed(tmp_path):
    assert run(script(tmp_path, """echo '{"lower": 1}'; echo PR; echo 0""")).estimate == 0


def test_a_program_runs_in_its_own_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", "ours")
    (program := tmp_path / "env/bin/only-here").parent.mkdir(parents=True)
    program.write_text(f'#!/bin/sh\n[ "$VIRTUAL_ENV$PYTHONPATH" = {tmp_path}/env ] && echo PR 1')
    program.chmod(0o755)
    assert run("only-here", environment=str(tmp_path / "env")).estimate == math.log(10)
    with pytest.raises(InputError, match="is no virtual or conda environment"):
        run("only-here", environment=str(tmp_path))


def run_on_file(command, seconds=60.0, **options):
    method = External({"command": command, "result_file": "model.uai.PR", **options})
    return run_method(method, MODEL, Limits(seconds, memory_mb=8000), 7)[0]


def test_a_competitions_program_gets_a_folder_its_limits_and_the_files_of_its_command(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "value").write_text("PR\n2")
    (tmp_path / "model.uai.PR").write_text("PR\n9\n")
    (tmp_path / "solve").write_text(
        '#!/bin/sh\necho PR 5; echo "$INF_TIME $INF_MEMORY $A $B $C" > "$0.seen"\n'
        '[ -f model.uai ] && cp "${1#--from=}" "$2"'
    )
    (tmp_path / "solve").chmod(0o755)
    variables = {"A": "seed={seed}", "B": 4, "C": {"budget": None}}
    answer = run_on_file("./solve --from=value model.uai.PR", variables=variables)
    assert (answer.estimate, answer.details["stopped"]) == (2 * math.log(10), False)
    seconds, gigabytes, *others = (tmp_path / "solve.seen").read_text().split()
    assert (seconds, others) == ("60", ["seed=7", "4", "60"])
    assert 0 < float(gigabytes) < 8
    assert (tmp_path / "model.uai.PR").read_text() == "PR\n9\n"


def test_each_rewriting_is_reported_and_one_that_is_cut_short_is_not(tmp_path):
    """The program goes on only once the harness has heard it, and it never stops by itself."""
    text = """
for value in 3 2; do
    printf "PR\\n$value\\n" > model.uai.PR
    until [ -f "$0.$value" ]; do sleep 0.01; done
done
printf 'PR\\n1' > model.uai.PR; sleep 600
"""
    method = External({"command": script(tmp_path, text), "result_file": "model.uai.PR"})

    def acknowledge(answer):
        (tmp_path / f"my program.sh.{answer.estimate / math.log(10):.0f}").touch()

    answer = run_method(method, MODEL, Limits(3), watch=acknowledge)[0]
    assert [point.estimate / math.log(10) for point in answer.history] == pytest.approx([3, 2, 2])
    assert answer.details["stopped"] is True


def test_a_written_answer_outlasts_a_crash(tmp_path):
    answer = run_on_file(script(tmp_path, "echo PR 1 > model.uai.PR; exit 3"), bound="lower")
    assert (answer.lower, answer.details) == (math.log(10), {"stopped": "crash"})
    assert answer.reason == "exit status 3"


@pytest.mark.parametrize(
    ("body", "failure", "cause"),
    [
        ("echo PR 1", "unreadable", "it wrote no file model.uai.PR"),
        ("echo PR nan > model.uai.PR", "unreadable", "model.uai.PR: log10 Z cannot be nan"),
        ("printf 'PR 1' > model.uai.PR; exit 3", "crash", "exit status 3"),
    ],
)
def test_a_file_without_an_answer_is_a_failure(tmp_path, body, failure, cause):
    answer = run_on_file(script(tmp_path, body))
    assert (answer.estimate, answer.details["failure"], answer.reason) == (None, failure, cause)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"result_file": "../out"}, "without a folder"),
        ({"result_file": "model.uai"}, "a new file"),
        ({"variables": {"A=B": "1"}}, "cannot be an environment variable"),
        ({"variables": {"A": [1]}}, "variables.A"),
        ({"variables": {"A": "{budget}"}}, "needs a budget"),
    ],
)
def test_a_bad_result_file_or_variable_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        run("echo PR 1", seconds=None, **options)
