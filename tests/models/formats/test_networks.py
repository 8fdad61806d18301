"""BIF, NET and XMLBIF as people and older programs write them."""

import math
import re

import numpy as np
import pytest
from oracles import brute_log_z

from wishbench import InputError, load_model
from wishbench.models.formats import limits

# In each, P(road = wet) = 0.8 * 0.1 + 0.2 * 0.7.
BIF = """network n { property "a; b"; }
variable sky { type discrete [ 2 ] { sun, rain }; property x = 1; property y = 2; }
variable road { type discrete [ 2 ] { dry, wet }; }
probability ( sky ) { table 0.8, 0.2; }
probability ( road | sky ) {
  (sun) 0.9, 0.1;
  (rain) 0.3, 0.7;
}
"""
NET = """net { HR_Desc = "50% of {it}; \\"so\\""; }
discrete node sky { label = "a;b"; states = ("sun" "rain"); position = (1 2); }
node road { states = ("dry" "wet"); }
potential ( sky | ) { data = ( 0.8 0.2 ); }
potential ( road | sky ) {
  data = (( 0.9 0.1 )  % sun
          ( 0.3 0.7 ));
  experience = (5 5);
}
"""
XML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE BIF [ <!ELEMENT BIF ( NETWORK )*> ]>
<BIF VERSION="0.3"><NETWORK><NAME>n</NAME>
<VARIABLE TYPE="nature"><NAME>sky</NAME><OUTCOME>sun</OUTCOME><OUTCOME>rain</OUTCOME></VARIABLE>
<VARIABLE><NAME>road</NAME><OUTCOME>dry</OUTCOME><OUTCOME>wet</OUTCOME></VARIABLE>
<DEFINITION><FOR>sky</FOR><TABLE>0.8 0.2</TABLE></DEFINITION>
<DEFINITION><FOR>road</FOR><GIVEN>sky</GIVEN><TABLE>0.9 0.1
0.3 0.7</TABLE></DEFINITION>
</NETWORK></BIF>
"""
TEXTS = {"bif": BIF, "net": NET, "xml": XML}


@pytest.fixture
def edited(tmp_path):
    def edit(kind, old="", new=""):
        assert old in TEXTS[kind]
        (tmp_path / "m").write_text(TEXTS[kind].replace(old, new, 1), "latin-1")
        return tmp_path / "m"

    return edit


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [
        ("bif", "(sun)", "default"),
        ("bif", "(rain)", "DEFAULT"),
        ("bif", "table", "default"),
        ("bif", "(sun)", "default 0.5 0.5; (sun)"),
        ("bif", "(sun) 0.9, 0.1;\n  (rain) 0.3, 0.7;", "table 0.9 0.3 0.1 0.7;"),
        ("bif", "network", "Bayes net of a road, with the probability (roughly) of rain.\nnetwork"),
        ("bif", "variable road", "The next variable is the last. variable road"),
        ("bif", "variable road", "layout { sky { 1 2 } }\nvariable\nroad\n"),
        ("net", "", ""),
        ("net", "(( 0.9 0.1 )  % sun\n          ( 0.3 0.7 ))", "(0.9 0.1 0.3 0.7)"),
        ("net", NET, "% Hugin\nclass n\n{\ninputs = ();\n" + NET.partition("\n")[2] + "} % n\n"),
        ("xml", "", ""),
        ("xml", "<?xml", "\n  <?xml"),
        ("xml", "<FOR>sky</FOR>", "<for>\n sky </for><!-- a root --><PROPERTY/>"),
    ],
)
def test_each_spelling_gives_the_same_probability(edited, kind, old, new):
    model = load_model(edited(kind, old, new), "road=wet")
    assert brute_log_z(model) == pytest.approx(math.log(0.22))


@pytest.mark.parametrize(
    ("kind", "old", "new", "state"),
    [
        ("net", '("dry" "wet")', '("" "")', "1"),
        ("net", '("dry" "wet")', '("" ""); state_values = (5 7.5)', "7.5"),
        ("xml", "wet", "mouillé &amp; froid", "mouillé & froid"),
    ],
)
def test_states_are_called_as_the_format_says(edited, kind, old, new, state):
    model = load_model(edited(kind, old, new), {"road": state})
    assert brute_log_z(model) == pytest.approx(math.log(0.22))


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("bif", "(rain) 0.3, 0.7;", "", "line 5: 'road' has 1 of its 2 rows"),
        ("bif", "(rain)", "(sun)", "line 7: a row of 'road' is given twice"),
        ("bif", "(rain)", "(snow)", "line 7: 'snow' is not one state for each"),
        ("bif", "0.3, 0.7", "0,3 0,7", "line 7: 'road' needs 2 values here, not 4"),
        ("bif", "probability ( sky", "probabilty ( sky", "line 2: 'sky' has no table"),
        ("bif", "0.7;\n}\n", "0.7;\n}\nvariable ice", "line 9: 'variable ice' has no block"),
        ("bif", "wet };", "wet }; tarmac", "and no more, but also has 'tarmac'"),
        ("net", "discrete node", "continuous node", "line 2: 'continuous node sky' is not read"),
        ("net", "node road", "decision road", "line 3: 'decision road' is not read"),
        ("net", "data = ( 0.8", "model_data = ( 0.8", "line 4: 'potential ( sky | )' has no 'data"),
        ("net", "( 0.3 0.7 )", "( 0.3 ) ( 0.7 )", "line 7: a row of"),
        ("net", "road | sky", "road | sea", "line 5: the variable 'sea' is not declared"),
        ("xml", "nature", "utility", "line 4: a variable of the type 'utility' is not read"),
        ("xml", "0.3 0.7", "0.3", "line 7: the table of 'road' needs 4 values, not 3"),
        ("xml", "<DEFINITION>", "<PROBABILITY>", "line 6: <PROBABILITY> is not of XMLBIF 0.3"),
        ("xml", "<GIVEN>sky</GIVEN>", "<PARENT>sky</PARENT>", "line 7: a <DEFINITION> holds only"),
        ("xml", "<!ELEMENT", '<!ENTITY a "b"> <!ELEMENT', "line 2: the entity 'a' is not read"),
        *((kind, "0.7", "-0.7", "is negative") for kind in TEXTS),
        *((kind, "0.7", "nan", f"line {7 + (kind == 'xml')}: 'nan' is NaN") for kind in TEXTS),
        *((kind, "wet", "dry", "'road' must list one or more states, each once") for kind in TEXTS),
    ],
)
def test_a_fault_is_named_with_its_line(edited, kind, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_model(edited(kind, old, new))


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize("limit", ["MAX_VARIABLES", "MAX_DOMAIN", "MAX_STATES", "MAX_ENTRIES"])
def test_the_size_limits_hold(edited, monkeypatch, kind, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match=r"line \d+: .*past the limit"):
        load_model(edited(kind))


def test_a_default_row_is_not_spread_over_a_table_past_the_limit(tmp_path):
    states, names = ", ".join(map(str, range(100))), "abcdefgh"
    blocks = [f"variable {name} {{ type discrete [ 100 ] {{ {states} }}; }}" for name in names]
    blocks.append(f"probability ( {' '.join(names)} ) {{ default {'0.01 ' * 100}; }}")
    (tmp_path / "m.bif").write_text("\n".join(blocks))
    with pytest.raises(
        InputError, match="line 9: the table of 'a' takes the tables past the limit"
    ):
        load_model(tmp_path / "m.bif")


@pytest.mark.parametrize("kind", TEXTS)
def test_rows_that_do_not_sum_to_1_are_kept_with_a_warning(edited, caplog, kind):
    assert brute_log_z(load_model(edited(kind, "0.8", "1.8"))) == pytest.approx(math.log(2))
    assert "first that of 'sky', do not sum to 1" in caplog.text


def test_text_between_blocks_is_mentioned(edited, caplog):
    load_model(edited("bif", "  (sun) 0.9, 0.1;\n", "default 0.5 0.5; }\n(sun) 0.9, 0.1;"))
    assert "text between blocks is passed over, first '(sun) 0.9" in caplog.text


@pytest.mark.parametrize("kind", ["bif", "net"])
def test_a_name_in_a_legacy_code_page_is_mentioned(edited, caplog, kind):
    load_model(edited(kind, "wet", "mouillé"))
    assert "has lost a letter; save the file as UTF-8" in caplog.text


def as_bnlearn_writes(kind, names, states, table):
    """Two uniform parents and their child. Only NET's states are in quotes."""
    a, b, child = names
    if kind == "net":
        listed = " ".join(f'"{state}"' for state in states)
        text = "".join(f"node {name} \n{{\n  states = ( {listed} );\n}}\n" for name in names)
        text += "".join(f"potential ( {name} ) \n{{ data = ( 0.5 0.5 ); }}\n" for name in (a, b))
        numbers = " ".join(map(str, table.ravel()))
        return text + f"potential ( {child} | {a} {b} ) \n{{ data = ( {numbers} ); }}\n"
    listed = ", ".join(states)
    text = "".join(f"variable {name} {{ type discrete [ 2 ] {{ {listed} }}; }}\n" for name in names)
    text += "".join(f"probability ( {name} ) {{ table 0.5, 0.5; }}\n" for name in (a, b))
    rows = (
        f"({states[i]}, {states[j]}) {table[i, j, 0]}, {table[i, j, 1]};\n"
        for j, i in np.ndindex(2, 2)
    )
    return text + f"probability ( {child} | {a}, {b} ) {{\n{''.join(rows)}}}\n"


@pytest.mark.parametrize("kind", ["bif", "net"])
@pytest.mark.parametrize("names", [("a", "b", "c"), ("Heart rate", "Heart", "Mass (kg)")])
@pytest.mark.parametrize(
    "states",
    [
        ("(0,40]", "(40,90]"),
        ("[-Inf,1e+03)", "[1e+03, Inf]"),
        ("]0,1]", "]1,2]"),
        ("[0;1[", "[1;2["),
        ("1,5", "1"),
        ("no ", "yes (a, b)"),
    ],
)
def test_names_may_hold_separators(tmp_path, kind, names, states):
    table = np.random.default_rng(0).dirichlet([1, 1], (2, 2))
    (tmp_path / "m").write_text(as_bnlearn_writes(kind, names, states, table))
    for values in np.ndindex(2, 2, 2):
        evidence = ", ".join(f"{v}={states[k]}" for v, k in zip(names, values, strict=True))
        model = load_model(tmp_path / "m", evidence)
        assert brute_log_z(model) == pytest.approx(math.log(table[values] / 4))


def test_parents_that_read_in_two_ways_are_refused(tmp_path):
    text = as_bnlearn_writes("net", ("a b", "c", "d"), ("x", "y"), np.full(8, 0.5))
    (tmp_path / "m").write_text(
        text + 'node a { states=("x" "y"); } node b c { states=("x" "y"); }'
    )
    with pytest.raises(InputError, match="ambiguous: the parents read as"):
        load_model(tmp_path / "m")
