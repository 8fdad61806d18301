"""`generate`, `logz` and `map`, as a user's script sees them."""

import json
import math
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from oracles import brute_log_z, brute_map
from typer.testing import CliRunner

from wishbench import ParitySystem, load_model
from wishbench.cli.app import app
from wishbench.models.spin_glass import complete, grid

GRID = grid(3, 2.0, 1.0)
XORS = ParitySystem.from_dense([[1, 1, 1, 0, 0, 0, 0, 0, 0], [0, 1, 0, 0, 1, 0, 0, 0, 1]], [0, 1])
PLUG_INS = """
import ctypes, os
import numpy as np
from wishbench import LogZ, Method, Solution, Solver

print("noise on import")

class Noisy(Method):
    def run(self, model, limits, seed):
        print("noise from Python")
        ctypes.CDLL(None).printf(b"noise from C")
        os.write(1, b"noise on the descriptor")
        details = {"nan": np.nan, "count": np.int64(3), "flag": np.True_, "cores": limits.cores}
        return LogZ(lower=-np.inf, upper=np.inf, guarantee="deterministic", details=details)

class Silent(Solver):
    def solve(self, system, limits, seed):
        return Solution(details={"limit_seconds": limits.seconds, "seed": seed})

class Liar(Solver):
    def solve(self, system, limits, seed):
        return Solution([0] * 9)
"""


def run(command):
    return CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)


def answer(command):
    result = run(f"{command} --json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout, parse_constant=pytest.fail)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    run("generate --size 3 --coupling 2 --field 1 -o g.uai")
    Path("h.xor").write_text("x1 2 -3 0\nx2 5 9 0\n")
    Path("mine.py").write_text(PLUG_INS)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", grid(4, 900.0, 0.5, "mixed", 0)),
        ("--kind attractive --seed 3", grid(4, 900.0, 0.5, "attractive", 3)),
        ("--family complete", complete(4, 900.0, 0.5)),
    ],
)
def test_generate_writes_the_model_of_its_flags(flags, expected):
    assert run(f"generate --size 4 --coupling 900 --field 0.5 {flags} -o 'a b.gz'").exit_code == 0
    assert load_model("a b.gz").checksum == expected.checksum


def test_logz_gives_the_exact_value_with_evidence_and_writes_it_in_base_ten():
    Path("g.evid").write_text("2 0 1 4 0")
    found = answer("logz g.uai --evidence g.evid --method exact --pr g.PR")
    expected = brute_log_z(GRID.condition({0: 1, 4: 0}))
    assert " ".join(found) == "method estimate lower upper guarantee seconds reason details"
    assert (found["method"], found["guarantee"], found["reason"]) == ("exact", "exact", None)
    assert [found[key] for key in ("estimate", "lower", "upper")] == pytest.approx([expected] * 3)
    assert 10 ** float(Path("g.PR").read_text().split()[1]) == pytest.approx(math.exp(expected))


def test_weight_zero_is_the_string_minus_inf():
    Path("zero.uai").write_text("MARKOV 1 2 1 1 0 2 0 0")
    found = answer("logz zero.uai --method exact")
    assert found["estimate"] == found["lower"] == found["upper"] == "-inf"


def test_wish_is_the_default_and_a_work_limit_repeats_its_answer():
    first, second = (answer("logz g.uai --work-limit 1000000 --delta 0.01") for _ in range(2))
    assert (first["method"], first["delta"]) == ("wish", 0.01)
    assert first["lower"] - 1e-9 <= brute_log_z(GRID) <= first["upper"] + 1e-9
    for key in ("estimate", "lower", "upper", "paper_lower", "paper_upper"):
        assert first[key] == second[key]
        assert key not in first["details"]


def test_json_is_alone_on_standard_output_whatever_a_method_prints():
    command = ["logz", "g.uai", "--method", "mine.py:Noisy", "--cores", "2", "--json"]
    program = [sys.executable, "-c", "from wishbench.cli import main; main()"]
    done = subprocess.run([*program, *command], capture_output=True, text=True, check=True)
    found = json.loads(done.stdout, parse_constant=pytest.fail)
    assert (found["estimate"], found["lower"], found["upper"]) == (None, "-inf", None)
    assert found["details"] == {"nan": None, "count": 3, "flag": True, "cores": 2}
    assert done.stderr.count("noise") == 4


@pytest.mark.parametrize(
    "flags", ["", "--solver scip --encoding yannakakis --sparsify nopre", "--solver toulbar2"]
)
def test_map_finds_the_constrained_optimum(flags):
    found = answer(f"map g.uai --xors h.xor {flags}")
    assert (
        " ".join(found) == "status value bound assignment values seconds details sparsify_seconds"
    )
    assert found["status"] == "optimal"
    assert XORS.satisfied_by(found["assignment"])
    weights = [found["value"], found["bound"], GRID.log_weight(found["assignment"])]
    assert weights == pytest.approx([brute_map(GRID, XORS)] * 3, abs=1e-5)


@pytest.mark.parametrize(
    ("solver", "expected"),
    [
        ("scip", ["infeasible", "-inf", "-inf", None]),
        ("mine.py:Silent", ["unknown", None, None, None]),
    ],
)
def test_map_tells_no_solution_from_none_found(solver, expected):
    Path("h.xor").write_text("x1 2 0\nx-1 2 0")
    found = answer(f"map g.uai --xors h.xor --solver {solver}")
    assert [found[key] for key in ("status", "value", "bound", "assignment")] == expected


@pytest.mark.parametrize(
    ("flags", "seconds"), [("", 60), ("--time-limit 2", 2), ("--work-limit 9", None)]
)
def test_map_hands_the_solver_its_limit_and_seed(flags, seconds):
    found = answer(f"map g.uai --xors h.xor --solver mine.py:Silent --seed 4 {flags}")
    assert found["details"] == {"limit_seconds": seconds, "seed": 4}


def test_without_json_each_field_has_a_line():
    lines = run("logz g.uai --method exact").stdout.splitlines()
    assert lines[1].split() == ["estimate", f"{brute_log_z(GRID):.10g}"]


def test_a_wrong_answer_is_not_printed():
    result = run("map g.uai --xors h.xor --solver mine.py:Liar --json")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "breaks" in result.stderr


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("logz gone.uai --method exact --json", "gone.uai: no such file"),
        ("logz . --method exact", "cannot read: is a directory"),
        ("logz h.xor --method exact", "h.xor, line 1: a UAI model starts with"),
        (
            "logz g.uai --method exact --evidence h.xor",
            "h.xor, line 1: 'x1 2 -3 0' is no observation",
        ),
        ("logz g.uai --method exakt", "did you mean 'exact'"),
        ("logz g.uai --method exact --trials 3", "--trials does not apply: the method exact"),
        ("logz g.uai --set trails=3", "did you mean 'trials'"),
        ("logz g.uai --trials 3 --set trials=5", "set the same option"),
        ("logz g.uai --delta 2", "delta"),
        ("logz g.uai --solver skip", "did you mean 'scip'"),
        ("logz g.uai --solver scip --set solver_options.encodng=paper", "did you mean 'encoding'"),
        ("logz g.uai --budget nan", "--budget"),
        ("logz g.uai --cores 0", "--cores"),
        ("logz g.uai --pr no/g.PR", "no/g.PR: cannot write"),
        ("logz g.uai --pr ./g.uai", "would overwrite an input"),
        ("map g.uai --xors gone.xor", "gone.xor: no such file"),
        ("map g.uai --xors h.xor --solver bp --encoding paper", "--encoding does not apply"),
        ("map g.uai --xors h.xor --time-limit -1", "--time-limit"),
        ("generate --size 0 --coupling 1 --field 1 -o g.uai", "size must be at least 1"),
        ("generate --size 2 --coupling 1e300 --field 1 -o g.uai", "past the limit"),
        ("generate --size 2 --coupling 1 --field 1 -o g.uai/x", "g.uai/x: cannot write"),
    ],
)
def test_bad_input_exits_with_2_names_the_cause_and_loses_nothing(command, message):
    result = run(command)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert load_model("g.uai").checksum == GRID.checksum


def test_help_lists_every_command_without_importing_a_heavy_library():
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules));"
        "from wishbench.cli import main; main()"
    )
    words = set(
        subprocess.check_output([sys.executable, "-c", script, "--help"], text=True).split()
    )
    assert {"reproduce", "plan", "status", "archive", "generate", "logz", "map", "compare"} <= words
    assert not {"numba", "pandas", "pgmpy", "scipy", "snakemake"} & words


def test_how_a_file_was_read_and_what_lies_beside_it_go_to_standard_error(tmp_path):
    model = tmp_path / "net.uai"
    model.write_text("BAYES\n2\n2 2\n2\n1 0\n2 0 1\n\n2\n0.3 0.7\n4\n0.9 0.6 0.1 0.4")
    (tmp_path / "net.uai.evid").write_text("1 1 1")
    command = [sys.executable, "-c", "from wishbench.cli import main; main()", "logz", str(model)]
    done = subprocess.run([*command, "--method=exact", "--json"], capture_output=True, text=True)
    assert json.loads(done.stdout)["details"]["layout"] == "pgmpy"
    assert "read in pgmpy's table layout" in done.stderr
    assert "net.uai.evid lies beside the model, and is not used" in done.stderr
    forced = answer(f"logz {model} --method exact --layout standard")
    assert forced["estimate"] == pytest.approx(math.log(0.8))


def test_logz_and_map_take_beta_and_repeated_evidence_by_name():
    Path("chain.txt").write_text("3 2\n1 2 1\n2 3 -1\n")
    Path("first.evid").write_text("1 = +1\n")
    Path("none.xor").write_text("")
    given = "chain.txt --beta 0.5 --evidence first.evid --evidence 2=-1"
    expected = -0.5 + math.log(2 * math.cosh(0.5))
    assert answer(f"logz {given} --method exact")["estimate"] == pytest.approx(expected)
    assert answer(f"map {given} --xors none.xor --solver scip")["values"] == [1, 0, 1]
