"""Where the solvers that lack a wheel on some platform are left out, all else still answers."""

import json
import math
import subprocess
import sys

SCRIPT = """
import json, sys
sys.modules.update(dict.fromkeys(["pycryptosat", "pyapproxmc", "pyganak"]))
import wishbench
from wishbench.experiments.loading import load_config
from wishbench.experiments.plan.planner import make_plan

def refusal(function, *arguments, **named):
    try:
        function(*arguments, **named)
    except wishbench.InputError as error:
        return str(error)

make_plan(load_config(settings={"preset": "smoke"}))
sure = {"without": "exact", "delta": 1e-4}
answers = [
    wishbench.log_z("plain.cnf", "best", options=sure, work_limit=200),
    wishbench.log_z("plain.cnf", "wish", options={"delta": 1e-4}, work_limit=10**6),
]
refusals = [
    refusal(wishbench.log_z, "plain.cnf", options={"solver": "sat"}),
    refusal(wishbench.log_z, "plain.cnf", "ganak"),
    refusal(wishbench.load_model, "projected.cnf"),
]
print(json.dumps([[(answer.lower, answer.upper) for answer in answers], refusals]))
"""
# Three variables that are not all equal: 6 of 8 configurations.
FORMULA = "p cnf 3 2\n1 2 3 0\n-1 -2 -3 0\n"


def test_methods_go_on_without_them_and_whoever_asks_for_one_is_told(tmp_path):
    (tmp_path / "plain.cnf").write_text(FORMULA)
    (tmp_path / "projected.cnf").write_text(f"c p show 1 0\n{FORMULA}")
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=tmp_path)
    bounds, refusals = json.loads(printed)
    for lower, upper in bounds:
        assert lower <= math.log(6) <= upper
    causes = "pycryptosat is missing", "pyganak is missing", "could not show"
    assert all(cause in refusal for cause, refusal in zip(causes, refusals, strict=True))
