import contextlib
import gzip
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wishbench.core.errors import InputError
from wishbench.models.evidence import each_observed, observed, read_evidence
from wishbench.models.graph import FactorGraph
from wishbench.models.named import NamedFactorGraph

MODEL = FactorGraph((4,) * 5, ())
STATES = (("yes", "no"), ("<5", ">=5", "a, b"), ("2", "1", "#3"))
NAMED = NamedFactorGraph((2, 3, 3), (), ("cancer", "Heart rate", "k=1"), STATES)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("evidence") / "m.evid"

    def read(content, model=MODEL):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_evidence(path, model)

    return read


@given(
    st.dictionaries(st.integers(0, 4), st.integers(0, 3)),
    st.sampled_from(["", "1\n", "1 "]),
    st.sampled_from([" ", "\t", "\r\n"]),
)
def test_evidence_reads_alike_with_and_without_the_sample_count(read, evidence, count, gap):
    pairs = [f"{variable} {value}" for variable, value in evidence.items()]
    assert read(count + gap.join([str(len(evidence)), *pairs])) == evidence


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1 1 0", {1: 0}),
        ("1\n1 0", {1: 0}),
        ("1\n0", {}),
        ("2 0 1 3 0", {0: 1, 3: 0}),
        ("2 3 1 3 1", {3: 1}),
        (gzip.compress("# é\r\n1 4 2 # x4".encode("utf-16"), mtime=0), {4: 2}),
    ],
)
def test_the_token_count_decides_the_layout(read, content, expected):
    assert read(content) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: the file is empty"),
        ("2\n0\n1\n3 0", "line 1: ambiguous"),
        ("2\n0 0", "line 1: this is too short or too long for 2 observations"),
        ("3\n1 0 1\n1 3 0", "line 1: the first line announces 3 sets, but 2 follow"),
        ("2\n1 0 1\n2 3 0 1", "line 3: this set announces 2 observation(s), which take 4"),
        ("2\n1 0 1\n1 5 0", "line 3: variable 5 is out of range"),
        ("3\n0 1\n2 1\n4", "line 4: the file ends after 2 of the 3 observation(s)"),
        ("1\n3 0 1 2 1", "line 2: the file ends after 2 of the 3 observation(s)"),
        ("# note\n1\n3 0 1 2 1", "line 3: the file ends after 2 of the 3 observation(s)"),
        ("1 0 1\n2 1", "line 2: 2 surplus value(s)"),
        ("1\n5 0", "line 2: variable 5 is out of range"),
        ("1\n0\n4", "line 3: the value 4 of variable 0 is out of range"),
        ("1 0 -1", "line 1: -1 is out of range"),
        ("1 0 0.5", "line 1: 0.5 is out of range"),
        ("1 0 yes", "line 1: 'yes' is not a number"),
        ("2\n3 1\n3 2", "line 3: variable 3 is observed as both 1 and 2"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(read, content, message):
    with pytest.raises(InputError, match=re.escape(f"m.evid, {message}")):
        read(content)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("cancer=no", {0: 1}),
        ("Heart rate = >=5", {1: 1}),
        ("Heart rate=a, b", {1: 2}),
        ("k=1=1", {2: 1}),
        ("k=1=#3 # seen, twice", {2: 2}),
        ('cancer = no  "Heart rate"="<5"', {0: 1, 1: 0}),
        ("cancer=yes, Heart rate=<5; k=1=2,", {0: 0, 1: 0, 2: 0}),
    ],
)
def test_names_read_alike_as_text_and_in_a_file(read, text, expected):
    assert observed(NAMED, text) == read(f"# Monday\r\n\r\n{text}\r\n", NAMED) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "cancer=no\nCancer=no",
            "line 2: the model has no variable 'Cancer'; choose from 'cancer'",
        ),
        ("cancer=1", "line 1: 'cancer' has no state '1'; choose from 'yes', 'no'"),
        ("cancer=no\ncancer=yes", "line 2: variable 'cancer' is observed as both 'no' and 'yes'"),
        ("cancer yes", "line 1: 'cancer yes' is no observation; write each as NAME=STATE"),
        ("cancer=no\n1 1 0", "line 2: '1 1 0' is no observation"),
    ],
)
def test_a_wrong_name_is_refused_with_its_line_and_the_choices(read, content, message):
    with pytest.raises(InputError, match=re.escape(f"m.evid, {message}")):
        read(content, NAMED)


def test_a_model_without_names_takes_numbers_from_0():
    assert observed(MODEL, ["0=3", "4=1"]) == {0: 3, 4: 1}
    for text in ("5=0", "0=4", "-1=0", "x=0", "#0=1"):
        with pytest.raises(InputError, match=f"evidence {text}: "):
            observed(MODEL, text)


def test_a_file_whose_name_is_like_an_observation_stays_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "0=1").write_text("1 2 3")
    assert observed(MODEL, ["0=1", "1=1"]) == {2: 3, 1: 1}
    with pytest.raises(InputError, match="0=1: with the evidence before it, variable 2 is"):
        observed(MODEL, ["2=0", "0=1"])


@given(st.lists(st.sampled_from([*"0011223459\n", "1e400", "-1", "#"]), max_size=9))
def test_any_numbers_give_valid_evidence_or_an_input_error(read, words):
    with contextlib.suppress(InputError):
        assert all(v in range(5) and x in range(4) for v, x in read(" ".join(words)).items())


@given(
    st.lists(st.dictionaries(st.integers(0, 4), st.integers(0, 3)), min_size=2, max_size=5),
    st.sampled_from(["\n", "\r\n\r\n"]),
)
def test_a_file_holds_any_number_of_sets(tmp_path_factory, sets, gap):
    path = tmp_path_factory.getbasetemp() / "many.evid"
    lines = [" ".join([str(len(own)), *(f"{v} {k}" for v, k in own.items())]) for own in sets]
    path.write_bytes(gap.join([str(len(sets)), *lines]).encode())
    assert each_observed(MODEL, path) == sets
    with pytest.raises(
        InputError, match=f"holds {len(sets)} sets of evidence, where one is needed"
    ):
        observed(MODEL, path)


def test_named_sets_are_parted_by_dashes_and_share_the_other_evidence(tmp_path):
    (path := tmp_path / "cases").write_text("---\ncancer=no\n--- # none\n---\ncancer=yes\n---\n")
    assert each_observed(NAMED, path, "k=1=2") == [{0: 1, 2: 0}, {2: 0}, {0: 0, 2: 0}]
    with pytest.raises(InputError, match="set 2: variable 'cancer' is observed as both"):
        each_observed(NAMED, [{"cancer": "no"}, "cancer=yes"], {"cancer": "no"})
