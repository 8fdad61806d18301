"""A plug-in's key follows all that it declares."""

import sys

import pytest

from wishbench.core.errors import InputError
from wishbench.experiments.plan.identity import resolve
from wishbench.experiments.provenance import provenance
from wishbench.methods.base import METHODS
from wishbench.parity.hashes import HASH_FAMILIES
from wishbench.solvers.base import SOLVERS

SOURCE = """
from wishbench import Method, Options

class Composite(Method):
    class Options(Options):
        parts: list = []

    @classmethod
    def depends_on(cls, options):
        return options.parts

    def run(self, model, limits, seed): ...

class Circular(Composite):
    @classmethod
    def depends_on(cls, options):
        return [("method", f"{__file__}:Circular"), ("method", "bp")]
"""


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (path := tmp_path / "composite.py").write_text(SOURCE)
    return path


def key(name, **options):
    return resolve(METHODS, name, options).identity


@pytest.mark.parametrize(
    ("registry", "name"),
    [(METHODS, "ais"), (METHODS, "wmb_is"), (SOLVERS, "sat"), (HASH_FAMILIES, "toeplitz")],
)
def test_a_revision_of_a_part_changes_the_key_of_best(registry, name, monkeypatch):
    if name == "sat":
        pytest.importorskip("pycryptosat")
    before, unrelated = key("best"), key("bp")
    monkeypatch.setattr(registry.load(name), "revision", 99)
    assert key("best") != before
    assert key("bp") == unrelated


@pytest.mark.parametrize("name", ["ganak", "approxmc"])
def test_installing_a_counter_changes_the_key_of_best_and_is_recorded(name, monkeypatch):
    pytest.importorskip(f"py{name}")
    installed = key("best")
    monkeypatch.setattr(METHODS.load(name), "package", "absent")
    assert key("best") != installed
    assert provenance()["packages"][f"py{name}"][0].isdigit()


def test_a_dependency_counts_with_its_options(source, monkeypatch):
    parts = [("method", "wish", {"solver": "mplp"})]
    before = key(f"{source}:Composite", parts=parts)
    monkeypatch.setattr(SOLVERS.load("coset"), "revision", 99)
    assert key(f"{source}:Composite", parts=parts) == before
    monkeypatch.setattr(SOLVERS.load("mplp"), "revision", 99)
    assert key(f"{source}:Composite", parts=parts) != before


def test_installing_or_upgrading_a_declared_package_changes_the_key(source):
    name, parts = f"{source}:Composite", [("package", "engine-of-mine")]
    keys = {key(name, parts=parts)}
    for version in ("1.0", "1.1"):
        (record := source.parent / version / f"engine_of_mine-{version}.dist-info").mkdir(
            parents=True
        )
        (record / "METADATA").write_text(f"Name: engine-of-mine\nVersion: {version}\n")
        sys.path.insert(0, str(record.parent))
        keys.add(key(name, parts=parts))
    assert len(keys) == 3


def test_dependencies_may_form_a_circle(source, monkeypatch):
    before = key(f"{source}:Circular")
    monkeypatch.setattr(METHODS.load("bp"), "revision", 99)
    assert key(f"{source}:Circular") != before


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ("numpy", r"Composite.depends_on gave 'numpy': each item must be \(KIND, NAME\)"),
        (("library", "numpy"), "KIND is package, variant, method"),
        (("solver", "scipp"), "Composite depends on the solver scipp: .*did you mean 'scip'"),
    ],
)
def test_a_bad_dependency_is_explained(source, part, message):
    with pytest.raises(InputError, match=message):
        key(f"{source}:Composite", parts=[part])
