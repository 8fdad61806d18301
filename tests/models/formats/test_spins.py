import math
import re

import numpy as np
import pytest
from oracles import brute_log_z, configurations
from scipy.special import logsumexp

from wishbench import InputError, load_model
from wishbench.models.formats import limits


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "m.txt").write_text(text)
        return tmp_path / "m.txt"

    return save


@pytest.mark.parametrize("beta", [None, 0, -0.7, 900])
def test_an_edge_list_weighs_spins_by_their_couplings(saved, caplog, beta):
    rng, spins = np.random.default_rng(0), 2 * configurations((2,) * 6) - 1
    edges = [(i, j, rng.normal()) for i in range(5) for j in range(i)]
    path = saved("6 10 \n" + "".join(f"{i + 1} {j + 1} {value}\n" for i, j, value in edges))
    logs = sum(value * spins[:, i] * spins[:, j] for i, j, value in edges)
    logs *= 1 if beta is None else beta
    assert brute_log_z(load_model(path, beta=beta)) == pytest.approx(logsumexp(logs))
    expected = logsumexp(logs[(spins[:, 0] == 1) & (spins[:, 2] == -1)])
    assert brute_log_z(load_model(path, ["1=+1", "3=-1"], beta=beta)) == pytest.approx(expected)
    assert "exp(beta * sum J s s)" in caplog.text


@pytest.mark.parametrize(("vartype", "low"), [("SPIN", -1), ("BINARY", 0)])
def test_a_coo_file_holds_energies_over_the_labels_that_it_names(saved, vartype, low):
    terms = "0 0 0.500000\n0 7 -1.250000\n7 0 0.250000\n3 7 2.000000\n7 7 -0.750000"
    a, b, c = np.where(configurations((2, 2, 2)), 1, low).T
    logs = -1.5 * (0.5 * a - a * c + 2 * b * c - 0.75 * c)
    model = load_model(saved(f"# vartype={vartype}\n{terms}"), f"7={low}", beta=1.5)
    assert brute_log_z(model) == pytest.approx(logsumexp(logs[c == low]))
    model = load_model(saved(terms), format=f"coo-{vartype.lower()}", beta=1.5)
    assert brute_log_z(model) == pytest.approx(logsumexp(logs))


@pytest.mark.parametrize(
    "text",
    [
        "c a pair\n% and one more\n3 1\n\n1\t2\t0.5 # strong",
        "3,1\n1,2,0.5\n",
        "3 1,\n1 2 0.5,\n",
        "3;1;\n1;2;5e-1\n",
        "3 2\n1.0 2.0 0.25\n2 1 0.25\n",
    ],
)
def test_each_spelling_of_an_edge_list_gives_the_same_z(saved, text):
    assert brute_log_z(load_model(saved(text))) == pytest.approx(math.log(8 * math.cosh(0.5)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 2\n1 2 1\n", "line 2: the file ends after 1 of the 2 edges"),
        ("3 1\n1 2 1\n2 3 1\n", "line 3: the first line announces 1 edges, but 2 follow"),
        ("3 1\n0 2 1\n", "line 2: 0 is out of range: variables are whole numbers from 1 to 3"),
        ("3 1\n2 2 1\n", "line 2: spin 2 is joined to itself"),
        ("3 2\n1 2 1\n2 3\n1\n", "line 3: '2 3' is not three finite numbers"),
        ("3 1\n1 2 0,5\n", "use a decimal point"),
        ("3 1\n1 2 -inf\n", "line 2: '1 2 -inf' is not three finite numbers"),
        ("0 1 1.0\n", "add the line '# vartype=SPIN'"),
        ("# vartype=INTEGER\n0 1 1\n", "line 1: the vartype must be SPIN or BINARY"),
        ("# vartype=SPIN\n0 1.5 1\n", "line 2: 1.5 is out of range"),
    ],
)
def test_a_fault_is_named_with_its_line(saved, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_model(saved(text))


@pytest.mark.parametrize("limit", ["MAX_VARIABLES", "MAX_FACTORS"])
@pytest.mark.parametrize("head", ["3 2", "# vartype=SPIN"])
def test_the_size_limits_hold(saved, monkeypatch, limit, head):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="past the limit"):
        load_model(saved(f"{head}\n1 2 1\n2 3 1\n"))


@pytest.mark.parametrize(
    ("text", "beta", "message"),
    [
        ("MARKOV 1 2 0", 2, "beta is for edge lists and COO files"),
        ("2 1\n1 2 1", math.nan, "beta must be a finite number"),
        ("2 1\n1 2 9", 1e308, "line 2: beta times 9 is past the limit"),
    ],
)
def test_a_beta_that_cannot_apply_is_refused(saved, text, beta, message):
    with pytest.raises(InputError, match=message):
        load_model(saved(text), beta=beta)


@pytest.mark.parametrize(
    "head",
    [
        "# vartype=SPIN\n# offset=5",
        "#Offset: 5.0\n# vartype=SPIN",
        "# vartype=SPIN, offset = 5e0",
        "# offset=5 vartype=SPIN",
    ],
)
def test_a_coo_files_offset_is_part_of_the_energy(saved, caplog, head):
    model = load_model(saved(f"{head}\n0 1 1\n"), beta=0.5)
    assert brute_log_z(model) == pytest.approx(math.log(4 * math.cosh(0.5)) - 2.5)
    assert "warning" not in caplog.text
    with pytest.raises(InputError, match="the offset is given as both 5 and 6"):
        load_model(saved(f"{head}\n0 1 1\n# offset=6"))


@pytest.mark.parametrize(
    "text", ["2 1\nc offset=5\n1 2 1", "# vartype=SPIN\n# beta=2\n0 1 1", "2 1\n1 2 1 % offset 1"]
)
def test_a_setting_in_a_comment_that_is_not_used_is_named(saved, caplog, text):
    assert brute_log_z(load_model(saved(text))) == pytest.approx(math.log(4 * math.cosh(1)))
    assert "on line 2 is a comment, and is not used" in caplog.text
