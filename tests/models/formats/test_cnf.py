import itertools
import math

import numpy as np
import pytest
from oracles import brute_log_z, configurations

from wishbench import InputError, ParitySystem, constrained_map, load_model, log_z


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "f.cnf").write_text(text)
        return tmp_path / "f.cnf"

    return save


def random_formula(seed, n=12):
    """The text, and the weight of each configuration. Literals repeat, and lines are long."""
    rng, rows = np.random.default_rng(seed), configurations((2,) * n)
    weights, lines = np.ones(len(rows)), []
    for _ in range(6):
        length = rng.choice([1, 2, 3, 9, 14, 25])
        variables = rng.permutation(n)[:length] if length < 10 else rng.integers(n, size=length)
        signs, is_xor = rng.integers(2, size=n)[variables], rng.random() < 0.4
        true = (rows[:, variables] == signs).sum(axis=1)
        weights *= true % 2 if is_xor else true > 0
        lines.append("x" * is_xor + " ".join(map(str, (variables + 1) * (2 * signs - 1))) + " 0")
    for v in rng.permutation(n)[: seed % 4]:
        false, true = rng.uniform(0, 3, 2).round(3)
        weights *= np.where(rows[:, v], true, false)
        lines += [f"c p weight {v + 1} {true} 0", f"c p weight -{v + 1} {false} 0"]
    return f"c made up\np cnf {n} 6\n" + "\n".join(rng.permutation(lines)) + "\n", weights


@pytest.mark.parametrize("seed", range(40))
def test_z_is_the_formulas_weighted_count(saved, seed):
    text, weights = random_formula(seed)
    assert math.exp(log_z(saved(text), "exact").estimate) == pytest.approx(weights.sum())


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 6, 7])
def test_a_query_on_a_formula_speaks_of_its_own_variables_alone(saved, seed):
    text, weights = random_formula(seed)
    rows, parity = configurations((2,) * 12), np.arange(12) % 3 == 0
    allowed = weights * (rows[:, parity].sum(axis=1) % 2) * (rows[:, 4] == 1)
    xors = ParitySystem.from_dense([parity], [1])
    result = constrained_map(saved(text), xors, "scip", evidence={4: 1})
    assert math.exp(result.value) == pytest.approx(allowed.max())
    if allowed.any():
        assert allowed[int("".join(map(str, result.assignment)), 2)] == pytest.approx(allowed.max())
        assert load_model(saved(text)).log_weight(result.values) == pytest.approx(result.value)


@pytest.mark.parametrize(("mark", "count"), [("", 2**1000 - 1), ("x", 2**999)], ids=["or", "xor"])
def test_a_long_constraint_takes_room_in_proportion_to_its_length(saved, mark, count):
    path = saved(f"p cnf 1000 1\n{mark}{' '.join(map(str, range(1, 1001)))} 0\n")
    assert sum(factor.log_table.size for factor in load_model(path).factors) < 20_000
    assert log_z(path, "exact").estimate == pytest.approx(math.log(count))


@pytest.mark.parametrize(
    ("text", "z"),
    [
        ("p cnf 3 1\n1\n2 0\n", 6),
        ("p cnf 3 2\n1 2 0 -1 0\n%\n0\n", 2),
        ("p cnf 3 1\n1 -1 0\n", 8),
        ("p cnf 3 1\n0\n", 0),
        ("p cnf 3 0\nx1 2 3 0\n", 4),
        ("c t wmc\np cnf 2 1\nc p weight 1 1/4 0\n1 2 0\n", 1.25),
        ("c p show 1 2 0\np cnf 2 1\n1 2 0\n", 3),
        ("c independent of all else\np cnf 1 0\n", 2),
        ("p cnf 2 1\nw 1 0.3\nw\t2\t-1\n1 2 0\n", 0.3 * 2 + 0.7),
        ("p cnf 2 1\nw 1 0.3\n1 2 0\n", 0.3 + 0.7 * 0.5),
        ("p wcnf 2 1\nw 1 0.3 0\nw -1 2 0\nw 2 5 0\n1 2 0\n", 0.3 * 6 + 2 * 5),
        ("p wcnf 2 1\nw 1 0.3 0\n1 2 0\n", 0.3 * 2 + 1),
        ("p cnf 2 1\nw 1 0.3\nw -1 2\n1 2 0\n", 0.3 * 2 + 2),
        ("c weights 2 3 5 7\np cnf 2 1\n1 -2 0\n", 2 * 12 + 3 * 7),
        ("p cnf 3 1\nc ind 1 0\nc ind 2 0\nx1 -2 3 0\n", 4),
    ],
)
def test_the_dialects_of_dimacs_are_read(saved, text, z):
    assert math.exp(log_z(saved(text), "exact").estimate) == pytest.approx(z)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p cnf 3 1\nc p show 1 0\n1 2 0\n", "line 2: this line asks for projected model counting"),
        ("c ind 1 2 0\np cnf 3 1\n1 2 0\n", "line 1: this line asks for projected model counting"),
        ("c t pmc\np cnf 3 1\n1 2 0\n", "projected model counting"),
        ("p cnf 3 2\n1 2 0\n", "ends after 1 of the 2 clauses"),
        ("p cnf 3 1\n1 2\n", "does not end with 0"),
        ("p cnf 3 1\n1 4 0\n", "line 2: variable 4 is out of range"),
        ("p cnf 1 0\nw 1 0.3 0\n", "line 2: ambiguous: a negation weighs"),
        ("p cnf 2 0\nc ind 1 2 0\nw 1 0.3\n", "line 3: ambiguous: 1 variable"),
        ("p cnf 1 0\nw 1 1.5\n", "line 2: literal 1 weighs more than 1"),
        ("p cnf 1 0\nw 2 0.5\n", "line 2: variable 2 is out of range"),
        ("p wcnf 1 0\nw 1 -1 0\n", "line 2: the weight -1 is negative"),
        ("p wcnf 3 1 9\nw 1 0.5 0\n5 1 0\n", "line 1: .*MaxSAT"),
        ("p cnf 2 0\nc weights 1 2 3\n", "line 2: .*3 weights, but 2 variables need 4"),
        ("p cnf 1 0\nc weights 1 2\nw 1 0.5\n", "line 3: .*keep one notation"),
        ("p cnf 2 1\nc ind 1 0\nc p weight 2 0.3 0\nx1 2 0\n", "2 is left out, but has weights"),
        ("p wcnf 3 1\n5 1 0\n", "WCNF"),
        ("p cnf 3 1\nc p weight 1 -2 0\n1 0\n", "line 2: the weight '-2' is negative"),
        ("p cnf 3 1\nc p weight 1 2 0\n1 0\n", "-1 has no weight"),
        ("c t mc\np cnf 1 0\nc p weight 1 0.2 0\n", "without weights"),
        ("p cnf 99999999999 0\n", "past the limit"),
    ],
)
def test_what_would_be_counted_wrongly_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        load_model(saved(text))


@pytest.mark.parametrize(
    "lines",
    ["cnf 1 1\nw 1 1e-400", "wcnf 1 1\nw 1 1e-400 0", "cnf 1 1\nc weights 1e-400 1"],
)
def test_a_weight_below_a_double_keeps_its_logarithm(saved, lines):
    assert brute_log_z(load_model(saved(f"p {lines}\n1 0\n"))) == pytest.approx(-400 * math.log(10))


def test_cachets_default_weight_is_mentioned(saved, caplog):
    load_model(saved("p cnf 3 0\nw 1 0.3\n"))
    assert "2 variable(s) have no weight, and get Cachet's default of 1/2" in caplog.text


def test_a_projection_is_read_exactly_when_it_changes_no_count(saved):
    pytest.importorskip("pycryptosat")
    rng, rows, outcomes = np.random.default_rng(0), configurations((2,) * 6), []
    for _ in range(200):
        holds, lines = np.ones(len(rows), bool), []
        for length in rng.integers(2, 5, 9):
            variables, signs = rng.integers(6, size=length), rng.integers(2, size=length)
            true, is_xor = (rows[:, variables] == signs).sum(axis=1), rng.random() < 0.2
            holds &= true % 2 == 1 if is_xor else true > 0
            lines.append("x" * is_xor + " ".join(map(str, (variables + 1) * (2 * signs - 1))))
        path = saved(" 0\n".join(["p cnf 6 9\nc ind 2 3 5 6", *lines, ""]))
        outcomes.append(len(np.unique(rows[holds][:, [1, 2, 4, 5]], axis=0)) == holds.sum())
        if outcomes[-1]:
            assert math.exp(brute_log_z(load_model(path))) == pytest.approx(holds.sum())
        else:
            with pytest.raises(InputError, match=r"do not fix all the others.*cnf-lenient"):
                load_model(path)
    assert 40 < sum(outcomes) < 160


def test_a_support_that_is_too_hard_to_prove_is_refused(saved):
    """Only because 12 pigeons do not fit 11 holes is the last variable never free."""
    holes = np.arange(1, 133).reshape(12, 11)
    clauses = [*holes, *(pair for hole in -holes.T for pair in itertools.combinations(hole, 2))]
    lines = "".join(f"{' '.join(map(str, clause))} 0\n" for clause in clauses)
    shown = " ".join(map(str, holes.ravel()))
    with pytest.raises(InputError, match="could not show"):
        load_model(saved(f"p cnf 133 {len(clauses)}\nc ind {shown} 0\n{lines}"))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("p cnf 3 2\n1 2 0\n", "ends after 1 of the 2 clauses"),
        ("p cnf 3 1\nc ind 1 0\n1 2 0\n", "the projection on line 2 is ignored"),
    ],
)
def test_a_refusal_names_the_format_that_reads_the_file_all_the_same(saved, caplog, text, warning):
    with pytest.raises(InputError, match="--format cnf-lenient"):
        load_model(saved(text))
    assert brute_log_z(load_model(saved(text), format="cnf-lenient")) == pytest.approx(math.log(6))
    assert warning in caplog.text


@pytest.mark.parametrize("end", ["", " 0"])
def test_a_weight_needs_no_closing_zero_but_a_mixture_is_mentioned(saved, caplog, end):
    path = saved(f"p cnf 2 1\nc p weight 1 0.7{end}\nc p weight -1 0.4\n1 2 0\n")
    assert math.exp(log_z(path, "exact").estimate) == pytest.approx(2 * 0.7 + 0.4)
    assert ("line 3 lacks the 0" in caplog.text) == bool(end)
