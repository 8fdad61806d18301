import contextlib
import gzip
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wishbench.core.errors import InputError
from wishbench.parity.xor_file import read_xors


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("xors") / "h.xor"

    def read(content, num_variables=3):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_xors(path, num_variables)

    return read


LITERALS = st.sampled_from([sign * v for sign in (1, -1) for v in (1, 2, 64, 65, 130)])


@given(st.lists(st.lists(LITERALS, max_size=6), max_size=4), st.integers(0, 99))
def test_a_row_holds_when_an_odd_number_of_its_literals_is_true(read, xors, seed):
    system = read("".join(f"x{' '.join(map(str, [*xor, 0]))}\n" for xor in xors), 130)
    x = np.random.default_rng(seed).integers(2, size=130)
    true_literals = [sum(int(x[abs(k) - 1] == (k > 0)) for k in xor) for xor in xors]
    assert system.violated(x).tolist() == [1 - count % 2 for count in true_literals]


@pytest.mark.parametrize(
    "content",
    [
        "x1 2 -3 0\nx2 0",
        "c a hash, x1 0\np cnf 3 2\n\n  x 1 2 -3 0\nc\nX\t+2\t0 c note x3 0\n",
        "p cnf 3 0\nx1 2 -3 0 # note\nx2 1 1 0\n",
        "p cnf 3 2 x1 2 -3 0 x2 0",
        "c caf\xe9\r\nx1 2 -3 0\r\nx2 0\r\n".encode("latin-1"),
        gzip.compress("x1 2 \u22123 0\nx2 0".encode("utf-16"), mtime=0),
    ],
)
def test_files_as_people_save_them_give_the_clean_system(read, content):
    system = read(content)
    assert system.matrix.tolist() == [[1, 1, 1], [0, 1, 0]]
    assert system.parities.tolist() == [0, 1]


def test_an_empty_file_has_no_constraint_and_an_empty_xor_no_solution(read):
    assert read("").matrix.shape == (0, 3)
    assert not read("x 0").satisfied_by([0, 1, 0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x1 0\n1 -2 0", "line 2: '1 -2 0' is a CNF clause"),
        ("x1 0 2 3 0", "line 1: 0 ends an XOR, but more follows"),
        ("x0 1 0", "line 1: 0 ends an XOR, but more follows it; variables count from 1"),
        ("c\n\nx1 -4 0", "line 3: variable 4 is out of range"),
        ("x1 2\n3 0", "line 2: '3 0' is a CNF clause"),
        ("x1 0\nx2 3", "line 2: the XOR does not end with 0"),
        ("x1 x2 0", "line 1: the XOR does not end with 0"),
        ("x1 2.0 0", "line 1: '2.0' is not a literal"),
        ("x1 0\nc p weight 1 0.9 0\n", "line 2: 'c p weight 1 0.9 0' is a weight"),
        ("w 1 0.9\nx1 0\n", "line 1: 'w 1 0.9' is a weight"),
        ("p wcnf 3 2", "line 1: a header is"),
        ("MARKOV", "line 1: expected an XOR"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(read, content, message):
    with pytest.raises(InputError, match=re.escape(f"h.xor, {message}")):
        read(content)


def test_a_system_past_the_limit_is_refused(read):
    with pytest.raises(InputError, match="line 108: past the limit of 107 XORs"):
        read("x1 0\n" * 200, 10**7)


@given(st.lists(st.sampled_from([*"xxc0012 4-\n\n#", " 0\n", "p cnf 3 1", "9" * 30]), max_size=12))
def test_any_text_gives_a_system_or_an_input_error(read, pieces):
    with contextlib.suppress(InputError):
        assert read("".join(pieces)).num_rows <= pieces.count("x")


def test_a_header_that_announces_more_xors_gets_a_note(read, caplog):
    assert read("p cnf 3 2\nx1 3 0\n").matrix.tolist() == [[1, 0, 1]]
    assert "its header announces 2 XORs, but it holds 1" in caplog.text


@pytest.mark.parametrize(
    ("content", "noted"), [("", True), ("c x1 0\n", True), ("p cnf 3 0", False), ("x 0", False)]
)
def test_a_file_with_no_xor_gets_a_note_unless_its_header_says_so(read, caplog, content, noted):
    read(content)
    assert ("it holds no XOR, so the query is unconstrained" in caplog.text) == noted
