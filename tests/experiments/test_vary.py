"""`vary` crosses an entry's settings."""

import pytest

from wishbench import InputError
from wishbench.experiments.loading import load_config


def experiment(**keys):
    mine = {"instances": [{"family": "planar", "size": 3}], **keys}
    return load_config(settings={"name": "mine", "experiments": {"e": mine}}).experiments["e"]


def test_every_combination_is_an_entry_with_a_label_of_its_own():
    vary = {"hash_options.length": [2, 4], "sparsify": ["nopre", "diag"]}
    found = experiment(
        queries=[{"label": "S", "solver": "scip", "hash_options": {"kept": 1}, "vary": vary}],
        methods=[{"method": "wmb", "vary": {"options.i_bound": [3]}}],
    )
    assert [(s.title, s.hash_options, s.sparsify) for s in found.queries] == [
        (f"S, length={length}, sparsify={way}", {"kept": 1, "length": length}, way)
        for length in (2, 4)
        for way in ("nopre", "diag")
    ]
    assert [(m.title, m.options) for m in found.methods] == [("wmb, i_bound=3", {"i_bound": 3})]


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ([1], "give settings with their values"),
        ({"trials": 3}, "trials: give a list"),
        ({"trials": [3, 3]}, "two entries have the label"),
        ({"trails": [3]}, "did you mean 'trials'"),
        ({"label": ["a"]}, "is no setting"),
        ({"solver.x": [1]}, "solver has no settings"),
        ({"options.a": [1], "options": [{}]}, "vary only one"),
        ({key: list(range(30)) for key in "abc"}, "27,000 combinations"),
    ],
)
def test_a_faulty_vary_is_refused(vary, cause):
    with pytest.raises(InputError, match=cause):
        experiment(queries=[{"solver": "scip", "vary": vary}])
